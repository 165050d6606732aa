//! Making one wall of pieces that touch.
//!
//! Pieces meet at their *rims*: their open edges and their sharp ones. Corners of rims that rounding
//! has parted are welded, and rims are cut where others end on them. Faces that are pressed against
//! another solid go. Each rim is then paired with the face that lies next to it in the open.

mod buried;
mod junctions;
mod origins;
mod weld;

use alloc::vec::Vec;

use glam::{DMat4, DVec3, Mat4, Vec3};

pub(crate) use self::junctions::cut_t_junctions;
use self::origins::Origin;
use super::flat::merge_flat_faces;
use crate::geometry::tolerance::Tolerance;
use crate::occlusion::{FaceId, Mesh, MeshFace, Pairing, PlacedInterior};
use crate::{Aabb, Error, IntoGlam, Occluder};

impl Occluder {
    /// One occluder for pieces that are each placed by a model matrix, such as the panels of a house.
    ///
    /// Drawn one by one, pieces that touch leave a crack at every joint. Here they become one wall.
    /// Gaps close only if they are no wider than 4 × 10⁻⁷ of the pieces' coordinates, which is the rounding
    /// of `f32`, so real ones stay open. Join near the origin if you can, and place the whole when you draw it.
    ///
    /// # Errors
    /// If a matrix is not affine, or does not give finite positions, or the parts have more than
    /// [`MAX_TRIANGLES`](Self::MAX_TRIANGLES) in all.
    pub fn joined<'a>(
        parts: impl IntoIterator<Item = (&'a Self, impl IntoGlam<Mat4>)>,
    ) -> Result<Self, Error> {
        let mut pile = Pile::default();
        for (index, (part, model)) in parts.into_iter().enumerate() {
            pile.add(part, model.into_glam(), &Vec::from_iter(part.patches.faces()), index)?;
        }
        let mesh = pile.joined()?;
        Ok(pile.into_occluder(mesh))
    }

    /// The same for some faces of each piece. A piece that gives only some is drawn by itself too, so
    /// those are only kept where they have been joined to another's.
    pub(crate) fn joined_faces<'a>(
        parts: impl Iterator<Item = ((&'a Self, Mat4), &'a [FaceId])>,
    ) -> Result<Self, Error> {
        let mut pile = Pile::default();
        for (index, ((part, model), faces)) in parts.enumerate() {
            pile.add(part, model, faces, index)?;
        }
        let mut mesh = pile.joined()?;
        mesh.find_neighbours(Pairing::AroundOpenSpace);
        let mut is_gone = alloc::vec![false; mesh.faces.len()];
        for part in mesh.parts() {
            let spare_of =
                |&face: &u32| pile.faces[mesh.faces[face as usize].source as usize].spare_of;
            let first = spare_of(&part[0]);
            if first.is_some() && part.iter().all(|face| spare_of(face) == first) {
                part.iter().for_each(|&face| is_gone[face as usize] = true);
            }
        }
        mesh.remove_faces(&is_gone);
        Ok(pile.into_occluder(mesh))
    }
}

/// Placed triangles.
#[derive(Default)]
struct Pile {
    corners: Vec<Vec3>,
    /// One for each corner.
    origins: Vec<Origin>,
    faces: Vec<PiledFace>,
    /// The boxes around the pieces' rinds.
    rind_boxes: Vec<Aabb>,
    interiors: Vec<PlacedInterior>,
}

struct PiledFace {
    rind: f32,
    /// The number of its piece, if not all of that is in the pile.
    spare_of: Option<usize>,
    /// Whether it is such a face, and its piece is closed.
    is_of_solid: bool,
}

impl Pile {
    fn add(
        &mut self,
        part: &Occluder,
        model: Mat4,
        faces: &[FaceId],
        index: usize,
    ) -> Result<(), Error> {
        let bounds = part.bounds().unwrap_or(Aabb::new(Vec3::ZERO, Vec3::ZERO));
        let model: DMat4 = part.nearly_affine(model).ok_or(Error::element(
            "part",
            index,
            "has a matrix that is not finite and affine",
        ))?;
        Occluder::check_len(self.corners.len() + 3 * faces.len())?;
        for placed in &part.interiors {
            let placement = Some(model * placed.placement.unwrap_or(DMat4::IDENTITY));
            self.interiors.push(PlacedInterior { placement, ..placed.clone() });
        }
        let order = if model.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
        let (first, scale) = (self.corners.len(), bounds.transformed(model.as_mat4()).magnitude());
        let spare_of = (faces.len() < part.patches.face_count()).then_some(index);
        self.rind_boxes.extend(part.rind.map(|rind| rind.transformed(model.as_mat4())));
        for (triangle, rind) in faces.iter().map(|&face| part.patches.triangle(face)) {
            let rind = if rind > 0.0 { stretched(rind, triangle, &model) } else { 0.0 };
            self.faces.push(PiledFace {
                rind,
                spare_of,
                is_of_solid: spare_of.is_some() && part.is_closed,
            });
            for corner in order.map(|at| triangle[at].as_dvec3().extend(1.0)) {
                let placed = model * corner;
                let exact = placed.truncate() / placed.w;
                let magnitude = (model.abs() * corner.abs()).truncate().as_vec3();
                self.corners.push(exact.as_vec3());
                self.origins.push(Origin { exact, magnitude, scale });
            }
        }
        if self.corners[first..].iter().all(|corner| corner.is_finite()) {
            Ok(())
        } else {
            Err(Error::element("part", index, "is placed past the range of `f32`"))
        }
    }

