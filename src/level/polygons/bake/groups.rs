//! Joining the many cells of a detailed level into a few groups.
//!
//! The tree is cut into *districts*: subtrees of about equally many cells. A group is those cells of
//! a district that hang together, so a wall that parts a district still parts its groups.

use alloc::vec::Vec;

use super::network::{Network, Way};
use crate::level::polygons::bsp::{Bsp, CELL};
use crate::level::portals::Graph;
use crate::{Level, sorting};

/// No district has more than one in this many of the cells, unless it is a single cell.
const MIN_DISTRICTS: usize = 192;
/// The open parts of a district share this many groups, and so do the solid ones.
const GROUPS_PER_KIND: usize = 4;

pub fn network(level: &Level, graph: &Graph) -> Network {
    let regions = level.regions().len();
    let districts = districts(&level.bsp);
    let (group_of, count) = number_groups(graph, &districts, regions);

    // The groups that each leads to within its district.
    let mut neighbours = alloc::vec![Vec::new(); count];
    let mut crossings = Vec::new();
    for cell in 0..graph.cell_count() {
        for exit in graph.exits(cell as u32).iter().filter(|exit| exit.to != level.bsp.cells) {
            let (from, to) = (group_of[cell], group_of[exit.to as usize]);
            if districts[cell] != districts[exit.to as usize] {
                crossings.push(([from, to], exit));
            } else if !neighbours[from as usize].contains(&to) {
                neighbours[from as usize].push(to);
            }
        }
    }

    // Two districts meet in only one plane, so one way serves each pair of groups.
    let key = |at: usize| [0, crossings[at].0[0], crossings[at].0[1]].into();
    let mut ways: Vec<Way> = Vec::new();
    for position in sorting::order_by(crossings.len(), &key) {
        let ([from, to], exit) = crossings[position];
        let vertices = graph.portal(exit).polygon.vertices();
        match ways.last_mut().filter(|way| way.from == from && way.to == to) {
            Some(way) => way.points.extend_from_slice(vertices),
            None => ways.push(Way {
                from,
                to,
                plane: exit.onward,
                points: vertices.to_vec(),
                is_one_way: true,
            }),
        }
    }
    let joined = (0..count as u32).map(|group| reached_from(group, &neighbours)).collect();
    Network::new(level, &ways, joined, group_of)
}

/// For each cell and for the outside, the link to its district.
fn districts(bsp: &Bsp) -> Vec<u32> {
    let mut sizes = alloc::vec![0; bsp.nodes.len()];
    for (id, node) in bsp.nodes.iter().enumerate().rev() {
        sizes[id] =
            node.children.iter().map(|&child| sizes.get(child as usize).unwrap_or(&1)).sum();
    }
    let max_size = bsp.cells as usize / MIN_DISTRICTS;
    let mut of_cells: Vec<u32> = (0..=bsp.cells).map(|cell| cell | CELL).collect();
    let mut of_nodes: Vec<u32> = (0..bsp.nodes.len() as u32).collect();
    for (id, node) in bsp.nodes.iter().enumerate().filter(|&(id, _)| sizes[id] <= max_size) {
        for child in node.children {
            let district = of_nodes[id];
            let list = if child & CELL == 0 { &mut of_nodes } else { &mut of_cells };
            list[(child & !CELL) as usize] = district;
        }
    }
    of_cells
}

/// The group of each cell, and how many there are. Those of the regions come first.
fn number_groups(graph: &Graph, districts: &[u32], regions: usize) -> (Vec<u32>, usize) {
    // Cells are of a kind if they share a district and are both open or both solid.
    let kind = |cell: usize| [0, districts[cell], u32::from(cell < regions)].into();
    let kinds = sorting::first_equal(districts.len(), &kind);
    let mut leaders: Vec<usize> = (0..districts.len()).collect();
    for portal in &graph.portals {
        let [a, b] = portal.cells.map(|cell| cell as usize);
        if kinds[a] == kinds[b] {
            let (a, b) = (leader_of(&mut leaders, a), leader_of(&mut leaders, b));
            leaders[a.max(b)] = a.min(b);
        }
    }

    let mut group_of = Vec::with_capacity(districts.len());
    // By the first cell of each kind: its groups, of which the last takes all further parts.
    let mut groups_of_kind = alloc::vec![(0, 0); districts.len()];
    let mut count = 0;
    for cell in 0..districts.len() {
        let leader = leader_of(&mut leaders, cell);
        let (used, last) = &mut groups_of_kind[kinds[cell]];
        if leader == cell && *used < GROUPS_PER_KIND {
            *used += 1;
            *last = count;
            count += 1;
        }
        group_of.push(if leader == cell { *last } else { group_of[leader] });
    }
    (group_of, count as usize)
}

/// The first cell of a part, where each cell names an earlier one of its part or itself.
fn leader_of(leaders: &mut [usize], mut cell: usize) -> usize {
    while leaders[cell] != cell {
        leaders[cell] = leaders[leaders[cell]];
        cell = leaders[cell];
    }
    cell
}

/// A group, and all that it leads to by any number of steps.
fn reached_from(group: u32, neighbours: &[Vec<u32>]) -> Vec<u32> {
    let mut reached = alloc::vec![group];
    let mut done = 0;
    while let Some(&member) = reached.get(done) {
        for next in &neighbours[member as usize] {
            if !reached.contains(next) {
                reached.push(*next);
            }
        }
        done += 1;
    }
    reached
}
