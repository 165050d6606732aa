//! Saving a level.

mod form;
mod load;

use alloc::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::form::{SavedLevel, SavedMesh};
use super::openings::Openings;
use crate::Level;
use crate::saved::{Double, Float, Version, save_point};

impl Serialize for Level {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        save(self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Level {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        load::load(SavedLevel::of_any_version(deserializer)?).map_err(serde::de::Error::custom)
    }
}

fn save(level: &Level) -> SavedLevel {
    let Level { bsp, cells, faces, visible_sets, .. } = level;
    // The portals of a detailed mesh would be most of the file, and are seldom asked for. Coarse
    // ones are found again too, as the form cannot say that they are.
    let can_do_without = !level.uses_portals || level.report().is_coarse;
    let omits_portals = can_do_without && faces.of_planes.len() == bsp.nodes.len();
    let outline_of =
        |face: usize| faces.outlines.get(face).iter().copied().map(save_point).collect();
    let mesh = SavedMesh {
        margin: Float(level.margin),
        faces: (0..faces.sources.len())
            .map(|face| (faces.sources[face], outline_of(face)))
            .collect(),
        plane_faces: omits_portals.then(|| faces.of_planes.clone()),
        uses_portals: level.uses_portals,
        set_of: visible_sets.as_ref().map_or(Vec::new(), |sets| sets.set_of.clone()),
    };
    let rows = visible_sets.iter().flat_map(|sets| &sets.seen.words);
    let mut saved = SavedLevel {
        version: Version::CURRENT,
        extent: bsp.extent,
        tolerance: Double(0.0),
        regions: cells.region_count(),
        nodes: bsp
            .nodes
            .iter()
            .map(|node| (node.plane, node.children, node.fragments_end))
            .collect(),
        fragments: bsp
            .fragments
            .iter()
            .map(|piece| (piece.source, piece.polygon.clone()))
            .collect(),
        cells: cells.bounds.clone(),
        portals: Vec::new(),
        patches: Vec::new(),
        unplaced: Vec::new(),
        visible_sets: rows.flat_map(|word| word.to_le_bytes()).collect(),
        repairs: faces.repairs.iter().map(|&(polygon, repair)| (polygon, repair as u8)).collect(),
        cracks: 0,
        leaks: Vec::new(),
        mesh: Some(mesh),
    };
    if !omits_portals {
        add_openings(&mut saved, level.openings());
    }
    saved
}

fn add_openings(saved: &mut SavedLevel, Openings { graph, borders, report, .. }: &Openings) {
    saved.tolerance = Double(graph.tolerance);
    saved.portals = graph.portals.clone();
    let placed = borders.placed.iter();
    saved.patches =
        placed.map(|border| (border.cell, border.source, border.bounds, border.plane)).collect();
    saved.unplaced = borders.unplaced.clone();
    saved.cracks = report.cracks as u32;
    saved.leaks = report.leaks.iter().copied().map(save_point).collect();
}
