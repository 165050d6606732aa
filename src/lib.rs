//! Which objects can the camera see, and which region is it in?
//!
//! ```
//! use viewcull::glam::{Mat4, Vec3};
//! use viewcull::{Camera, Projection, Scene, Seen, Shape};
//!
//! let corners = [[-5.0, -5.0, 0.0], [5.0, -5.0, 0.0], [5.0, 5.0, 0.0], [-5.0, 5.0, 0.0]];
//! let wall = Shape::opaque(&corners, &[0, 1, 2, 0, 2, 3])?;
//! let mut scene = Scene::new();
//! scene.insert(&wall, Mat4::from_translation(-10.0 * Vec3::Z), "near wall")?;
//! scene.insert(&wall, Mat4::from_translation(-20.0 * Vec3::Z), "far wall")?;
//!
//! let projection = Projection::perspective(1.0, 16.0 / 9.0, 0.1, 100.0)?;
//! let camera = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, Vec3::Y, projection)?;
//! let mut seen = Seen::new();
//! scene.look(&camera.frustum(), &mut seen)?;
//! assert_eq!(seen.objects(), ["near wall"]);
//! # Ok::<(), viewcull::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | Turn a game's meshes into the lists for its camera and its shadow maps | [`Scene`], [`Shape`] and [`ShadowMap`] |
//! | Hold moving boxes and cull them | [`Tree`], as an [`Octree`], [`Quadtree`], [`Quadtree2d`] or [`BspTree`] |
//! | Cull your own boxes, when most of them move | [`scan`] |
//! | Describe a view | [`Frustum::from_view_projection`], or a [`Camera`] |
//! | Filter by layer, distance or size | [`Query`] |
//! | Find the camera's region | [`Tree::region_at`], [`Level::region_at`], [`Rooms::region_at`] |
//! | Cull behind the walls of a level | [`Level`], [`Rooms`] and [`Sight`] |
//! | Draw occluders yourself | [`OcclusionBuffer`] |
//! | Pick objects | [`Tree::cast_ray`], [`Tree::nearest`], [`Frustum::sub_frustum`] |
//! | Find the objects that touch each other | [`Tree::pairs_into`] |
//! | Walk the nodes yourself | [`Tree::root`] |
//! | Learn what entered and left the view | [`Tracker`] |
//! | Choose levels of detail | [`BandTracker`], [`Tree::cull_bands_into`] |
//! | Find what casts shadows into the view | [`Frustum::shadow_casters`], [`Frustum::shadow_casters_from`] |
//! | Cull a world that is too large for `f32` | [`Frustum::transformed`], [`Query::placed_sight`] |
//!
//! # Guarantees
//!
//! - Nothing visible is dropped. Every test may keep too much, and rounding errs that way.
//! - A tree's answer equals a plain loop over [`Frustum::intersects_aabb`], on every instruction set.
//! - A tree is valid after every call, and a refused call changes nothing.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `std` (default) | Choosing the instruction set at run time. Without it, the crate needs only `alloc`. |
//! | `rayon` | `par_build` and `par_bake`. |
//! | `serde` | Saving and loading geometry, shapes, views, trees, levels and rooms. |
//! | `mint` | `mint` types as arguments; see [`IntoGlam`]. |

#![no_std]
#![forbid(unsafe_code)]
#![deny(missing_docs)]
#![warn(missing_debug_implementations)]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod budget;
mod convert;
mod error;
mod geometry;
mod level;
mod occluder_builders;
mod occlusion;
mod sampling;
#[cfg(feature = "serde")]
mod saved;
pub mod scan;
mod scene;
mod shared;
mod simd;
mod sorting;
mod tree;
mod view;

pub use glam;

pub use convert::{IntoGlam, IntoTransform};
pub use error::Error;
pub use geometry::{Aabb, Containment, Obb, Plane, Polygon, Ray, Rect, Side, Sphere};
pub use level::{
    BuildProgress, BuildReport, Fallback, Fragment, Level, LevelHit, LevelRegion, LevelStats,
    Portal, PortalVisits, Repair, Room, RoomRegion, Rooms, Sight,
};
pub use occlusion::{Occluder, OcclusionBuffer};
pub use scene::{LookCounts, MapContents, Scene, Seen, ShadowMap, Shape};
pub use tree::{
    BandChange, BandTracker, Bands, Bounds, BspTree, DEFAULT_LAYERS, GroundPlane, Halves, Handle,
    Hit, Matches, NearToFar, Node, Object, Objects, Octants, Octree, Partition, Quadrants,
    Quadtree, Quadtree2d, Query, Region, RegionHint, RegionId, Tracker, Tree, TreeBuilder,
    TreeStats, Visible, Visits,
};
pub use view::{Camera, DepthRange, Frustum, Projection, Radar, triangle};

/// Compiles and runs the code in the README and the manual.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/scenes.md")]
#[doc = include_str!("../docs/cameras.md")]
#[doc = include_str!("../docs/choosing.md")]
#[doc = include_str!("../docs/conventions.md")]
#[doc = include_str!("../docs/frame-loop.md")]
#[doc = include_str!("../docs/game-queries.md")]
#[doc = include_str!("../docs/indoor.md")]
#[doc = include_str!("../docs/occlusion.md")]
#[doc = include_str!("../docs/large-worlds.md")]
#[doc = include_str!("../docs/performance.md")]
#[doc = include_str!("../docs/architecture.md")]
#[cfg_attr(feature = "serde", doc = include_str!("../docs/limits-and-formats.md"))]
mod manual {}
