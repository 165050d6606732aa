//! What a bake follows sight through: groups of cells, and the ways between them.

use alloc::vec::Vec;
use core::ops::Range;

use glam::{DVec3, Vec3, Vec4};

use super::beam::PanelLines;
use super::panel::{Panel, Reach, Space};
use crate::geometry::clip;
use crate::level::polygons::outer::is_outer;
use crate::level::portals::Graph;
use crate::{Level, Plane, sorting};

/// A way from one group into another.
pub struct Way {
    pub from: u32,
    pub to: u32,
    /// It faces the way that sight goes.
    pub plane: Plane,
    /// A convex polygon, or some points that it lies within.
    pub points: Vec<Vec3>,
    /// Whether a line through it may have no way back.
    pub is_one_way: bool,
}

/// All ways into a group through one plane.
pub struct Door {
    pub panel: Panel,
    pub reach: Reach,
    pub to: u32,
    /// That group's, in the network's list.
    pub exits: Range<u32>,
    /// The panel's own, without rounding.
    pub plane: Plane,
}

/// One way. A bake waits on memory, so this has all that it takes to test it.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct GroupExit {
    pub reach: Reach,
    pub door: u32,
    pub to: u32,
    pub is_one_way: bool,
    /// That of its door.
    pub panel: Panel,
    /// Up to three of its edges that cut into the rectangle. The last lane is free.
    pub edges: PanelLines,
}

/// All ways out of a group through one plane.
#[derive(Clone)]
pub struct Source {
    pub panel: Panel,
    pub plane: Plane,
    pub reach: Reach,
    pub exits: Vec<GroupExit>,
}

#[derive(Clone, Default)]
pub struct Group {
    pub sources: Vec<Source>,
    /// The groups that sight in it may reach without a way, itself among them. It has their sources too.
    pub joined: Vec<u32>,
    /// Whether one of its cells reaches out of the level's extent.
    pub is_outer: bool,
}

pub struct Network {
    pub doors: Vec<Door>,
    pub groups: Vec<Group>,
    /// Those of each group in turn.
    pub exits: Vec<GroupExit>,
    /// The first this many groups hold regions.
    pub open_groups: usize,
    /// The group of each region.
    pub group_of: Vec<u32>,
    pub margin: f32,
}

impl Network {
    pub fn exits_of(&self, group: usize) -> impl Iterator<Item = &GroupExit> {
        self.groups[group].sources.iter().flat_map(|source| &source.exits)
    }

    /// A group for each cell.
    pub fn of_cells(level: &Level, graph: &Graph) -> Self {
        let mut ways = Vec::new();
        let mut joined = Vec::new();
        for from in 0..graph.cell_count() as u32 {
            joined.push(alloc::vec![from]);
            for exit in graph.exits(from) {
                let portal = graph.portal(exit);
                let points = portal.polygon.vertices().to_vec();
                let is_one_way = portal.passable != [true; 2];
                ways.push(Way { from, to: exit.to, plane: exit.onward, points, is_one_way });
            }
        }
        Self::new(level, &ways, joined, (0..graph.cell_count() as u32).collect())
    }

    /// `joined` has a list for each group, and `group_of` a group for each cell.
    pub fn new(level: &Level, ways: &[Way], joined: Vec<Vec<u32>>, mut group_of: Vec<u32>) -> Self {
        let space = Space::new(&level.extent());
        let mut doors = Vec::new();
        let mut exits = alloc::vec![None; ways.len()];
        for alike in in_one_plane(ways, &|way| way.to) {
            let (plane, panel, reach) = panel_around(&space, ways, &alike);
            for &way in &alike {
                exits[way] = Some(GroupExit::new(&space, &ways[way], doors.len() as u32, &panel));
            }
            doors.push(Door { to: ways[alike[0]].to, panel, plane, reach, exits: 0..0 });
        }

        let mut sources = alloc::vec![Vec::new(); joined.len()];
        for alike in in_one_plane(ways, &|way| way.from) {
            let (plane, panel, reach) = panel_around(&space, ways, &alike);
            let exits = alike.iter().filter_map(|&way| exits[way]).collect();
            sources[ways[alike[0]].from as usize].push(Source { panel, plane, reach, exits });
        }
        let mut groups = Vec::with_capacity(joined.len());
        for joined in joined {
            let sources =
                joined.iter().flat_map(|&other| &sources[other as usize]).cloned().collect();
            groups.push(Group { sources, joined, is_outer: false });
        }
        for (bounds, &group) in level.cells.bounds.iter().zip(&group_of) {
            groups[group as usize].is_outer |= is_outer(bounds, &level.extent());
        }
        group_of.truncate(level.regions().len());
        let exits = lay_out_exits(&groups, &mut doors);
        let open_groups = group_of.iter().max().map_or(0, |&last| last as usize + 1);
        Self { doors, groups, exits, open_groups, group_of, margin: space.margin }
    }
}

