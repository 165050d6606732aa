//! Reading where the primitives of a glTF scene are.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use base64::Engine;
use gltf::accessor::{DataType, Dimensions, Item, Iter};
use gltf::{Accessor, Gltf, Node, Primitive, Semantic};
use viewcull::Aabb;
use viewcull::glam::{Mat4, Quat, Vec3};

use crate::Result;
use crate::mesh::Mesh;

/// One primitive, placed in the world.
#[derive(Clone, Debug)]
pub struct Placed {
    pub node: usize,
    pub mesh: usize,
    pub primitive: usize,
    pub model: Mat4,
    pub bounds: Aabb,
}

#[derive(Debug)]
pub struct GltfScene {
    pub placed: Vec<Placed>,
    file: Gltf,
    folder: PathBuf,
    /// Bounds come from the accessors, so a buffer is only read if something else needs it.
    buffers: Vec<OnceCell<Vec<u8>>>,
}

impl GltfScene {
    /// Reads the default scene of a `.gltf` or `.glb` file.
    pub fn read(path: &Path) -> Result<Self> {
        crate::read_file(path, |bytes| {
            let bytes =
                if bytes.starts_with(b"glTF") { bytes } else { crate::decode(&bytes).into_bytes() };
            let mut scene = Self::parse(&bytes, path.parent().unwrap_or(path))
                .map_err(|error| format!("not valid glTF: {error}"))?;
            scene.placed = scene.place_all()?;
            if scene.placed.is_empty() { Err("the scene has no meshes".into()) } else { Ok(scene) }
        })
    }

    fn parse(bytes: &[u8], folder: &Path) -> Result<Self> {
        if bytes.starts_with(b"glTF")
            && bytes.get(8..12).is_none_or(|length| {
                u32::from_le_bytes([length[0], length[1], length[2], length[3]]) < 12
            })
        {
            return Err("its header is broken".into());
        }
        let Gltf { document, blob } = Gltf::from_slice_without_validation(bytes)?;
        let mut json = document.into_json();
        // Compression and material extensions do not move anything, so they must not stop the reading.
        json.extensions_required.clear();
        let primitives = json.meshes.iter().flat_map(|mesh| &mesh.primitives);
        if primitives
            .flat_map(|primitive| primitive.attributes.values())
            .any(|accessor| accessor.value() >= json.accessors.len())
        {
            return Err("a primitive names an accessor that does not exist".into());
        }
        let file = match gltf::Document::from_json(json.clone()) {
            // Compressed meshes have accessors without data of their own.
            Err(gltf::Error::Validation(faults))
                if faults.iter().all(|(path, fault)| {
                    *fault == gltf::json::validation::Error::Missing
                        && path.as_str().ends_with("bufferView")
                }) =>
            {
                gltf::Document::from_json_without_validation(json)
            }
            checked => checked?,
        };
        let buffers = file.buffers().map(|_| OnceCell::new()).collect();
        Ok(Self {
            placed: Vec::new(),
            file: Gltf { document: file, blob },
            folder: folder.into(),
            buffers,
        })
    }

    pub fn boxes(&self) -> Vec<Aabb> {
        self.placed.iter().map(|placed| placed.bounds).collect()
    }

    pub fn mesh_name(&self, placed: &Placed) -> Option<&str> {
        self.file.meshes().nth(placed.mesh)?.name()
    }

    /// The triangles of a primitive, in model space.
    pub fn triangles(&self, placed: &Placed) -> Result<Mesh> {
        let primitive = self
            .file
            .meshes()
            .nth(placed.mesh)
            .and_then(|mesh| mesh.primitives().nth(placed.primitive));
        let primitive = primitive
            .filter(|primitive| primitive.mode() == gltf::mesh::Mode::Triangles)
            .ok_or("the primitive is not made of triangles")?;
        let vertices = self.vectors::<3>(
            primitive.get(&Semantic::Positions).ok_or("the primitive has no positions")?,
        )?;
        let indices = match primitive.indices() {
            None => (0..vertices.len() as u32).collect(),
            Some(accessor) if accessor.data_type() == DataType::U8 => {
                self.items::<u8>(accessor)?.map(u32::from).collect()
            }
            Some(accessor) if accessor.data_type() == DataType::U16 => {
                self.items::<u16>(accessor)?.map(u32::from).collect()
            }
            Some(accessor) => self.items::<u32>(accessor)?.collect(),
        };
        Ok(Mesh { vertices: vertices.into_iter().map(Vec3::from).collect(), indices })
    }

