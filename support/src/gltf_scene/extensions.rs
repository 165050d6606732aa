//! Which of a file's required extensions stop it from being read.

use serde_json::Value;

use crate::Result;

/// Those that are read, or that are known to leave everything where it is. A compressed mesh has its
/// bounds, and is refused when its triangles are asked for.
const KNOWN: [&str; 12] = [
    "EXT_mesh_features",
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_structural_metadata",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_variants",
    "KHR_meshopt_compression",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_node_visibility",
    "KHR_xmp_json_ld",
];

/// The parts of a file that say where its geometry is. An extension of a material or a texture cannot.
const PLACING: [&str; 7] =
    ["scenes", "nodes", "meshes", "skins", "accessors", "bufferViews", "buffers"];

/// Refuses a file that requires an unknown extension of itself or of a part that places geometry.
pub fn check(json: &Value) -> Result<()> {
    let required = json["extensionsRequired"].as_array().into_iter().flatten();
    for name in required.filter_map(Value::as_str).filter(|name| !KNOWN.contains(name)) {
        if has(json, name) || PLACING.iter().any(|&list| is_used_in(&json[list], name)) {
            return Err(
                format!("it requires {name}, which may move its geometry and is not read").into()
            );
        }
    }
    Ok(())
}

pub fn has(element: &Value, name: &str) -> bool {
    element["extensions"].get(name).is_some()
}

fn is_used_in(value: &Value, name: &str) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| is_used_in(item, name)),
        Value::Object(fields) => {
            has(value, name) || fields.values().any(|field| is_used_in(field, name))
        }
        _ => false,
    }
}
