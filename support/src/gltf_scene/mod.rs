//! Reading where the primitives of a glTF scene are, in the pose that the file opens in.

mod accessor;
mod document;
mod extensions;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use serde_json::Value;
use viewcull::Aabb;
use viewcull::glam::{Mat4, Quat, Vec3};

use self::document::{Document, Node, Primitive, Scene, Skin};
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
    file: Document,
    /// The parent of each node that has one.
    parents: HashMap<usize, usize>,
}

impl GltfScene {
    /// Reads the default scene of a `.gltf` or `.glb` file.
    pub fn read(path: &Path) -> Result<Self> {
        crate::read_file(path, |bytes| {
            let file = Document::parse(&bytes, path.parent().unwrap_or(path))
                .map_err(|error| format!("not valid glTF: {error}"))?;
            extensions::check(&file.json)?;
            let mut scene = Self { placed: Vec::new(), parents: parents(&file), file };
            scene.placed = scene.place_all()?;
            if scene.placed.is_empty() { Err("the scene has no meshes".into()) } else { Ok(scene) }
        })
    }

    pub fn boxes(&self) -> Vec<Aabb> {
        self.placed.iter().map(|placed| placed.bounds).collect()
    }

    pub fn mesh_name(&self, placed: &Placed) -> Option<&str> {
        self.file.json["meshes"][placed.mesh]["name"].as_str()
    }

    /// Whether a primitive's material is neither blended, cut out nor clear as glass.
    pub fn is_opaque(&self, placed: &Placed) -> bool {
        let material = self.material_of(placed);
        material["alphaMode"].as_str().is_none_or(|mode| mode == "OPAQUE")
            && !extensions::has(material, "KHR_materials_transmission")
    }

    /// Whether the backs of a primitive's triangles are drawn too.
    pub fn is_double_sided(&self, placed: &Placed) -> bool {
        self.material_of(placed)["doubleSided"] == true
    }

    fn primitive_of(&self, placed: &Placed) -> &Value {
        &self.file.json["meshes"][placed.mesh]["primitives"][placed.primitive]
    }

    /// It is null for the default material.
    fn material_of(&self, placed: &Placed) -> &Value {
        let number = self.primitive_of(placed)["material"].as_u64();
        number.map_or(&Value::Null, |number| &self.file.json["materials"][number as usize])
    }

    /// The triangles of a primitive, in model space, with its node's morph weights.
    pub fn triangles(&self, placed: &Placed) -> Result<Mesh> {
        let node: Node = self.file.get(placed.node)?;
        let mesh: document::Mesh = self.file.get(placed.mesh)?;
        let primitive =
            mesh.primitives.get(placed.primitive).ok_or("there is no such primitive")?;
        if node.skin.is_some() && primitive.attributes.joints.is_some() {
            return Err("it is skinned, so no one matrix places it".into());
        }
        let positions = primitive.attributes.position.ok_or("it has no positions")?;
        // Without the extension, an accessor that has no buffer view is all zeros.
        if extensions::has(self.primitive_of(placed), "KHR_draco_mesh_compression")
            && self.file.json["accessors"][positions]["bufferView"].is_null()
        {
            return Err("it is compressed".into());
        }
        let mut vertices: Vec<Vec3> =
            self.file.vectors(positions)?.into_iter().map(Vec3::from).collect();
        for (offsets, weight) in morphs(&node, &mesh, primitive) {
            for (vertex, offset) in vertices.iter_mut().zip(self.file.vectors(offsets)?) {
                *vertex += Vec3::from(offset) * weight;
            }
        }
        let order: Vec<u32> = match primitive.indices {
            Some(indices) => {
                self.file.items(indices)?.iter().map(|&[index]| index as u32).collect()
            }
            None => (0..vertices.len() as u32).collect(),
        };
        let indices = triangle_list(primitive.mode, order)?;
        if !indices.len().is_multiple_of(3)
            || indices.iter().any(|&index| index as usize >= vertices.len())
        {
            return Err("its indices do not name whole triangles".into());
        }
        Ok(Mesh { vertices, indices })
    }

