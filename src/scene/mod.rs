//! A whole frame: from a game's meshes to the lists for its camera and its shadow maps.

mod allowance;
mod casters;
mod contact;
mod look;
#[cfg(feature = "serde")]
mod saved;
mod seams;
mod seen;
mod shadow_map;
mod shape;

use alloc::vec::Vec;
use core::fmt;

use glam::{Mat4, Vec3, Vec4};
use slotmap::SecondaryMap;
use smallvec::SmallVec;

pub use self::casters::MapContents;
use self::seams::{Joining, SeamId, Seams};
pub use self::seen::{LookCounts, Seen};
pub use self::shadow_map::ShadowMap;
pub use self::shape::Shape;
use crate::{Aabb, Error, Handle, IntoGlam, Octree};

/// Placed [`Shape`]s, each with a value of yours. It lists what a camera sees of them, and which of
/// them throw shadows that it sees.
///
/// ```
/// use viewcull::glam::{Mat4, Vec3};
/// use viewcull::{Aabb, Camera, Projection, Scene, Seen, Shape};
///
/// let corners = [[-5.0, -5.0, 0.0], [5.0, -5.0, 0.0], [5.0, 5.0, 0.0], [-5.0, 5.0, 0.0]];
/// let wall = Shape::opaque(&corners, &[0, 1, 2, 0, 2, 3])?;
/// let guard = Shape::from_aabb(&Aabb::new([-0.5, -1.0, -0.5], [0.5, 1.0, 0.5]))?;
///
/// let mut scene = Scene::new();
/// scene.insert(&wall, Mat4::from_translation(-10.0 * Vec3::Z), "wall")?;
/// scene.insert(&guard, Mat4::from_translation(-20.0 * Vec3::Z), "guard")?;
/// scene.prepare();
///
/// let projection = Projection::perspective(1.0, 16.0 / 9.0, 0.1, 100.0)?;
/// let camera = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, Vec3::Y, projection)?;
/// let mut seen = Seen::new();
/// scene.look(&camera.frustum(), &mut seen)?;
/// assert_eq!(seen.objects(), ["wall"]);
/// # Ok::<(), viewcull::Error>(())
/// ```
#[derive(Clone)]
pub struct Scene<T> {
    tree: Octree<T>,
    pieces: Pieces,
    seams: Seams,
    /// How many objects have been inserted one by one since the tree was last built.
    inserted: usize,
    /// Memory for the moves of a batch, each with its box.
    moves: Vec<(Handle, Mat4, Aabb)>,
}

type Pieces = SecondaryMap<Handle, Piece>;

/// What a scene keeps of an object besides its box, layers and value.
#[derive(Clone)]
struct Piece {
    model: Mat4,
    shape: Shape,
    /// It changes whenever the object's shadow may have.
    revision: u32,
    joining: Joining,
    /// Those that have faces of it.
    seams: SmallVec<[SeamId; 2]>,
}

impl<T> Scene<T> {
    /// An empty scene.
    pub fn new() -> Self {
        Self {
            tree: Octree::new(),
            pieces: Pieces::new(),
            seams: Seams::default(),
            inserted: 0,
            moves: Vec::new(),
        }
    }

    /// The objects by their boxes in the world, under the same handles. Use it for the camera's region,
    /// for rays, for counting, and for any other search.
    pub fn tree(&self) -> &Octree<T> {
        &self.tree
    }

    /// An object's value to change, or `None` if the handle is stale.
    pub fn get_mut(&mut self, handle: Handle) -> Option<&mut T> {
        self.tree.get_mut(handle)
    }

    /// Adds an object on the [default layers](crate::DEFAULT_LAYERS). The matrix may mirror, shear and scale unevenly.
    ///
    /// # Errors
    /// If the matrix is not finite and affine, or the scene is [full](crate::Tree#limits).
    pub fn insert(
        &mut self,
        shape: &Shape,
        model: impl IntoGlam<Mat4>,
        value: T,
    ) -> Result<Handle, Error> {
        let model = model.into_glam();
        let handle = self.tree.insert(placed_bounds(shape, &model, None)?, value)?;
        let mut piece = Piece {
            model,
            shape: shape.clone(),
            revision: 0,
            joining: Joining::Settled,
            seams: SmallVec::new(),
        };
        self.seams.enqueue(handle, &mut piece, Joining::Still);
        self.pieces.insert(handle, piece);
        self.inserted += 1;
        Ok(handle)
    }

    /// Gives an object a new model matrix. The same one again is no move.
    ///
    /// # Errors
    /// If the handle is stale, or the matrix is not finite and affine.
    pub fn update(&mut self, handle: Handle, model: impl IntoGlam<Mat4>) -> Result<(), Error> {
        let model = model.into_glam();
        let bounds = self.bounds_after(handle, &model, None)?;
        self.place(handle, model);
        self.tree.update(handle, bounds)
    }

