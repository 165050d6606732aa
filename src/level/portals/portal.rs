//! One portal.

use crate::{Polygon, RegionId};

/// An opening between two regions.
#[derive(Clone, Debug, PartialEq)]
pub struct Portal {
    pub(in crate::level) cells: [u32; 2],
    pub(in crate::level) polygon: Polygon,
    /// Whether sight passes from each cell to the other.
    pub(in crate::level) passable: [bool; 2],
}

impl Portal {
    /// An open portal between the rooms at two positions in the list given to
    /// [`Rooms::build`](crate::Rooms::build). The polygon may face either way.
    pub fn new(rooms: [u32; 2], polygon: Polygon) -> Self {
        Self { cells: rooms, polygon, passable: [true; 2] }
    }

    /// The regions that it joins. In a level, the first is in front of the polygon.
    pub fn regions(&self) -> [RegionId; 2] {
        self.cells.map(RegionId)
    }

    /// Its outline.
    pub fn polygon(&self) -> &Polygon {
        &self.polygon
    }

    /// Whether sight passes through it.
    pub fn is_open(&self) -> bool {
        self.passable.contains(&true)
    }
}

#[cfg(feature = "serde")]
mod saved {
    use serde::{Deserialize, Serialize};

    use crate::saved::saved_as;
    use crate::{Polygon, Portal};

    #[derive(Serialize, Deserialize)]
    struct SavedPortal {
        cells: [u32; 2],
        polygon: Polygon,
        passable: [bool; 2],
    }

    saved_as!(
        Portal,
        SavedPortal,
        |portal| SavedPortal {
            cells: portal.cells,
            polygon: portal.polygon.clone(),
            passable: portal.passable
        },
        |saved| {
            Ok(Portal { cells: saved.cells, polygon: saved.polygon, passable: saved.passable })
        }
    );
}