impl GroupExit {
    fn new(space: &Space, way: &Way, door: u32, panel: &Panel) -> Self {
        let points = way.points_in(space);
        let reach = panel.reach_of(&points) + space.margin;
        let center = clip::centroid(&points);
        let mut lanes = [Vec3::Z; 4];
        let mut free = lanes.iter_mut().take(3);
        // Each edge is moved out until it has all points inside, so they need not form a ring.
        for edge in clip::edge_planes(&points, way.plane.normal).take(16) {
            let inward = edge.normal * edge.distance(center).signum();
            let (per_x, per_y) =
                (inward.as_vec3().dot(panel.right), inward.as_vec3().dot(panel.up));
            let Some(lane) = (per_x.abs().min(per_y.abs()) > 1e-3).then(|| free.next()).flatten()
            else {
                continue;
            };
            let depth = |point: &DVec3| inward.dot(point - panel.origin.as_dvec3());
            let least = points.iter().map(depth).fold(f64::INFINITY, f64::min);
            *lane = Vec3::new(per_x, per_y, space.margin - least as f32);
        }
        let column = |axis: usize| Vec4::from_array(lanes.map(|lane| lane[axis]));
        Self {
            door,
            panel: *panel,
            to: way.to,
            is_one_way: way.is_one_way,
            reach,
            edges: PanelLines { per_x: column(0), per_y: column(1), offsets: column(2) },
        }
    }
}

impl Way {
    fn points_in(&self, space: &Space) -> Vec<DVec3> {
        self.points.iter().map(|&point| space.point(point)).collect()
    }
}

/// The exits of each group in turn. Tells each door where those beyond it are.
fn lay_out_exits(groups: &[Group], doors: &mut [Door]) -> Vec<GroupExit> {
    let mut exits = Vec::new();
    let mut starts = alloc::vec![0];
    for group in groups {
        exits.extend(group.sources.iter().flat_map(|source| &source.exits));
        starts.push(exits.len() as u32);
    }
    for door in doors {
        door.exits = starts[door.to as usize]..starts[door.to as usize + 1];
    }
    exits
}

/// The positions of the ways, in sets that share a plane and an `end`.
fn in_one_plane(ways: &[Way], end: &dyn Fn(&Way) -> u32) -> Vec<Vec<usize>> {
    let key = |way: usize| {
        let plane = ways[way].plane;
        let bits = (plane.d + plane.normal.dot(DVec3::new(0.8, 0.53, 0.27))).to_bits();
        [end(&ways[way]), (bits >> 32) as u32, bits as u32].into()
    };
    let order = sorting::order_by(ways.len(), &key);
    let are_alike =
        |a: &usize, b: &usize| end(&ways[*a]) == end(&ways[*b]) && ways[*a].plane == ways[*b].plane;
    order.chunk_by(are_alike).map(<[usize]>::to_vec).collect()
}

/// The plane that some ways share, their panel, and the rectangle around them.
fn panel_around(space: &Space, ways: &[Way], members: &[usize]) -> (Plane, Panel, Reach) {
    let points: Vec<DVec3> = members.iter().flat_map(|&way| ways[way].points_in(space)).collect();
    let plane = space.plane(&ways[members[0]].plane);
    let panel = Panel::around(plane, &points);
    (plane, panel, panel.reach_of(&points) + space.margin)
}
