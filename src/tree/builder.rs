//! A tree's options.

use alloc::vec::Vec;
use core::marker::PhantomData;

use super::build::{Threads, Walls};
use super::partition::Rule;
use super::storage::{StaticLeaf, Store};
use crate::{Aabb, Bounds, Error, GroundPlane, Halves, Partition, Plane, Quadrants, Tree};

#[derive(Clone, Debug)]
pub struct Options {
    pub rule: Rule,
    pub leaf_size: usize,
    pub max_depth: usize,
    pub world: Option<Aabb>,
    pub walls: Walls,
}

impl Options {
    pub fn new<P: Partition, B: Bounds>() -> Self {
        Self {
            rule: P::rule(B::GROUND),
            leaf_size: StaticLeaf::CAPACITY,
            max_depth: 64,
            world: None,
            walls: Walls::default(),
        }
    }

    /// The options, completed with the caller's planes, unless one is out of range.
    pub fn checked(self, planes: Vec<Plane>) -> Result<Self, Error> {
        if !(1..=StaticLeaf::CAPACITY).contains(&self.leaf_size) {
            return Err(Error::argument("leaf_size", "must be from 1 to 256"));
        }
        if self.world.is_some_and(|world| !world.is_valid()) {
            return Err(Error::argument("world_bounds", "has a NaN or min above max"));
        }
        Ok(Self { walls: Walls::new(planes)?, ..self })
    }

    /// Refuses more objects than the [limit](Tree#limits).
    #[inline]
    pub fn check_len(&self, len: usize) -> Result<(), Error> {
        Error::check_limit("objects in a tree", len, self.max_len())
    }

    #[inline]
    pub fn max_len(&self) -> usize {
        (1 << 24) * (self.leaf_size / 32).max(1)
    }
}

/// The options of a [`Tree`], from [`Tree::builder`]. The defaults need no tuning.
///
/// ```
/// use viewcull::{Aabb, GroundPlane, Quadtree};
///
/// let house = Aabb::new([0.0, 0.0, 0.0], [8.0, 6.0, 4.0]);
/// let tree = Quadtree::builder().ground(GroundPlane::Xy).leaf_size(64).build([(house, "house")])?;
/// assert_eq!(tree.len(), 1);
/// # Ok::<(), viewcull::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TreeBuilder<T, P: Partition, B: Bounds = Aabb> {
    options: Options,
    planes: Vec<Plane>,
    marker: PhantomData<fn(T, P, B)>,
}

impl<T, P: Partition, B: Bounds> Default for TreeBuilder<T, P, B> {
    fn default() -> Self {
        Self { options: Options::new::<P, B>(), planes: Vec::new(), marker: PhantomData }
    }
}

impl<T, P: Partition, B: Bounds> TreeBuilder<T, P, B> {
    /// The number of objects above which a cell is divided: from 1 to 256, which is the default.
    ///
    /// Smaller leaves give smaller regions. They do not speed up a cull, which tests the groups of
    /// sixteen inside a leaf anyway. Each leaf takes at least a kilobyte, so a size of 1 takes over
    /// twenty times the memory.
    pub fn leaf_size(mut self, objects: usize) -> Self {
        self.options.leaf_size = objects;
        self
    }

    /// The greatest [depth](crate::Region::depth) of a region. The default is 64.
    ///
    /// A crowded region at this depth is still organised inside, so culls do not slow down.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.options.max_depth = depth;
        self
    }

    /// Space that the regions cover even while it is empty. Objects may still lie outside it.
    ///
    /// An octree or quadtree then prefers the middle of each cell all the way down. That gives a
    /// regular grid of regions, at the price of emptier leaves and a slightly slower cull.
    pub fn world_bounds(mut self, bounds: B) -> Self {
        self.options.world = Some(bounds.into());
        self
    }

    /// Builds the tree. With no objects, it gives an empty tree that has these options.
    ///
    /// # Errors
    /// If an option is out of range, some bounds have a NaN or `min` above `max`, or the input is
    /// past a [limit](Tree#limits).
    pub fn build(self, objects: impl IntoIterator<Item = (B, T)>) -> Result<Tree<T, P, B>, Error> {
        self.build_on(objects, Threads::One)
    }

    /// [`build`](Self::build) on rayon's threads. The tree is the same.
    ///
    /// # Errors
    /// As [`build`](Self::build).
    #[cfg(feature = "rayon")]
    pub fn par_build(
        self,
        objects: impl IntoIterator<Item = (B, T)>,
    ) -> Result<Tree<T, P, B>, Error> {
        self.build_on(objects, Threads::Many)
    }

    fn build_on(
        self,
        objects: impl IntoIterator<Item = (B, T)>,
        threads: Threads,
    ) -> Result<Tree<T, P, B>, Error> {
        let options = self.options.checked(self.planes)?;
        let objects = objects.into_iter().map(|(bounds, value)| (bounds.into(), value));
        Store::build(options, objects, threads).map(Tree::from_store)
    }
}

impl<T> TreeBuilder<T, Quadrants> {
    /// The plane to divide. The default is [`GroundPlane::Xz`]. Culls still use true heights.
    pub fn ground(mut self, plane: GroundPlane) -> Self {
        self.options.rule = Rule::Quadrants(plane);
        self
    }
}

impl<T> TreeBuilder<T, Halves> {
    /// Planes of any orientation, such as a level's walls, to split by before any other.
    /// No region ever lies on both sides of one.
    ///
    /// Planes have no edges, so each cuts all of space. There may be 4,096 of them, and they may
    /// make 65,536 cells.
    pub fn planes(mut self, planes: impl IntoIterator<Item = Plane>) -> Self {
        self.planes = planes.into_iter().take(Walls::MAX_PLANES + 1).collect();
        self
    }
}
