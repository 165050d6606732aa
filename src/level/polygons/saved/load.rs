//! Loading a level. It checks all that a query relies on.

use alloc::vec::Vec;
use core::mem::take;

use glam::Vec3;

use super::form::{SavedLevel, SavedMesh};
use crate::level::polygons::bake::{Matrix, VisibleSets};
use crate::level::polygons::bsp::{Bsp, BspNode, CELL};
use crate::level::polygons::compile::{self, Trial};
use crate::level::polygons::faces::Faces;
use crate::level::polygons::openings::{Border, Borders, Openings};
use crate::level::portals::Cells;
use crate::saved::{Float, load_point, require, save_point};
use crate::{BuildReport, Error, Fragment, Level, Repair, sorting};

const NAME: &str = "the saved level";

pub fn load(mut saved: SavedLevel) -> Result<Level, Error> {
    check_cells(&saved)?;
    check_tree(&saved)?;
    let has_chosen_method = saved.mesh.is_some();
    let mut mesh = saved.mesh.take().unwrap_or_else(|| mesh_of_fragments(&saved));
    let faces = load_faces(&saved, &mesh)?;
    let visible_sets = load_sets(&saved, take(&mut mesh.set_of))?;
    let openings = match mesh.plane_faces {
        None => Some(load_openings(&mut saved, &faces)?),
        Some(_) => None,
    };

    let node = |(plane, children, fragments_end)| BspNode { plane, children, fragments_end };
    let fragment = |(source, polygon)| Fragment { source, polygon };
    let bsp = Bsp {
        extent: saved.extent,
        nodes: saved.nodes.into_iter().map(node).collect(),
        fragments: saved.fragments.into_iter().map(fragment).collect(),
        cells: saved.cells.len() as u32 - 1,
    };
    let cells = Cells::new(saved.cells, saved.regions as usize)?;
    let mut level = Level::assemble(bsp, cells, mesh.margin.0, faces, &mut |_| Ok(()))?;
    level.visible_sets = visible_sets;
    if let Some(openings) = openings {
        level.openings = openings.into();
    }
    level.find_openings_unless_they_can_wait(&mut |_| Ok(()))?;
    let uses_portals = if has_chosen_method {
        mesh.uses_portals
    } else {
        Trial::draw(&level, &mut |_| Ok(()))?.is_some_and(|trial| trial.favours_portals(&level))
    };
    level.set_uses_portals(uses_portals)?;
    Ok(level)
}

/// Before version 3 the faces were not saved. The fragments cover the same.
fn mesh_of_fragments(saved: &SavedLevel) -> SavedMesh {
    let mut faces = Vec::with_capacity(saved.fragments.len());
    let source_of = |fragment: usize| [0, 0, saved.fragments[fragment].0].into();
    for fragment in sorting::order_by(saved.fragments.len(), &source_of) {
        let (source, polygon) = &saved.fragments[fragment];
        faces.push((*source, polygon.vertices().iter().copied().map(save_point).collect()));
    }
    SavedMesh {
        margin: Float(saved.tolerance.0 as f32),
        faces,
        plane_faces: None,
        uses_portals: true,
        set_of: if saved.visible_sets.is_empty() {
            Vec::new()
        } else {
            (0..saved.regions).collect()
        },
    }
}

fn load_faces(saved: &SavedLevel, mesh: &SavedMesh) -> Result<Faces, Error> {
    require((0.0..=1e30).contains(&mesh.margin.0), NAME, "has no valid margin")?;
    let mut faces = Faces::default();
    for (source, outline) in &mesh.faces {
        let outline: Vec<Vec3> = outline.iter().copied().map(load_point).collect();
        let is_sound = outline.len() >= 3 && compile::check_polygon(&outline, 0).is_ok();
        require(is_sound, NAME, "has a face that is not valid")?;
        faces.outlines.push(&outline);
        faces.sources.push(*source);
    }
    require(faces.sources.is_sorted(), NAME, "has its faces out of order")?;
    if let Some(plane_faces) = &mesh.plane_faces {
        let exists = |&face: &u32| (face as usize) < faces.sources.len();
        let is_sound = plane_faces.len() == saved.nodes.len() && plane_faces.iter().all(exists);
        require(is_sound, NAME, "has a plane without a face")?;
        faces.of_planes = plane_faces.clone();
    }
    for &(polygon, kind) in &saved.repairs {
        let repair = Repair::ALL.get(usize::from(kind));
        faces
            .repairs
            .push((polygon, *repair.ok_or(Error::argument(NAME, "names an unknown repair"))?));
    }
    Ok(faces)
}

fn load_sets(saved: &SavedLevel, set_of: Vec<u32>) -> Result<Option<VisibleSets>, Error> {
    let count = set_of.iter().max().map_or(0, |&last| u64::from(last) + 1);
    let is_sound = [0, saved.regions as usize].contains(&set_of.len())
        && saved.visible_sets.len() as u64 == 8 * count * count.div_ceil(64);
    require(is_sound, NAME, "has visible sets of the wrong size")?;
    let words =
        saved.visible_sets.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect();
    Ok((count > 0).then_some(VisibleSets { set_of, seen: Matrix { count: count as usize, words } }))
}

/// Takes the portals and borders out of `saved`.
fn load_openings(saved: &mut SavedLevel, faces: &Faces) -> Result<Openings, Error> {
    let cells = saved.cells.len();
    require(
        saved.portals.iter().flat_map(|portal| portal.cells).all(|cell| (cell as usize) < cells),
        NAME,
        "has a portal to a cell that does not exist",
    )?;
    require(
        saved.patches.is_sorted_by_key(|border| border.0),
        NAME,
        "has its patches out of order",
    )?;
    let border = |(cell, source, bounds, plane)| Border { cell, source, bounds, plane };
    let borders = Borders {
        placed: take(&mut saved.patches).into_iter().map(border).collect(),
        unplaced: take(&mut saved.unplaced),
    };
    let report = BuildReport {
        repairs: faces.repairs.clone(),
        cracks: saved.cracks as usize,
        leaks: saved.leaks.iter().copied().map(load_point).collect(),
        ..BuildReport::default()
    };
    Ok(Openings::new(cells, take(&mut saved.portals), saved.tolerance.0, borders, report))
}

fn check_cells(saved: &SavedLevel) -> Result<(), Error> {
    let cells = saved.cells.len();
    require(
        cells >= 2
            && (saved.regions as usize) < cells
            && cells.max(saved.nodes.len()) < CELL as usize,
        NAME,
        "has a wrong count of cells",
    )?;
    require((0.0..=1e30).contains(&saved.tolerance.0), NAME, "has no valid tolerance")?;
    let mut boxes = (saved.cells.iter().chain([&saved.extent]))
        .chain(saved.patches.iter().map(|border| &border.2))
        .chain(saved.unplaced.iter().map(|(_, bounds)| bounds));
    let is_sound = boxes.all(|bounds| bounds.is_valid()) && saved.extent.size().is_finite();
    require(is_sound, NAME, "has a box that is not valid")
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