    /// The same for placements that have the same [`triangles`](Self::triangles).
    pub fn shape_key(&self, placed: &Placed) -> (usize, usize, Option<usize>) {
        let node = &self.file.json["nodes"][placed.node];
        let deforms = node.get("weights").or(node.get("skin")).is_some();
        (placed.mesh, placed.primitive, deforms.then_some(placed.node))
    }

    fn place_all(&self) -> Result<Vec<Placed>> {
        let default = self
            .file
            .json
            .get("scene")
            .filter(|scene| !scene.is_null())
            .map_or(Some(0), Value::as_u64);
        let scene: Scene =
            self.file.get(default.ok_or("its scene is not a whole number")? as usize)?;
        let mut stack: Vec<(usize, Mat4)> =
            scene.nodes.iter().map(|&index| (index, Mat4::IDENTITY)).collect();
        let mut visited = HashSet::new();
        let mut placed = Vec::new();
        while let Some((index, parent)) = stack.pop() {
            if !visited.insert(index) {
                return Err(format!("node {index} has two parents, or is its own ancestor").into());
            }
            let node: Node = self.file.get(index)?;
            // What is below a hidden node is hidden too.
            if node.extensions["KHR_node_visibility"]["visible"] == false {
                continue;
            }
            let world = parent * local_matrix(&node);
            stack.extend(node.children.iter().map(|&child| (child, world)));
            self.place(index, &node, world, &mut placed)
                .map_err(|error| format!("node {index}: {error}"))?;
        }
        placed.sort_by_key(|placed| (placed.node, placed.primitive));
        Ok(placed)
    }

    /// Adds every instance of every primitive of one node.
    fn place(
        &self,
        index: usize,
        node: &Node,
        world: Mat4,
        placed: &mut Vec<Placed>,
    ) -> Result<()> {
        let Some(mesh_index) = node.mesh else { return Ok(()) };
        let mesh: document::Mesh = self.file.get(mesh_index)?;
        let instances = self.instances(node)?;
        for (number, primitive) in mesh.primitives.iter().enumerate() {
            // A renderer skips a primitive without positions.
            let Some(positions) = primitive.attributes.position else { continue };
            let mut local = self.file.bounds(positions)?;
            for (offsets, weight) in morphs(node, &mesh, primitive) {
                let scale = Mat4::from_scale(Vec3::splat(weight));
                let offsets = self.file.bounds(offsets)?.transformed(scale);
                local = Aabb::new(local.min() + offsets.min(), local.max() + offsets.max());
            }
            // Joints place a skinned mesh, and its own node does not.
            let (local, world) = match node.skin.filter(|_| primitive.attributes.joints.is_some()) {
                Some(skin) => (self.skinned(local, skin)?, Mat4::IDENTITY),
                None => (local, world),
            };
            for model in instances.iter().map(|instance| world * *instance) {
                let bounds = local.transformed(model);
                if !bounds.size().is_finite() {
                    return Err("it has no valid bounds".into());
                }
                placed.push(Placed {
                    node: index,
                    mesh: mesh_index,
                    primitive: number,
                    model,
                    bounds,
                });
            }
        }
        Ok(())
    }

    /// A vertex is a blend of the places that its joints give it, so it is in the box around those.
    fn skinned(&self, local: Aabb, skin: usize) -> Result<Aabb> {
        let skin: Skin = self.file.get(skin)?;
        let inverse_binds = match skin.inverse_bind_matrices {
            Some(accessor) => self.file.vectors(accessor)?,
            None => vec![Mat4::IDENTITY.to_cols_array(); skin.joints.len()],
        };
        if inverse_binds.len() < skin.joints.len() {
            return Err("its skin has fewer inverse bind matrices than joints".into());
        }
        let mut corners = Vec::new();
        for (&joint, inverse_bind) in skin.joints.iter().zip(&inverse_binds) {
            let moved =
                local.transformed(self.world_matrix(joint)? * Mat4::from_cols_array(inverse_bind));
            corners.extend([moved.min(), moved.max()]);
        }
        Ok(Aabb::from_points(corners).ok_or("its skin has no joints")?)
    }

