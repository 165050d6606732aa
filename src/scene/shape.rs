//! What an object looks like, and what it hides.

use alloc::vec::Vec;
use core::fmt;

use glam::{DVec3, Vec3};

use crate::geometry::mesh::converted;
use crate::occluder_builders::{join_all, merge_flat_faces, reduce};
use crate::occlusion::{Mesh, MeshFace, Surface};
use crate::shared::Shared;
use crate::{Aabb, Error, IntoGlam, Occluder};

/// A mesh as a [`Scene`](crate::Scene) needs it. Make one for each mesh, on any thread, and place it
/// as often as you like. A clone shares its data.
///
/// | The object is | Call |
/// |---|---|
/// | Opaque, and drawn from the front | [`opaque`](Self::opaque) |
/// | Opaque, and drawn from both sides | [`two_sided`](Self::two_sided) |
/// | Glass, leaves, or anything else that can be seen through | [`see_through`](Self::see_through) |
/// | Skinned, moved by a shader, or particles | [`from_aabb`](Self::from_aabb) |
/// | Terrain or voxels | One of the last two, [`with_occluder`](Self::with_occluder) |
#[derive(Clone)]
pub struct Shape(pub(super) Shared<ShapeData>);

#[derive(Clone)]
pub(super) struct ShapeData {
    pub bounds: Aabb,
    /// If none of these faces shows, the object does not.
    pub faces: Option<Surface>,
    pub occluder: Option<Shared<Occluder>>,
    /// The backs of a two-sided shape that encloses a space. They are only drawn from within its box.
    pub inside: Option<Shared<Occluder>>,
    /// Whether nothing is known of it but its box.
    pub is_box: bool,
}

impl Shape {
    /// A mesh whose front faces are drawn, and hide what is behind them. Fronts are counter-clockwise.
    /// There are three indices for each triangle, of any integer type. The positions may be vectors,
    /// arrays or `mint` points.
    ///
    /// # Errors
    /// If a position is not finite, an index is out of range, the indices do not come in threes, or
    /// there are more than 16,777,216 triangles.
    pub fn opaque(
        positions: &[impl IntoGlam<Vec3> + Copy],
        indices: &[impl TryInto<u32> + Copy],
    ) -> Result<Self, Error> {
        Self::of_mesh(positions, indices, 1)
    }

    /// A mesh that is drawn from both sides, and hides from both.
    ///
    /// # Errors
    /// As [`opaque`](Self::opaque).
    pub fn two_sided(
        positions: &[impl IntoGlam<Vec3> + Copy],
        indices: &[impl TryInto<u32> + Copy],
    ) -> Result<Self, Error> {
        Self::of_mesh(positions, indices, 2)
    }

    /// A mesh that hides nothing.
    ///
    /// # Errors
    /// As [`opaque`](Self::opaque).
    pub fn see_through(
        positions: &[impl IntoGlam<Vec3> + Copy],
        indices: &[impl TryInto<u32> + Copy],
    ) -> Result<Self, Error> {
        Self::of_mesh(positions, indices, 0)
    }

    /// Anything that stays within a box, and hides nothing. The box may be flat or endless.
    ///
    /// # Errors
    /// If the box has a NaN, or `min` above `max`.
    pub fn from_aabb(bounds: &Aabb) -> Result<Self, Error> {
        bounds.check()?;
        let faces =
            Occluder::from_aabb(bounds).ok().and_then(|faces| Surface::new(Shared::new(faces)));
        Ok(Self(Shared::new(ShapeData {
            bounds: *bounds,
            faces,
            occluder: None,
            inside: None,
            is_box: true,
        })))
    }

    /// The same shape, but hiding what `occluder` does. That must lie within what is drawn.
    #[must_use]
    pub fn with_occluder(&self, occluder: Occluder) -> Self {
        let bounds = occluder.bounds().map_or(self.0.bounds, |own| own.union(&self.0.bounds));
        let occluder = Some(Shared::new(occluder));
        Self(Shared::new(ShapeData { bounds, occluder, inside: None, ..ShapeData::clone(&self.0) }))
    }

    /// The box around it, in model space.
    pub fn bounds(&self) -> Aabb {
        self.0.bounds
    }

    fn of_mesh(
        positions: &[impl IntoGlam<Vec3> + Copy],
        indices: &[impl TryInto<u32> + Copy],
        opaque_sides: usize,
    ) -> Result<Self, Error> {
        Error::check_limit("triangles in a shape", indices.len() / 3, 1 << 24)?;
        let (positions, indices) = converted(positions, indices)?;
        Ok(Self(Shared::new(ShapeData::new(&positions, &indices, opaque_sides)?)))
    }
}

impl ShapeData {
    fn new(positions: &[Vec3], indices: &[u32], opaque_sides: usize) -> Result<Self, Error> {
        let mut mesh = Mesh::new(positions, indices)?;
        let corners = indices.iter().map(|&index| positions[index as usize]);
        let bounds = Aabb::from_points(corners).unwrap_or(Aabb::new(Vec3::ZERO, Vec3::ZERO));
        join_all(&mut mesh);
        merge_flat_faces(&mut mesh);
        let whole = (mesh.faces.len() <= Occluder::MAX_TRIANGLES)
            .then(|| Shared::new(Occluder::from_unpaired(mesh.clone())));
        let (mut occluder, mut inside) = (None, None);
        let back_of =
            |face: &MeshFace| mesh.face([face.vertices[0], face.vertices[2], face.vertices[1]]);
        let backs = || mesh.faces.iter().map(back_of);
        if opaque_sides == 2 && !encloses(&mesh) {
            let faces = mesh.faces.iter().copied().chain(backs()).collect();
            occluder = Some(occluder_of(Mesh { faces, ..mesh }, None));
        } else if opaque_sides > 0 {
            inside = (opaque_sides == 2)
                .then(|| occluder_of(Mesh { faces: backs().collect(), ..mesh.clone() }, None));
            occluder = Some(occluder_of(mesh, whole.as_ref()));
        }
        Ok(Self { bounds, faces: whole.and_then(Surface::new), occluder, inside, is_box: false })
    }
}

/// Whether a mesh is nearly closed and looks outward, so that from outside its backs hide little more.
fn encloses(mesh: &Mesh) -> bool {
    const MAX_OPEN_SHARE: f64 = 0.25;
    let all: Vec<u32> = (0..mesh.faces.len() as u32).collect();
    let opening: DVec3 = mesh.faces.iter().map(|face| 0.5 * mesh.area_vector(face.vertices)).sum();
    opening.length() < MAX_OPEN_SHARE * mesh.area_of(&all) && mesh.volume_within(&all) > 0.0
}

/// What is drawn for a mesh. A large one costs only what shows of it, so it stays `whole`, unless it has round parts
/// that do as well with far fewer faces.
fn occluder_of(mut mesh: Mesh, whole: Option<&Shared<Occluder>>) -> Shared<Occluder> {
    const FEW_FACES: usize = 256;
    if mesh.faces.len() > FEW_FACES {
        reduce(&mut mesh, Occluder::MAX_TRIANGLES);
    }
    match whole {
        Some(whole) if 4 * mesh.faces.len() > 3 * whole.patches.face_count() => whole.clone(),
        _ => Shared::new(Occluder::from_unpaired(mesh)),
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let triangles =
            self.0.occluder.as_ref().map_or(0, |occluder| occluder.patches.face_count());
        f.debug_struct("Shape")
            .field("bounds", &self.0.bounds)
            .field("hiding_triangles", &triangles)
            .finish()
    }
}
