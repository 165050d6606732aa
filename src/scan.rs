//! Culling your own boxes, with no tree.
//!
//! A scan tests every box, and stores nothing. That beats a [`Tree`](crate::Tree) when much of a scene
//! moves in every frame, and when there are only a few hundred objects.
//!
//! ```
//! use viewcull::{Aabb, Camera, Projection, scan};
//!
//! let projection = Projection::perspective(1.0, 1.5, 0.1, 100.0)?;
//! let camera = Camera::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], projection)?;
//! let sparks = [[0.0, 0.0, -10.0], [0.0, 0.0, 10.0], [1.0, 1.0, -20.0]];
//!
//! let mut visible = Vec::new();
//! let boxes = sparks.iter().map(|&at| Aabb::from_center_half_extents(at, [0.5; 3]));
//! scan::cull_into(&camera.frustum(), boxes, &mut visible);
//! assert_eq!(visible, [0, 2]);
//! # Ok::<(), viewcull::Error>(())
//! ```
//!
//! A box is kept if [`Query::keeps`] it on [`DEFAULT_LAYERS`](crate::DEFAULT_LAYERS), as in a tree that was
//! built of the same boxes. So [`Query::layers`] keeps all or none, and [`Query::exempt_layers`] exempts all or none.
//! To go by layers of your own, filter the result. A box with a NaN could be anywhere, and is always kept.
//!
//! An index is a `u32`, so no more than the first 4,294,967,296 boxes are read.

#[cfg(doc)]
use crate::Query;
pub use crate::tree::scan::{cull_into, cull_views_into};
