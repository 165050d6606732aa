//! docs
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod convert;
mod error;
mod geometry;
mod level;
mod occlusion;
#[cfg(feature = "serde")]
mod saved;
mod simd;
mod tree;
mod view;

pub use glam;

pub use convert::IntoGlam;
pub use error::Error;
pub use geometry::{Aabb, Containment, Obb, Plane, Polygon, Ray, Rect, Side, Sphere};
pub use level::{
    BakeProgress, BuildReport, Fallback, Fragment, Level, LevelHit, LevelRegion, LevelStats,
    Portal, PortalVisits, Repair, Room, RoomRegion, Rooms, Sight,
};
pub use occlusion::{Occluder, OcclusionBuffer};
pub use tree::{
    Bounds, BspTree, DEFAULT_LAYERS, GroundPlane, Halves, Handle, Hit, Matches, NearToFar, Object,
    Objects, Octants, Octree, Partition, Quadrants, Quadtree, Quadtree2d, Query, Region, RegionId,
    Tracker, Tree, TreeBuilder, TreeStats, Visible, Visits,
};
pub use view::{Camera, DepthRange, Frustum, Projection, Radar, triangle};
