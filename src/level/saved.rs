//! The saved forms of levels and rooms. Loading checks all that a query relies on.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::bsp::{CELL, Node, Parts, Patch};
use super::graph::Graph;
use crate::saved::{Double, Point, Version, Versioned, load_point, require, save_point, saved_as};
use crate::{
    Aabb, BuildReport, Error, Fragment, Level, Plane, Polygon, Portal, Repair, Room, Rooms,
};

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
    |saved| { Ok(Portal { cells: saved.cells, polygon: saved.polygon, passable: saved.passable }) }
);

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

#[derive(Serialize, Deserialize)]
struct SavedLevel {
    version: Version<Level>,
    extent: Aabb,
    tolerance: Double,
    regions: u32,
    /// Plane, children, and where the node's fragments end.
    nodes: Vec<(Plane, [u32; 2], u32)>,
    fragments: Vec<(u32, Polygon)>,
    cells: Vec<Aabb>,
    portals: Vec<Portal>,
    /// Cell, source polygon, bounds and plane.
    patches: Vec<(u32, u32, Aabb, Plane)>,
    unplaced: Vec<(u32, Aabb)>,
    /// Bytes, because some text formats cannot hold every `u64`.
    visible_sets: Vec<u8>,
    repairs: Vec<(u32, u8)>,
    cracks: u32,
    leaks: Vec<Point>,
}

impl Versioned for Level {}

saved_as!(Level, SavedLevel, save, load);

fn save(level: &Level) -> SavedLevel {
    let Level { parts, graph, .. } = level;
    SavedLevel {
        version: Version::CURRENT,
        extent: parts.bounds,
        tolerance: Double(graph.tolerance),
        regions: parts.regions,
        nodes: parts
            .nodes
            .iter()
            .map(|node| (node.plane, node.children, node.fragments_end))
            .collect(),
        fragments: parts
            .fragments
            .iter()
            .map(|fragment| (fragment.source, fragment.polygon.clone()))
            .collect(),
        cells: graph.bounds.clone(),
        portals: graph.portals.clone(),
        patches: parts
            .patches
            .iter()
            .map(|patch| (patch.cell, patch.source, patch.bounds, patch.plane))
            .collect(),
        unplaced: parts.unplaced.clone(),
        visible_sets: parts.visible_sets.iter().flat_map(|word| word.to_le_bytes()).collect(),
        repairs: parts
            .report
            .repairs
            .iter()
            .map(|&(polygon, repair)| (polygon, repair as u8))
            .collect(),
        cracks: parts.report.cracks as u32,
        leaks: parts.report.leaks.iter().copied().map(save_point).collect(),
    }
}

const NAME: &str = "the saved level";

fn load(saved: SavedLevel) -> Result<Level, Error> {
    let (cells, regions) = (saved.cells.len(), u64::from(saved.regions));
    require(
        cells >= 2 && regions < cells as u64 && cells.max(saved.nodes.len()) < CELL as usize,
        NAME,
        "has a wrong count of cells",
    )?;
    require((0.0..=1e30).contains(&saved.tolerance.0), NAME, "has no valid tolerance")?;
    check_tree(&saved)?;
    require(
        saved.portals.iter().flat_map(|portal| portal.cells).all(|cell| (cell as usize) < cells),
        NAME,
        "has a portal to a cell that does not exist",
    )?;
    require(saved.patches.is_sorted_by_key(|patch| patch.0), NAME, "has its patches out of order")?;
    require(
        [0, 8 * regions * regions.div_ceil(64)].contains(&(saved.visible_sets.len() as u64)),
        NAME,
        "has visible sets of the wrong size",
    )?;
    let mut boxes = saved
        .cells
        .iter()
        .chain(saved.patches.iter().map(|patch| &patch.2))
        .chain(saved.unplaced.iter().map(|(_, bounds)| bounds));
    require(
        boxes.all(|bounds| bounds.is_valid())
            && saved.extent.size().is_finite()
            && saved.extent.is_valid(),
        NAME,
        "has a box that is not valid",
    )?;
    let repairs: Option<Vec<(u32, Repair)>> = saved
        .repairs
        .iter()
        .map(|&(polygon, kind)| Some((polygon, *Repair::ALL.get(usize::from(kind))?)))
        .collect();

    let parts = Parts {
        bounds: saved.extent,
        regions: saved.regions,
        nodes: saved
            .nodes
            .into_iter()
            .map(|(plane, children, fragments_end)| Node { plane, children, fragments_end })
            .collect(),
        fragments: saved
            .fragments
            .into_iter()
            .map(|(source, polygon)| Fragment { source, polygon })
            .collect(),
        patches: saved
            .patches
            .into_iter()
            .map(|(cell, source, bounds, plane)| Patch { cell, source, bounds, plane })
            .collect(),
        unplaced: saved.unplaced,
        visible_sets: saved
            .visible_sets
            .as_chunks()
            .0
            .iter()
            .map(|&word| u64::from_le_bytes(word))
            .collect(),
        report: BuildReport {
            repairs: repairs.ok_or(Error::argument(NAME, "names an unknown repair"))?,
            cracks: saved.cracks as usize,
            leaks: saved.leaks.into_iter().map(load_point).collect(),
        },
    };
    Level::assemble(parts, Graph::new(saved.cells, saved.portals, true, saved.tolerance.0))
}

/// Every node must be reached once, from an earlier one, within the depth limit.
fn check_tree(saved: &SavedLevel) -> Result<(), Error> {
    let mut depths = alloc::vec![0; saved.nodes.len()];
    for (id, (_, children, _)) in saved.nodes.iter().enumerate() {
        let depth = depths[id] + 1;
        require(
            (id == 0 || depth > 1) && depth <= Level::MAX_DEPTH,
            NAME,
            "has a node that is unreachable or too deep",
        )?;
        for &child in children {
            let sound = match depths.get_mut(child as usize) {
                Some(slot) => child as usize > id && core::mem::replace(slot, depth) == 0,
                None => child & CELL != 0 && ((child ^ CELL) as usize) < saved.cells.len() - 1,
            };
            require(sound, NAME, "has nodes that do not form a tree")?;
        }
    }
    let ends = saved.nodes.iter().map(|node| node.2 as usize).chain([saved.fragments.len()]);
    require(ends.is_sorted(), NAME, "has a node with fragments that do not exist")
}