    /// The matrix of any node, in the scene or not.
    fn world_matrix(&self, node: usize) -> Result<Mat4> {
        let mut world = Mat4::IDENTITY;
        let path = std::iter::successors(Some(node), |child| self.parents.get(child).copied());
        for (steps, index) in path.enumerate() {
            if steps > self.parents.len() {
                return Err(format!("node {index} is its own ancestor").into());
            }
            world = local_matrix(&self.file.get(index)?) * world;
        }
        Ok(world)
    }

    /// The matrices of `EXT_mesh_gpu_instancing`, or just the identity.
    fn instances(&self, node: &Node) -> Result<Vec<Mat4>> {
        let attributes = &node.extensions["EXT_mesh_gpu_instancing"]["attributes"];
        let accessor = |name: &str| attributes[name].as_u64().map(|index| index as usize);
        let vectors =
            |name: &str| accessor(name).map_or(Ok(Vec::new()), |at| self.file.vectors(at));
        let translations = vectors("TRANSLATION")?;
        let scales = vectors("SCALE")?;
        let rotations = accessor("ROTATION").map_or(Ok(Vec::new()), |at| self.file.vectors(at))?;
        let count = translations.len().max(scales.len()).max(rotations.len()).max(1);
        let matrix = |i: usize| {
            compose(translations.get(i).copied(), rotations.get(i).copied(), scales.get(i).copied())
        };
        Ok((0..count).map(matrix).collect())
    }
}

fn parents(file: &Document) -> HashMap<usize, usize> {
    let mut parents = HashMap::new();
    for (parent, node) in file.json["nodes"].as_array().into_iter().flatten().enumerate() {
        let children = node["children"].as_array().into_iter().flatten();
        parents.extend(children.filter_map(|child| Some((child.as_u64()? as usize, parent))));
    }
    parents
}

fn local_matrix(node: &Node) -> Mat4 {
    match &node.matrix {
        Some(columns) => Mat4::from_cols_array(columns),
        None => compose(node.translation, node.rotation, node.scale),
    }
}

fn compose(
    translation: Option<[f32; 3]>,
    rotation: Option<[f32; 4]>,
    scale: Option<[f32; 3]>,
) -> Mat4 {
    Mat4::from_scale_rotation_translation(
        scale.map_or(Vec3::ONE, Vec3::from),
        rotation.map_or(Quat::IDENTITY, |rotation| Quat::from_array(rotation).normalize()),
        translation.map_or(Vec3::ZERO, Vec3::from),
    )
}

/// The accessor and weight of each morph target that moves a primitive's vertices.
fn morphs(node: &Node, mesh: &document::Mesh, primitive: &Primitive) -> Vec<(usize, f32)> {
    let weights = node.weights.as_ref().unwrap_or(&mesh.weights);
    let applied = primitive.targets.iter().zip(weights).filter(|(_, weight)| **weight != 0.0);
    applied.filter_map(|(target, &weight)| Some((target.position?, weight))).collect()
}

/// Three indices for each triangle that a primitive's `mode` makes of its vertices in `order`.
fn triangle_list(mode: Option<u32>, order: Vec<u32>) -> Result<Vec<u32>> {
    const LIST: u32 = 4;
    const STRIP: u32 = 5;
    const FAN: u32 = 6;
    let ends = 2..order.len();
    match mode.unwrap_or(LIST) {
        LIST => Ok(order),
        // Every other triangle of a strip is turned over, so that all face one way.
        STRIP => {
            Ok(ends.flat_map(|i| [order[i - 2 + i % 2], order[i - 1 - i % 2], order[i]]).collect())
        }
        FAN => Ok(ends.flat_map(|i| [order[0], order[i - 1], order[i]]).collect()),
        _ => Err("it is not made of triangles".into()),
    }
}
