//! What a view sees of a level.

use alloc::vec::Vec;

use glam::DVec3;

use super::bsp::CELL;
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
                // Sight crosses a cell away from the eye, so ends only on sides that face it.
                let facing = self
                    .parts
                    .patches_of(seen.cell)
                    .filter(|patch| patch.plane.distance(eye) >= -4.0 * self.graph.tolerance);
                out.extend(
                    facing
                        .filter(|patch| {
                            seen.frames(&patch.bounds) && frustum.intersects_aabb(&patch.bounds)
                        })
                        .map(|patch| patch.source),
                );
            }
            out.extend(
                self.parts
                    .unplaced
                    .iter()
                    .filter(|(_, bounds)| frustum.intersects_aabb(bounds))
                    .map(|(source, _)| source),
            );
        } else {
            self.index.cull_into(frustum, out);
            out.iter_mut()
                .for_each(|fragment| *fragment = self.parts.fragments[*fragment as usize].source);
        }
        out.sort_unstable();
        out.dedup();
    }

    fn walk(&self, frustum: &Frustum, sight: &mut Sight) -> Result<usize, Fallback> {
        let viewer = Viewer::new(frustum, self.graph.tolerance)?;
        let in_extent = |point: &DVec3| self.parts.bounds.contains_point(point.as_vec3());
        sight.walk.reset(&self.graph);
        if in_extent(&viewer.eye) && self.region_at(viewer.eye.as_vec3()).is_some() {
            self.start_at(&[viewer.eye], &viewer, sight);
        } else if !viewer.starts_apart_from_eye() {
            return Err(Fallback::EyeInNoRegion);
        }
        // Walls before the view's volume are not drawn, so sight also starts beyond them.
        viewer.for_each_entrance(|face| {
            if !face.iter().all(in_extent) {
                return Err(Fallback::NearPlaneInNoRegion);
            }
            self.start_at(face, &viewer, sight);
            Ok(())
        })?;
        Ok(sight.walk.run(&self.graph, &viewer))
    }

    /// Starts sight in every cell that a point or polygon touches.
    fn start_at(&self, polygon: &[DVec3], viewer: &Viewer<'_>, sight: &mut Sight) {
        let fork_at = |link: u32| {
            self.parts.nodes.get(link as usize).map(|node| (&node.plane, node.children))
        };
        let slack = self.graph.tolerance;
        sight.pieces.for_each_leaf(self.parts.root(), fork_at, polygon, slack, |link, piece| {
            sight.walk.start_in(&self.graph, viewer, link ^ CELL, piece);
        });
    }
}
