//! One engine, and three rules for dividing a cell.

mod bands;
mod build;
mod builder;
mod edit;
mod node;
mod object;
mod occlusion_test;
mod partition;
mod query;
mod region;
#[cfg(feature = "serde")]
mod saved;
mod search;
mod stats;
mod storage;
mod tracker;

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

pub use bands::Bands;
pub(crate) use build::Threads;
pub use builder::TreeBuilder;
pub use node::Node;
pub use object::{Handle, Object, Objects};
pub(crate) use occlusion_test::{OcclusionTest, PlacedTest};
pub use partition::{Bounds, GroundPlane, Halves, Octants, Partition, Quadrants};
pub use query::{DEFAULT_LAYERS, Query};
pub use region::{Region, RegionHint, RegionId};
pub(crate) use search::scan;
pub use search::{Hit, Matches, NearToFar, Visible, Visits};
pub use stats::TreeStats;
pub use tracker::{BandChange, BandTracker, Tracker};

use self::builder::Options;
use self::storage::Store;
use crate::{Aabb, Error, Rect};

/// A [`Tree`] that cuts cells into eight: the choice for scenes that fill a volume.
pub type Octree<T> = Tree<T, Octants>;

/// A [`Tree`] that cuts the ground into four and still culls by true height: the choice for terrain
/// and cities. The ground is XZ unless [`TreeBuilder::ground`] says otherwise.
///
/// A [`Rect`] searches an area of the ground, at every height:
///
/// ```
/// use viewcull::{Aabb, Quadtree, Rect};
///
/// let tree = Quadtree::build([(Aabb::new([9.0, 300.0, 19.0], [11.0, 302.0, 21.0]), "kite")])?;
/// let field = Rect::new([0.0, 15.0], [15.0, 25.0]); // in x and z
/// assert!(tree.visible(field).eq(&["kite"]));
/// # Ok::<(), viewcull::Error>(())
/// ```
pub type Quadtree<T> = Tree<T, Quadrants>;

/// A quadtree of [`Rect`]s and `Vec2`s.
///
/// ```
/// use viewcull::{Quadtree2d, Rect};
///
/// let sprites = Quadtree2d::build([(Rect::new([0.0, 0.0], [16.0, 16.0]), "hero")])?;
/// let screen = Rect::new([-320.0, -180.0], [320.0, 180.0]);
/// assert!(sprites.visible(screen).eq(&["hero"]));
/// assert!(sprites.region_at([8.0, 8.0]).is_some());
/// # Ok::<(), viewcull::Error>(())
/// ```
pub type Quadtree2d<T> = Tree<T, Quadrants, Rect>;

/// A [`Tree`] that halves its objects at each plane, so that its depth is logarithmic however they
/// lie. It can also split by [your planes](TreeBuilder::planes) first.
pub type BspTree<T> = Tree<T, Halves>;

/// Objects with bounds, partitioned into regions. Use it as an [`Octree`], a [`Quadtree`], a
/// [`Quadtree2d`] or a [`BspTree`], or be generic over `P`.
///
/// A tree grows to fit whatever is inserted and is valid after every call. It notices which objects
/// move and keeps them apart from the rest, and it mends itself as it is edited. So there
/// is nothing to mark as static, and no step to refit or rebuild.
///
/// # Limits
/// A tree holds up to 134,217,728 objects. A [leaf size](TreeBuilder::leaf_size) below the default
/// lowers that in proportion, to no less than 16,777,216.
#[derive(Clone)]
pub struct Tree<T, P: Partition, B: Bounds = Aabb> {
    store: Store<T>,
    marker: PhantomData<(P, B)>,
}

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// An empty tree with the default options.
    pub fn new() -> Self {
        Self::from_store(Store::new(Options::new::<P, B>()))
    }

    /// A tree of these objects, with the default options.
    ///
    /// To get their handles, use [`insert_many`](Self::insert_many) on a new tree, which is as fast.
    ///
    /// # Errors
    /// If some bounds have a NaN or `min` above `max`, or there are [too many](Tree#limits).
    pub fn build(objects: impl IntoIterator<Item = (B, T)>) -> Result<Self, Error> {
        Self::builder().build(objects)
    }

    /// Options for a new tree.
    pub fn builder() -> TreeBuilder<T, P, B> {
        TreeBuilder::default()
    }

    fn from_store(store: Store<T>) -> Self {
        Self { store, marker: PhantomData }
    }

    /// The number of objects.
    pub fn len(&self) -> usize {
        self.store.index.locations.len()
    }

    /// Whether there are no objects.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the handle's object is still in the tree.
    pub fn contains(&self, handle: Handle) -> bool {
        self.store.index.locations.get(handle).is_some()
    }

    /// The handle's object, with its bounds and layers, or `None` if the handle is stale.
    pub fn object(&self, handle: Handle) -> Option<Object<'_, T, B>> {
        Some(Object::new(&self.store, self.store.index.locate(handle).ok()?))
    }

    /// The object's value, or `None` if the handle is stale.
    pub fn get(&self, handle: Handle) -> Option<&T> {
        self.object(handle).map(|object| object.value())
    }

    /// The object's value to change, or `None` if the handle is stale.
    pub fn get_mut(&mut self, handle: Handle) -> Option<&mut T> {
        let location = self.store.index.locate(handle).ok()?;
        Some(self.store.value_mut(location))
    }

    /// All objects, in storage order, which changes with edits.
    pub fn iter(&self) -> Objects<'_, T, B> {
        Objects::new(&self.store)
    }
}

impl<T, P: Partition, B: Bounds> Default for Tree<T, P, B> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, P: Partition, B: Bounds> fmt::Debug for Tree<T, P, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rule = self.store.index.options.rule;
        f.debug_struct("Tree")
            .field("partition", &rule)
            .field("len", &self.len())
            .field("extent", &self.extent())
            .finish_non_exhaustive()
    }
}

impl<'t, T, P: Partition, B: Bounds> IntoIterator for &'t Tree<T, P, B> {
    type Item = Object<'t, T, B>;
    type IntoIter = Objects<'t, T, B>;

    fn into_iter(self) -> Objects<'t, T, B> {
        self.iter()
    }
}

impl Octree<u32> {
    /// A tree whose values are the positions of `boxes`.
    #[inline(never)]
    pub(crate) fn of_positions(boxes: &[Aabb]) -> Result<Self, Error> {
        Self::build(boxes.iter().copied().zip(0..))
    }

    /// [`of_positions`](Self::of_positions) for boxes that are known to be valid, and few enough.
    pub(crate) fn of_valid_positions(boxes: &[Aabb]) -> Self {
        let tree = Self::of_positions(boxes);
        debug_assert_eq!(tree.as_ref().err(), None);
        tree.unwrap_or_default()
    }

    /// Numbers the objects in the order in which they are stored, and returns their old values.
    pub(crate) fn number_in_order(&mut self) -> Vec<u32> {
        let handles: Vec<Handle> = self.iter().map(|object| object.handle()).collect();
        let renumber = |(handle, number)| Some(core::mem::replace(self.get_mut(handle)?, number));
        handles.into_iter().zip(0..).filter_map(renumber).collect()
    }
}
