//! The part of space that the cuts assign to a branch.

use smallvec::SmallVec;

use super::{CenterAndSpan, Cut, Cuts, Index, Place};
use crate::{Aabb, Plane};

#[derive(Clone, Debug)]
pub struct Cell {
    /// What the axis cuts leave of all space.
    pub bounds: Aabb,
    /// The caller's planes that bound it, facing in.
    pub walls: SmallVec<[Plane; 4]>,
    /// The least and greatest span of the objects that belong here.
    spans: (f32, f32),
}

impl Cell {
    pub fn within(bounds: Aabb) -> Self {
        Self { bounds, walls: SmallVec::new(), spans: (0.0, f32::INFINITY) }
    }

    /// Keeps one side of a cut.
    pub fn narrow(&mut self, cut: Cut, high: bool, walls: &[Plane]) {
        match cut {
            Cut::None => {}
            Cut::Axis { .. } => self.bounds = cut.side_of(self.bounds, high),
            Cut::Wall(wall) if high => self.walls.push(walls[wall as usize]),
            Cut::Wall(wall) => self.walls.push(walls[wall as usize].flipped()),
        }
    }

    /// Whether an object belongs here. The boundary counts, because objects that share a centre
    /// are divided by cuts through it.
    #[inline]
    pub fn accepts(&self, bounds: &Aabb) -> bool {
        let CenterAndSpan { center, span } = CenterAndSpan::of(bounds);
        (self.bounds.contains_point(glam::Vec3::from(center))
            & (self.spans.0 <= span)
            & (span <= self.spans.1))
            && self.walls.iter().all(|wall| wall.distance(center.as_dvec3()) >= 0.0)
    }
}

impl Cut {
    /// The part of a box on one side of an axis cut. Other cuts leave it whole.
    pub fn side_of(self, mut bounds: Aabb, high: bool) -> Aabb {
        match self {
            Self::Axis { axis, at } if high => {
                bounds.min[axis.into()] = bounds.min[axis.into()].max(at)
            }
            Self::Axis { axis, at } => bounds.max[axis.into()] = bounds.max[axis.into()].min(at),
            Self::None | Self::Wall(_) => {}
        }
        bounds
    }
}

impl Index {
    /// The cell of the static objects stored at `place`.
    pub fn cell_at(&self, place: Place) -> Cell {
        let mut cell = Cell::within(Aabb::EVERYTHING);
        self.narrow_to_place(&mut cell, place);
        cell
    }

    /// Applies all cuts that lead to a branch of a node. Branch 0 has none, and needs no node.
    pub fn narrow_to_branch(&self, cell: &mut Cell, node: usize, branch: usize) {
        if branch != 0 {
            self.narrow_to_place(cell, self.nodes[node].place);
            self.narrow_in_node(cell, &self.nodes[node].cuts, branch);
        }
    }

    fn narrow_to_place(&self, cell: &mut Cell, place: Place) {
        for (node, lane) in self.ancestors(place) {
            let cuts = &self.nodes[node].cuts;
            if lane == Cuts::OVERSIZE {
                cell.spans.0 = cell.spans.0.max(cuts.max_span);
            } else {
                cell.spans.1 = cell.spans.1.min(cuts.max_span);
                self.narrow_in_node(cell, cuts, cuts.branch(lane));
            }
        }
    }

    fn narrow_in_node(&self, cell: &mut Cell, cuts: &Cuts, mut branch: usize) {
        while branch > 1 {
            cell.narrow(cuts.get(branch / 2), branch % 2 == 1, self.options.walls.planes());
            branch /= 2;
        }
    }
}
