//! Indoor scenes: levels compiled from polygons, rooms drawn by a designer, and the portal walk and
//! the sight that both use.
//!
//! Imports point one way: `portals` ← `room_search` ← `sight` ← `rooms` and `polygons`.

mod polygons;
mod portals;
mod room_search;
mod rooms;
mod sight;

pub use polygons::{
    BuildProgress, BuildReport, Fragment, Level, LevelHit, LevelRegion, LevelStats, Repair,
};
pub use portals::{Fallback, Portal};
pub use room_search::Room;
pub use rooms::{RoomRegion, Rooms};
pub use sight::{PortalVisits, Sight};
