//! What a view sees of a level.

use alloc::boxed::Box;
use alloc::vec::Vec;

use glam::DVec3;

use super::bsp::CELL;
use super::drawing::BUFFER_SIZE;
use super::openings::Border;
use crate::level::portals::{Fork, Route, Viewer};
use crate::level::sight::{InnerCells, Scratch, Seen};
use crate::simd::{bits, mask_where};
use crate::{Fallback, Frustum, Level, OcclusionBuffer, PortalVisits, Sight};

/// A walk that has tested this many portals has cost more than drawing would, and is given up.
const MAX_PORTAL_TESTS: usize = 4000;

impl Level {
    /// Replaces `out` with the input polygons that the view may see, in ascending order. Where walls
    /// cannot be taken into account, it keeps all in the frustum and says so.
    ///
    /// It keeps a [`Sight`] per thread, and so allocates nothing once that and `out` have grown.
    /// Without `std`, keep your own and call [`look`](Self::look) and
    /// [`polygons_into`](Self::polygons_into).
    pub fn cull_into(&self, frustum: &Frustum, out: &mut Vec<u32>) -> PortalVisits {
        let mut cull = |sight: &mut Sight| {
            let visits = self.look(frustum, sight);
            self.polygons_into(sight, out);
            visits
        };
        #[cfg(feature = "std")]
        {
            std::thread_local!(static SIGHT: core::cell::RefCell<Sight> = Default::default());
            if let Ok(visits) = SIGHT.try_with(|sight| cull(&mut sight.borrow_mut())) {
                return visits;
            }
        }
        cull(&mut Sight::new())
    }

    /// Replaces `sight` with what the view sees past the level's polygons.
    ///
    /// It walks the portals if the level [uses them](Self::uses_portals). Otherwise it draws the
    /// nearest large polygons into an occlusion buffer, as it also does for an orthographic view, and
    /// when a walk grows long. So the work is bounded whatever the level.
    pub fn look(&self, frustum: &Frustum, sight: &mut Sight) -> PortalVisits {
        let has_eye = frustum.lens.is_some_and(|lens| lens.eye.is_some());
        let outcome = if self.uses_portals && has_eye {
            self.walk(frustum, sight)
        } else {
            self.draw(frustum, sight, 0)
        };
        let visits = outcome.unwrap_or_else(|reason| sight.fall_back(frustum, &self.cells, reason));
        self.outer.add_to(sight, &self.bsp);
        PortalVisits { regions: sight.region_count(), ..visits }
    }

    /// Replaces `out` with the input polygons in a sight of this level, in ascending order.
    /// This lets one look serve both the level and the objects in it.
    pub fn polygons_into(&self, sight: &Sight, out: &mut Vec<u32>) {
        if let Some(seen) = sight.through_portals() {
            self.list_borders(&sight.frustum, seen, out);
        } else if let Some(buffer) = sight.past_occluders() {
            self.drawing.list_sources(&self.faces, &sight.frustum, buffer, out);
        } else {
            self.index.cull_into(&sight.frustum, out);
            for number in out.iter_mut() {
                *number = self.bsp.fragments[*number as usize].source;
            }
        }
        sort_and_dedup(out);
    }

    /// Replaces `out` with the source of each border that a walk has seen.
    fn list_borders(&self, frustum: &Frustum, seen: &Seen, out: &mut Vec<u32>) {
        out.clear();
        let openings = self.openings();
        let eye = frustum.lens.and_then(|lens| lens.eye);
        debug_assert!(eye.is_some(), "only a view with an eye walks portals");
        let eye = eye.unwrap_or_default();
        let least_height = -4.0 * openings.graph.tolerance;
        for part in &seen.parts {
            for borders in openings.borders_of(part.cell).chunks(u32::BITS as usize) {
                // Sight crosses a cell away from the eye, so ends only on sides that face it.
                let is_seen = |border: &Border| {
                    (border.plane.distance(eye) >= least_height) & part.wedge.meets(&border.bounds)
                };
                for position in bits(mask_where(borders, is_seen)) {
                    // A window lies within the frustum's sides.
                    let Border { bounds, source, .. } = &borders[position];
                    if !frustum.caps().iter().any(|cap| cap.excludes(bounds)) {
                        out.push(*source);
                    }
                }
            }
        }
        for (source, bounds) in &openings.borders.unplaced {
            if frustum.intersects_aabb(bounds) {
                out.push(*source);
            }
        }
    }

