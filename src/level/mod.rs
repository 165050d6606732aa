//! Indoor scenes: levels compiled from polygons, rooms drawn by a designer, and the portal walk and
//! the sight that both use.

mod polygons;
mod portals;
mod rooms;
mod sight;

pub use polygons::{
    BakeProgress, BuildProgress, BuildReport, Fragment, Level, LevelHit, LevelRegion, LevelStats,
    Repair,
};
pub use portals::{Fallback, Portal};
pub use rooms::{Room, RoomRegion, Rooms};
pub use sight::{PortalVisits, Sight};
