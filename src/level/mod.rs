//! Indoor scenes: levels compiled from polygons, rooms drawn by a designer, and one portal walk.

mod bake;
mod bsp;
mod compile;
mod graph;
mod order;
mod pieces;
mod polygons;
mod ray;
mod room;
mod room_cover;
mod room_search;
mod rooms;
#[cfg(feature = "serde")]
mod saved;
mod shortcuts;
mod sight;
mod tolerance;
mod viewer;
mod walk;

pub use bake::BakeProgress;
pub use bsp::{Fragment, Level, LevelRegion, LevelStats};
pub use compile::{BuildReport, Repair};
pub use graph::Portal;
pub use ray::LevelHit;
pub use room::Room;
pub use rooms::{RoomRegion, Rooms};
pub use sight::{Fallback, PortalVisits, Sight};
