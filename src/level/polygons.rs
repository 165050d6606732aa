//! What a view sees of a level.

use alloc::vec::Vec;

use glam::DVec3;

use super::bsp::CELL;
use super::pieces::Fork;
use super::sight::Hollows;
use super::viewer::Viewer;
use crate::{Fallback, Frustum, Level, PortalVisits, Sight};

impl Level {
    /// Replaces `out` with the input polygons that the view may see through the portals, in
    /// ascending order. Where portals cannot be used, it keeps all in the frustum and says so.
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

    /// Walks the portals from where the view starts, and replaces `sight` with what is seen.
    pub fn look(&self, frustum: &Frustum, sight: &mut Sight) -> PortalVisits {
        let outcome = self.walk(frustum, sight);
        let outside = Hollows::Outside(self.graph.bounds.len() as u32 - 1, self.parts.bounds);
        sight.finish(&self.graph, frustum, self.parts.regions, outside, outcome)
    }

    /// Replaces `out` with the input polygons in a sight of this level, in ascending order.
    /// This lets one walk serve both the level and the objects in it.
    pub fn polygons_into(&self, sight: &Sight, out: &mut Vec<u32>) {
        let frustum = &sight.frustum;
        if let (None, Some(eye)) = (sight.fallback(), frustum.lens.and_then(|lens| lens.eye)) {
            out.clear();
            for seen in &sight.seen {
                for patch in self.parts.patches_of(seen.cell) {
                    // Sight crosses a cell away from the eye, so ends only on sides that face it.
                    let faces_eye = patch.plane.distance(eye) >= -4.0 * self.graph.tolerance;
                    if faces_eye
                        && seen.frames(&patch.bounds)
                        && frustum.intersects_aabb(&patch.bounds)
                    {
                        out.push(patch.source);
                    }
                }
            }
            for (source, bounds) in &self.parts.unplaced {
                if frustum.intersects_aabb(bounds) {
                    out.push(*source);
                }
            }
        } else {
            self.index.cull_into(frustum, out);
            for number in out.iter_mut() {
                *number = self.parts.fragments[*number as usize].source;
            }
        }
        out.sort_unstable();
        out.dedup();
    }

    fn walk(&self, frustum: &Frustum, sight: &mut Sight) -> Result<usize, Fallback> {
        let viewer = Viewer::new(frustum, self.graph.tolerance)?;
        sight.walk.reset(&self.graph);
        viewer.for_each_start(&mut |polygon| self.start_at(polygon, &viewer, sight))?;
        Ok(sight.walk.run(&self.graph, &viewer))
    }

    /// Starts sight in every cell that the eye or a polygon touches. False if it reaches out of the
    /// extent, or is the eye and in solid space.
    fn start_at(&self, polygon: &[DVec3], viewer: &Viewer<'_>, sight: &mut Sight) -> bool {
        let in_extent = |point: &DVec3| self.parts.bounds.contains_point(point.as_vec3());
        let is_walled_in =
            polygon == [viewer.eye] && self.region_at(viewer.eye.as_vec3()).is_none();
        if is_walled_in || !polygon.iter().all(in_extent) {
            return false;
        }
        let fork_at = |link: u32| {
            let node = self.parts.nodes.get(link as usize)?;
            Some(Fork { plane: &node.plane, children: node.children, slack: self.graph.tolerance })
        };
        sight.pieces.for_each_leaf(self.parts.root(), &fork_at, polygon, &mut |link, piece| {
            sight.walk.start_in(&self.graph, viewer, link ^ CELL, piece);
        });
        true
    }
}
