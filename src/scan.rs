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

use alloc::vec::Vec;

use crate::{Aabb, Error, Query, tree};

/// Replaces `out` with the indices of the `boxes` that `query` keeps, in rising order. It allocates
/// nothing once `out` has grown.
///
/// `query` is a `&Frustum`, another shape, or a [`Query`] with options.
#[inline]
pub fn cull_into<'q>(
    query: impl Into<Query<'q>>,
    boxes: impl IntoIterator<Item = Aabb>,
    out: &mut Vec<u32>,
) {
    tree::scan_one(query.into(), boxes.into_iter(), out);
}

/// Culls up to 32 views, and replaces `out[i]` with the indices that view `i` keeps. The boxes are read once.
///
/// A view is anything that [`cull_into`] takes, so `&[Frustum]` will do.
///
/// # Errors
/// If there are more than 32 views, or `out` has another length. Then `out` stays as it is.
#[inline]
pub fn cull_views_into<'q>(
    views: impl IntoIterator<Item = impl Into<Query<'q>>>,
    boxes: impl IntoIterator<Item = Aabb>,
    out: &mut [Vec<u32>],
) -> Result<(), Error> {
    tree::scan_views(views, boxes.into_iter(), out)
}
