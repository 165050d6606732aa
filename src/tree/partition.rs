//! The ways to divide a cell, and the kinds of bounds a tree can hold.

use core::fmt::Debug;

use glam::{Vec2, Vec3};

use crate::{Aabb, Rect};

/// How a [`Tree`](crate::Tree) divides a cell: [`Octants`], [`Quadrants`] or [`Halves`].
pub trait Partition: sealed::Partition + Copy + Debug + Send + Sync + 'static {}

/// The partition of an [`Octree`](crate::Octree): up to three axes are cut through one point.
///
/// The smallest cells are cut by their counts of objects instead, which fills the leaves, unless the
/// tree has [world bounds](crate::TreeBuilder::world_bounds).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Octants {}

/// The partition of a [`Quadtree`](crate::Quadtree): as [`Octants`], but the up axis is never cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quadrants {}

/// The partition of a [`BspTree`](crate::BspTree): each plane halves the objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Halves {}

impl Partition for Octants {}
impl Partition for Quadrants {}
impl Partition for Halves {}

/// The plane that a quadtree divides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum GroundPlane {
    /// For worlds with Y up.
    Xz,
    /// For worlds with Z up.
    Xy,
}

/// The shape of a tree's objects: [`Aabb`], or [`Rect`] in 2D.
pub trait Bounds:
    sealed::Bounds<Self::Point> + Into<Aabb> + Copy + Debug + Send + Sync + 'static
{
    /// A position: `Vec3`, or `Vec2` in 2D.
    type Point: Copy;
}

impl Bounds for Aabb {
    type Point = Vec3;
}

impl Bounds for Rect {
    type Point = Vec2;
}

/// A [`Partition`] as a value. The names and order of its variants are part of the saved format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Rule {
    Octants,
    Quadrants(GroundPlane),
    Halves,
}

impl Rule {
    /// The plane that it divides, if it is a quadtree's.
    #[inline]
    pub fn ground(self) -> Option<GroundPlane> {
        match self {
            Self::Quadrants(ground) => Some(ground),
            Self::Octants | Self::Halves => None,
        }
    }

    /// The axis that is never cut.
    pub fn up_axis(self) -> Option<usize> {
        self.ground().map(|ground| match ground {
            GroundPlane::Xz => 1,
            GroundPlane::Xy => 2,
        })
    }
}

mod sealed {
    use super::{Aabb, GroundPlane, Halves, Octants, Quadrants, Rect, Rule, Vec2, Vec3};

    pub trait Partition {
        fn rule(ground: GroundPlane) -> Rule;
    }

    impl Partition for Octants {
        fn rule(_: GroundPlane) -> Rule {
            Rule::Octants
        }
    }

    impl Partition for Quadrants {
        fn rule(ground: GroundPlane) -> Rule {
            Rule::Quadrants(ground)
        }
    }

    impl Partition for Halves {
        fn rule(_: GroundPlane) -> Rule {
            Rule::Halves
        }
    }

    pub trait Bounds<Point> {
        const GROUND: GroundPlane;
        fn from_aabb(aabb: Aabb) -> Self;
        fn lift(point: Point) -> Vec3;
    }

    impl Bounds<Vec3> for Aabb {
        const GROUND: GroundPlane = GroundPlane::Xz;

        #[inline]
        fn from_aabb(aabb: Aabb) -> Self {
            aabb
        }

        #[inline]
        fn lift(point: Vec3) -> Vec3 {
            point
        }
    }

    impl Bounds<Vec2> for Rect {
        const GROUND: GroundPlane = GroundPlane::Xy;

        #[inline]
        fn from_aabb(aabb: Aabb) -> Self {
            Self::new(aabb.min.truncate(), aabb.max.truncate())
        }

        #[inline]
        fn lift(point: Vec2) -> Vec3 {
            point.extend(0.0)
        }
    }
}
