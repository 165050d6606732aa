//! The saved form of rooms. They are built anew when they are loaded.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::saved::{Version, Versioned, saved_as};
use crate::{Plane, Portal, Room, Rooms};

saved_as!(Room, Vec<Plane>, |room| room.planes().into(), |planes| Room::from_planes(&planes));

#[derive(Serialize, Deserialize)]
struct SavedRooms {
    version: Version<Rooms>,
    rooms: Vec<Room>,
    portals: Vec<Portal>,
}

impl Versioned for Rooms {}

saved_as!(
    Rooms,
    SavedRooms,
    |rooms| SavedRooms {
        version: Version::CURRENT,
        rooms: rooms.rooms().into(),
        portals: rooms.portals().into()
    },
    |saved| { Rooms::build(saved.rooms, saved.portals) }
);