    /// `tests` is how many portals the view has tested in vain.
    pub(super) fn draw(
        &self,
        frustum: &Frustum,
        sight: &mut Sight,
        tests: usize,
    ) -> Result<PortalVisits, Fallback> {
        let [width, height] = BUFFER_SIZE;
        let buffer =
            sight.buffer.get_or_insert_with(|| Box::new(OcclusionBuffer::of_size(width, height)));
        buffer.begin_view(frustum).or(Err(Fallback::NoEye))?;
        self.drawing.draw_into(buffer);
        Ok(sight.finish_drawing(frustum, &self.cells, tests))
    }

    pub(super) fn walk(
        &self,
        frustum: &Frustum,
        sight: &mut Sight,
    ) -> Result<PortalVisits, Fallback> {
        let graph = &self.openings().graph;
        let viewer = Viewer::new(frustum, graph.tolerance)?;
        let depth_of = |cell: u32| self.parents.depth_from(&self.bsp, cell, viewer.eye);
        let route = Route { graph, viewer, depth_of: &depth_of };
        sight.scratch.walk.reset(graph);
        viewer.for_each_start(&mut |polygon| self.start_at(polygon, &route, &mut sight.scratch))?;
        if !sight.scratch.walk.run(&route, MAX_PORTAL_TESTS) {
            return self.draw(frustum, sight, sight.scratch.walk.tests);
        }
        let outside = InnerCells::Outside(self.bsp.cells, self.bsp.extent);
        Ok(sight.finish_walk(frustum, &self.cells, &route, outside))
    }

    /// Starts sight in every cell that the eye or a polygon touches. False if it reaches out of the
    /// extent, or is the eye and in solid space.
    fn start_at(&self, polygon: &[DVec3], route: &Route<'_>, scratch: &mut Scratch) -> bool {
        let in_extent = |point: &DVec3| self.bsp.extent.contains_point(point.as_vec3());
        let is_walled_in =
            polygon == [route.viewer.eye] && self.region_at(route.viewer.eye.as_vec3()).is_none();
        if is_walled_in || !polygon.iter().all(in_extent) {
            return false;
        }
        let fork_at = |link: u32| {
            let node = self.bsp.nodes.get(link as usize)?;
            Some(Fork { plane: &node.plane, children: node.children, slack: route.graph.tolerance })
        };
        scratch.pieces.for_each_leaf(self.bsp.root(), &fork_at, polygon, &mut |link, piece| {
            scratch.walk.start_in(route, link ^ CELL, piece);
        });
        true
    }
}

/// Sorts a list and drops what it repeats.
fn sort_and_dedup(list: &mut Vec<u32>) {
    /// Sorting a number takes about as long as clearing and reading this many words.
    const WORDS_PER_NUMBER: usize = 8;
    let len = list.len();
    let words = list.iter().fold(0, |most, &number| number.max(most)) as usize / 32 + 1;
    if words > WORDS_PER_NUMBER * len {
        list.sort_unstable();
        return list.dedup();
    }
    // A bit for each number is kept past the end of the list, which needs no memory of its own.
    list.resize(len + words, 0);
    let (numbers, marks) = list.split_at_mut(len);
    for &number in numbers.iter() {
        marks[number as usize / 32] |= 1 << (number % 32);
    }
    let mut count = 0;
    for (word, &marked) in marks.iter().enumerate() {
        for bit in bits(marked) {
            numbers[count] = (32 * word + bit) as u32;
            count += 1;
        }
    }
    list.truncate(count);
}
