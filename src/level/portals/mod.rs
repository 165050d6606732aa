//! Cells, the portals between them, and the walk through those.

mod cells;
mod fallback;
mod graph;
mod pieces;
mod portal;
mod viewer;
mod walk;
mod wedge;
mod windows;

pub(super) use self::cells::Cells;
pub use self::fallback::Fallback;
pub(super) use self::graph::Graph;
pub(super) use self::pieces::{Fork, Pieces};
pub use self::portal::Portal;
pub(super) use self::viewer::Viewer;
pub(super) use self::walk::{PortalWalk, Route};
pub(super) use self::wedge::Wedge;