    fn joined(&self) -> Result<Mesh, Error> {
        let mut mesh = Mesh::of_corners(&self.corners)?;
        mesh.faces.iter_mut().for_each(|face| face.rind = self.faces[face.source as usize].rind);
        mesh.rind = self.rind_boxes.iter().copied().reduce(|all, rind| all.union(&rind));
        mark_solids(&mut mesh);
        mesh.faces
            .iter_mut()
            .for_each(|face| face.has_solid_behind |= self.faces[face.source as usize].is_of_solid);
        join(&mut mesh, &self.origins, &|_| true);
        Ok(mesh)
    }

    fn into_occluder(self, mut mesh: Mesh) -> Occluder {
        merge_flat_faces(&mut mesh);
        Occluder::from_unpaired(mesh).inside(self.interiors)
    }
}

/// The height of a triangle's rind once it has been placed.
fn stretched(rind: f32, triangle: [Vec3; 3], model: &DMat4) -> f32 {
    let [a, b, c] = triangle.map(|corner| corner.as_dvec3());
    let [u, v, up] = [b - a, c - a, (b - a).cross(c - a).normalize_or_zero()]
        .map(|vector| model.transform_vector3(vector));
    MeshFace::rind_of(f64::from(rind) * u.cross(v).normalize_or_zero().dot(up).abs())
}

/// Joins the solids of a mesh, and says whether it has several. It leaves the neighbours out of date.
pub fn join_solids(mesh: &mut Mesh) -> bool {
    let has_several = mark_solids(mesh) > 1;
    if has_several {
        let origins: Vec<Origin> = mesh.vertices.iter().copied().map(Origin::of_given).collect();
        join(mesh, &origins, &|face| face.has_solid_behind);
    }
    has_several
}

/// Joins all parts of a mesh, open ones too. It leaves the neighbours out of date.
pub fn join_all(mesh: &mut Mesh) {
    mark_solids(mesh);
    let origins: Vec<Origin> = mesh.vertices.iter().copied().map(Origin::of_given).collect();
    join(mesh, &origins, &|_| true);
}

/// Marks the faces of closed parts that look outward, and counts those parts.
fn mark_solids(mesh: &mut Mesh) -> usize {
    mesh.find_neighbours(Pairing::AroundSolid);
    let mut solids = mesh.closed_parts();
    solids.retain(|part| mesh.volume_within(part) > 0.0);
    for &face in solids.iter().flatten() {
        mesh.faces[face as usize].has_solid_behind = true;
    }
    solids.len()
}

/// Joins the faces that take part. There is an origin for each vertex.
fn join(mesh: &mut Mesh, origins: &[Origin], takes_part: &dyn Fn(&MeshFace) -> bool) {
    open_rims(mesh);
    let others: Vec<MeshFace> = mesh.faces.extract_if(.., |face| !takes_part(face)).collect();
    let reaches = reaches_of_rims(mesh, origins);
    weld::weld(mesh, &reaches, origins);
    let tolerance_of = |_: &Mesh, (from, to): (u32, u32)| {
        Tolerance::within(reaches[from as usize].max(reaches[to as usize]).as_dvec3())
    };
    let may_cut = |(from, to): (u32, u32), vertex: u32| {
        origins[vertex as usize].is_on(&origins[from as usize], &origins[to as usize])
    };
    // Only a report can fail.
    _ = cut_t_junctions(mesh, &tolerance_of, &may_cut, &mut |_| Ok(()));
    buried::remove(mesh, &reaches);
    mesh.faces.extend(others);
}

/// Parts the faces at their sharp edges.
fn open_rims(mesh: &mut Mesh) {
    /// The cosine of the least angle at a sharp edge.
    const SHARP: f64 = 0.9;
    for number in 0..mesh.faces.len() {
        let MeshFace { normal, neighbours, .. } = mesh.faces[number];
        let is_smooth = |other: &u32| mesh.faces[*other as usize].normal.dot(normal) > SHARP;
        mesh.faces[number].neighbours = neighbours.map(|neighbour| neighbour.filter(is_smooth));
    }
}

/// How far along each axis rounding may have parted each vertex from its like. It is zero off the rims.
fn reaches_of_rims(mesh: &Mesh, origins: &[Origin]) -> Vec<Vec3> {
    /// The roundings of two vertices together.
    const ROUNDING: f32 = 3.0 * f32::EPSILON;
    /// However coarse its coordinates are, a piece keeps its shape.
    const MAX_SHARE_OF_EDGE: f32 = 0.25;
    let mut magnitudes = alloc::vec![Vec3::ZERO; mesh.vertices.len()];
    let mut shortest = alloc::vec![f32::MAX; mesh.vertices.len()];
    for face in &mesh.faces {
        for edge in 0..3 {
            let (from, to) = face.edge(edge);
            let along: DVec3 = mesh.position(to) - mesh.position(from);
            // A turn spreads the rounding of the largest coordinate to those that change along an edge.
            let changes = along.as_vec3().cmpne(Vec3::ZERO);
            let is_turned = changes.bitmask().count_ones() > 1;
            for end in [from as usize, to as usize] {
                shortest[end] = shortest[end].min(along.abs().max_element() as f32);
                if face.neighbours[edge].is_none() {
                    let own = origins[end].magnitude;
                    let spread = if is_turned { Vec3::splat(own.max_element()) } else { own };
                    magnitudes[end] = magnitudes[end].max(Vec3::select(changes, spread, own));
                }
            }
        }
    }
    let reach = |(magnitude, shortest): (Vec3, f32)| {
        (ROUNDING * magnitude).min(Vec3::splat(MAX_SHARE_OF_EDGE * shortest))
    };
    magnitudes.into_iter().zip(shortest).map(reach).collect()
}
