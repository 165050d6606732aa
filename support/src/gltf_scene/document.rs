//! The parts of a glTF file that place things.
//!
//! An element is only parsed when it is asked for. The `gltf` crate parses and checks a whole file,
//! and so refuses one for a material, an animation or an extension that it does not know.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use base64::Engine;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::Result;

/// What one of the file's top-level lists holds.
pub trait Element: DeserializeOwned {
    const LIST: &str;
}

macro_rules! elements {
    ($($type:ty: $list:literal),*) => {$(
        impl Element for $type {
            const LIST: &str = $list;
        }
    )*};
}

elements!(
    Scene: "scenes", Node: "nodes", Mesh: "meshes", Skin: "skins",
    Accessor: "accessors", BufferView: "bufferViews", Buffer: "buffers"
);

#[derive(Debug, Deserialize)]
pub struct Scene {
    #[serde(default)]
    pub nodes: Vec<usize>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Node {
    pub children: Vec<usize>,
    pub matrix: Option<[f32; 16]>,
    pub translation: Option<[f32; 3]>,
    pub rotation: Option<[f32; 4]>,
    pub scale: Option<[f32; 3]>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    /// Overrides the mesh's.
    pub weights: Option<Vec<f32>>,
    pub extensions: Value,
}

#[derive(Debug, Deserialize)]
pub struct Mesh {
    pub primitives: Vec<Primitive>,
    /// How much of each morph target is applied.
    #[serde(default)]
    pub weights: Vec<f32>,
}

#[derive(Debug, Deserialize)]
pub struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<usize>,
    pub mode: Option<u32>,
    #[serde(default)]
    pub targets: Vec<Attributes>,
}

#[derive(Debug, Deserialize)]
pub struct Attributes {
    #[serde(rename = "POSITION")]
    pub position: Option<usize>,
    #[serde(rename = "JOINTS_0")]
    pub joints: Option<usize>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Skin {
    pub joints: Vec<usize>,
    pub inverse_bind_matrices: Option<usize>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Accessor {
    #[serde(flatten)]
    pub start: Start,
    pub component_type: u32,
    #[serde(default)]
    pub normalized: bool,
    pub count: usize,
    #[serde(rename = "type")]
    pub shape: String,
    pub min: Option<Vec<f64>>,
    pub max: Option<Vec<f64>>,
    pub sparse: Option<Sparse>,
}

/// Where a list of numbers starts.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Start {
    pub buffer_view: Option<usize>,
    pub byte_offset: usize,
}

#[derive(Debug, Deserialize)]
pub struct Sparse {
    pub count: usize,
    pub indices: SparseIndices,
    pub values: Start,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SparseIndices {
    #[serde(flatten)]
    pub start: Start,
    pub component_type: u32,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct BufferView {
    pub buffer: usize,
    #[serde(default)]
    pub byte_offset: usize,
    pub byte_length: usize,
    pub byte_stride: Option<usize>,
}

#[derive(Debug, Deserialize)]
struct Buffer {
    uri: Option<String>,
}

#[derive(Debug)]
pub struct Document {
    pub json: Value,
    folder: PathBuf,
    /// Bounds come from the accessors, so a buffer is only read if something else needs it.
    buffers: Vec<OnceCell<Vec<u8>>>,
}

impl Document {
    /// Parses a `.gltf` or `.glb` file that lies in `folder`.
    pub fn parse(bytes: &[u8], folder: &Path) -> Result<Self> {
        let (text, binary) = if bytes.starts_with(b"glTF") {
            split_glb(bytes).ok_or("it is cut short, or its header is broken")?
        } else {
            (bytes, None)
        };
        let mut json: Value = serde_json::from_str(crate::decode(text).trim_end_matches('\0'))?;
        drop_needless_points(&mut json);
        let version = json["asset"]["version"].as_str().ok_or("it has no asset version")?;
        if version.split('.').next() != Some("2") {
            return Err(format!("it is of version {version}, and only 2 is read").into());
        }
        let count = json[Buffer::LIST].as_array().map_or(0, Vec::len);
        let mut buffers = vec![OnceCell::new(); count];
        if let Some(binary) = binary.filter(|_| count > 0 && json[Buffer::LIST][0]["uri"].is_null())
        {
            buffers[0] = binary.to_vec().into();
        }
        Ok(Self { json, folder: folder.into(), buffers })
    }

    pub fn get<E: Element>(&self, index: usize) -> Result<E> {
        let value = self.json[E::LIST].get(index);
        let value = value.ok_or_else(|| format!("{}[{index}] does not exist", E::LIST))?;
        E::deserialize(value).map_err(|error| format!("{}[{index}]: {error}", E::LIST).into())
    }

    /// The bytes of a buffer view.
    pub fn bytes(&self, view: &BufferView) -> Result<&[u8]> {
        let buffer: Buffer = self.get(view.buffer)?;
        let cell = &self.buffers[view.buffer];
        let bytes = match cell.get() {
            Some(bytes) => bytes,
            None => {
                let uri = buffer.uri.ok_or("a buffer is compressed, or has no data")?;
                let bytes = self.fetch(&uri)?;
                cell.get_or_init(|| bytes)
            }
        };
        let bytes = bytes.get(view.byte_offset..).and_then(|rest| rest.get(..view.byte_length));
        Ok(bytes.ok_or("a buffer view does not fit its buffer")?)
    }

    fn fetch(&self, uri: &str) -> Result<Vec<u8>> {
        if let Some((_, data)) =
            uri.strip_prefix("data:").and_then(|uri| uri.split_once(";base64,"))
        {
            return Ok(base64::engine::general_purpose::STANDARD.decode(data)?);
        }
        let name = percent_encoding::percent_decode_str(uri).decode_utf8()?;
        crate::read_file(&self.folder.join(&*name), Ok)
    }
}

/// JSON has one kind of number, so `3.0` may stand wherever `3` does.
fn drop_needless_points(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(drop_needless_points),
        Value::Object(fields) => fields.values_mut().for_each(drop_needless_points),
        _ => {
            let is_whole = |number: &f64| f64::from(*number as u32) == *number;
            if let Some(number) = value.as_f64().filter(is_whole) {
                *value = (number as u32).into();
            }
        }
    }
}

/// The JSON chunk of a `.glb` file, and the binary one if it has that.
fn split_glb(bytes: &[u8]) -> Option<(&[u8], Option<&[u8]>)> {
    const HEADER: usize = 12;
    let (json, rest) = split_chunk(bytes.get(HEADER..)?, b"JSON")?;
    Some((json, split_chunk(rest, b"BIN\0").map(|(binary, _)| binary)))
}

/// The data of the first chunk, if it is whole and of this kind, and what follows it.
fn split_chunk<'a>(bytes: &'a [u8], kind: &[u8; 4]) -> Option<(&'a [u8], &'a [u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    rest.strip_prefix(kind)?.split_at_checked(u32::from_le_bytes(*length) as usize)
}