    fn place_all(&self) -> Result<Vec<Placed>> {
        let scene = self
            .file
            .default_scene()
            .or(self.file.scenes().next())
            .ok_or("the file has no scene")?;
        let mut stack: Vec<(Node<'_>, Mat4)> =
            scene.nodes().map(|node| (node, Mat4::IDENTITY)).collect();
        let (mut placed, mut visited) = (Vec::new(), vec![false; self.file.nodes().len()]);
        while let Some((node, parent)) = stack.pop() {
            if std::mem::replace(&mut visited[node.index()], true) {
                return Err(format!(
                    "node {} has two parents, or is its own ancestor",
                    node.index()
                )
                .into());
            }
            let world = parent * Mat4::from_cols_array_2d(&node.transform().matrix());
            stack.extend(node.children().map(|child| (child, world)));
            let Some(mesh) = node.mesh() else { continue };
            for model in self.instances(&node)?.into_iter().map(|instance| world * instance) {
                for primitive in mesh.primitives() {
                    let bounds = local_bounds(&primitive).map(|local| local.transformed(model));
                    let bounds = bounds.filter(|bounds| {
                        bounds.size().is_finite() && bounds.size().min_element() >= 0.0
                    });
                    let bounds = bounds
                        .ok_or_else(|| format!("node {} has no valid bounds", node.index()))?;
                    placed.push(Placed {
                        node: node.index(),
                        mesh: mesh.index(),
                        primitive: primitive.index(),
                        model,
                        bounds,
                    });
                }
            }
        }
        placed.sort_by_key(|placed| (placed.node, placed.primitive));
        Ok(placed)
    }

    /// The matrices of `EXT_mesh_gpu_instancing`, or just the identity.
    fn instances(&self, node: &Node<'_>) -> Result<Vec<Mat4>> {
        let Some(extension) = node.extension_value("EXT_mesh_gpu_instancing") else {
            return Ok(vec![Mat4::IDENTITY]);
        };
        let accessor = |name: &str| {
            let index = extension["attributes"][name].as_u64()?;
            Some(
                self.file
                    .accessors()
                    .nth(index as usize)
                    .ok_or("an instance names an accessor that does not exist"),
            )
        };
        let vectors = |name: &str| {
            accessor(name).map_or(Ok(Vec::new()), |accessor| self.vectors::<3>(accessor?))
        };
        let (positions, scales) = (vectors("TRANSLATION")?, vectors("SCALE")?);
        let rotations =
            accessor("ROTATION").map_or(Ok(Vec::new()), |accessor| self.vectors::<4>(accessor?))?;
        let matrix = |i: usize| {
            let rotation = rotations
                .get(i)
                .map_or(Quat::IDENTITY, |&rotation| Quat::from_array(rotation).normalize());
            Mat4::from_scale_rotation_translation(
                scales.get(i).map_or(Vec3::ONE, |&scale| scale.into()),
                rotation,
                positions.get(i).map_or(Vec3::ZERO, |&at| at.into()),
            )
        };
        Ok((0..positions.len().max(scales.len()).max(rotations.len())).map(matrix).collect())
    }

    fn vectors<const N: usize>(&self, accessor: Accessor<'_>) -> Result<Vec<[f32; N]>>
    where
        [f32; N]: Item,
        [i16; N]: Item,
        [i8; N]: Item,
    {
        let scale = unit(&accessor);
        match (accessor.data_type(), accessor.dimensions()) {
            (_, dimensions) if dimensions.multiplicity() != N || dimensions == Dimensions::Mat2 => {
                Err("an accessor has the wrong shape".into())
            }
            (DataType::F32, _) => Ok(self.items(accessor)?.collect()),
            (DataType::I16, _) => Ok(self
                .items::<[i16; N]>(accessor)?
                .map(|item| item.map(|value| f32::from(value) * scale))
                .collect()),
            (DataType::I8, _) => Ok(self
                .items::<[i8; N]>(accessor)?
                .map(|item| item.map(|value| f32::from(value) * scale))
                .collect()),
            _ => Err("an accessor has an unsupported type".into()),
        }
    }

    fn items<'s, T: Item>(&'s self, accessor: Accessor<'s>) -> Result<Iter<'s, T>> {
        let sparse = accessor
            .sparse()
            .into_iter()
            .flat_map(|sparse| [sparse.indices().view(), sparse.values().view()]);
        for view in accessor.view().into_iter().chain(sparse) {
            self.load(&view.buffer())?;
        }
        let sound = accessor.count() > 0
            && accessor.size() == size_of::<T>()
            && accessor
                .view()
                .and_then(|view| view.stride())
                .is_none_or(|stride| stride >= accessor.size());
        let data = |buffer: gltf::Buffer<'_>| self.buffers[buffer.index()].get().map(Vec::as_slice);
        Ok(sound
            .then(|| Iter::new(accessor, data))
            .flatten()
            .ok_or("an accessor does not fit its buffer")?)
    }

    fn load(&self, buffer: &gltf::Buffer<'_>) -> Result<()> {
        if self.buffers[buffer.index()].get().is_none() {
            let bytes = match buffer.source() {
                gltf::buffer::Source::Bin => {
                    self.file.blob.clone().ok_or("the binary chunk is missing")?
                }
                gltf::buffer::Source::Uri(uri) => {
                    match uri.strip_prefix("data:").and_then(|data| data.split_once(";base64,")) {
                        Some((_, encoded)) => {
                            base64::engine::general_purpose::STANDARD.decode(encoded)?
                        }
                        None => crate::read_file(
                            &self
                                .folder
                                .join(&*percent_encoding::percent_decode_str(uri).decode_utf8()?),
                            Ok,
                        )?,
                    }
                }
            };
            self.buffers[buffer.index()].get_or_init(|| bytes);
        }
        Ok(())
    }
}

/// What one step of an accessor's integers is worth.
fn unit(accessor: &Accessor<'_>) -> f32 {
    match accessor.data_type() {
        _ if !accessor.normalized() => 1.0,
        DataType::I8 => 1.0 / 127.0,
        DataType::U8 => 1.0 / 255.0,
        DataType::I16 => 1.0 / 32767.0,
        DataType::U16 => 1.0 / 65535.0,
        DataType::U32 | DataType::F32 => 1.0,
    }
}

fn local_bounds(primitive: &Primitive<'_>) -> Option<Aabb> {
    let positions = primitive.get(&Semantic::Positions)?;
    let corner = |value: gltf::json::Value| {
        gltf::json::deserialize::from_value::<[f32; 3]>(value)
            .ok()
            .map(|corner| Vec3::from(corner) * unit(&positions))
    };
    Some(Aabb::new(corner(positions.min()?)?, corner(positions.max()?)?))
}