    /// Gives many objects new model matrices, all or none.
    ///
    /// # Errors
    /// As [`update`](Self::update), with the index of the move. Then nothing is moved.
    pub fn update_many<M: IntoGlam<Mat4>>(
        &mut self,
        moves: impl IntoIterator<Item = (Handle, M)>,
    ) -> Result<(), Error> {
        let mut checked = core::mem::take(&mut self.moves);
        checked.clear();
        for (index, (handle, model)) in moves.into_iter().enumerate() {
            let model = model.into_glam();
            checked.push((handle, model, self.bounds_after(handle, &model, Some(index))?));
        }
        checked.iter().for_each(|&(handle, model, _)| self.place(handle, model));
        self.moves = checked;
        self.tree
            .update_indexed(self.moves.len(), |index| (self.moves[index].0, self.moves[index].2))
    }

    /// Gives an object another shape, as for a new level of detail or a dug chunk.
    ///
    /// # Errors
    /// If the handle is stale.
    pub fn set_shape(&mut self, handle: Handle, shape: &Shape) -> Result<(), Error> {
        let bounds = placed_bounds(shape, &self.piece(handle, None)?.model, None)?;
        self.disturb(handle);
        self.pieces[handle].shape = shape.clone();
        self.seams.enqueue(handle, &mut self.pieces[handle], Joining::Still);
        self.tree.update(handle, bounds)
    }

    /// Puts an object on the layers whose bits are set, for [`Query::layers`](crate::Query::layers).
    ///
    /// # Errors
    /// If the handle is stale.
    pub fn set_layers(&mut self, handle: Handle, layers: u32) -> Result<(), Error> {
        if self.tree.object(handle).is_some_and(|object| object.layers() != layers) {
            self.disturb(handle);
            self.seams.enqueue(handle, &mut self.pieces[handle], Joining::Still);
        }
        self.tree.set_layers(handle, layers)
    }

    /// Removes an object and returns its value, or `None` if the handle is stale.
    pub fn remove(&mut self, handle: Handle) -> Option<T> {
        self.pieces.get(handle)?;
        self.disturb(handle);
        self.pieces.remove(handle);
        self.seams.forget_removed(&self.pieces);
        self.tree.remove(handle)
    }

    /// Does all deferred work now, as on a loading screen: it joins the pieces that touch, so that nothing
    /// shows through their joints. Without it, lists are as right, but longer.
    pub fn prepare(&mut self) {
        if self.inserted > self.tree.len() / 2 {
            self.tree.shrink_to_fit();
            self.inserted = 0;
        }
        while self.prepare_some(usize::MAX) {}
    }

    fn piece(&self, handle: Handle, index: Option<usize>) -> Result<&Piece, Error> {
        self.pieces.get(handle).ok_or(Error::StaleHandle { index })
    }

    fn bounds_after(
        &self,
        handle: Handle,
        model: &Mat4,
        index: Option<usize>,
    ) -> Result<Aabb, Error> {
        placed_bounds(&self.piece(handle, index)?.shape, model, index)
    }

    fn place(&mut self, handle: Handle, model: Mat4) {
        let piece = &mut self.pieces[handle];
        if piece.model != model {
            piece.model = model;
            self.disturb(handle);
            self.seams.enqueue(handle, &mut self.pieces[handle], Joining::Moved);
        } else if piece.shape.0.is_box {
            // What is in the box may have moved.
            piece.revision = piece.revision.wrapping_add(1);
        }
    }
}

/// The box of a shape in the world. `index` is the matrix's position in its batch.
fn placed_bounds(shape: &Shape, model: &Mat4, index: Option<usize>) -> Result<Aabb, Error> {
    /// Joining may move a vertex by rounding, and must not take it out of its box.
    const ROUNDING: f32 = 6.0 * f32::EPSILON;
    /// Inverting a matrix that scales unevenly loses a few of an `f32`'s seven digits.
    const MAX_ERROR: f32 = 1e-3;
    const REASON: &str = "is not finite and affine";
    let magnitude_of = |aabb: &Aabb| {
        let [min, max] =
            [aabb.min, aabb.max].map(|end| Vec3::select(end.is_finite_mask(), end, Vec3::ZERO));
        min.abs().max(max.abs()).max_element()
    };
    let farthest = Vec4::splat(magnitude_of(&shape.0.bounds)).with_w(1.0);
    let error = (model.row(3) - Vec4::W).abs().dot(farthest);
    if !model.is_finite() || error > MAX_ERROR {
        let in_batch = |index: usize| Error::element("model matrix", index, REASON);
        return Err(index.map_or(Error::argument("the model matrix", REASON), in_batch));
    }
    let bounds = shape.0.bounds.transformed(*model);
    Ok(bounds.inflated((ROUNDING + 2.0 * error) * magnitude_of(&bounds)))
}

impl<T> Default for Scene<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Scene<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scene").field("tree", &self.tree).finish_non_exhaustive()
    }
}
