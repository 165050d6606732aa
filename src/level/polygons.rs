//! What a view sees of a level.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::bsp::CELL;
use super::sight::Hollows;
use super::walk::{Viewer, Walk};
use crate::geometry::clip::{self, Placement, Ring};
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

    /// Walks the portals from the view's eye, and replaces `sight` with what is seen.
    pub fn look(&self, frustum: &Frustum, sight: &mut Sight) -> PortalVisits {
        let outcome = self.walk(frustum, &mut sight.walk);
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

    fn walk(&self, frustum: &Frustum, walk: &mut Walk) -> Result<usize, Fallback> {
        let (graph, viewer) = (&self.graph, Viewer::new(frustum, self.graph.tolerance)?);
        let inside = |point: &glam::DVec3| self.parts.bounds.contains_point(point.as_vec3());
        if !inside(&viewer.eye) || self.region_at(viewer.eye.as_vec3()).is_none() {
            return Err(Fallback::EyeInNoRegion);
        }
        let corners = Some(viewer.near_corners()?)
            .filter(|corners| corners.iter().all(inside))
            .ok_or(Fallback::NearPlaneInNoRegion)?;

        walk.reset(graph);
        self.for_each_cell(self.parts.root(), Ring::from_slice(&[viewer.eye]), &mut |cell, _| {
            if cell < self.parts.regions {
                walk.open(graph, &viewer, cell, viewer.lens.window);
            }
        });
        // Walls nearer than the near plane are not drawn, so sight also starts beyond them.
        self.for_each_cell(self.parts.root(), corners, &mut |cell, piece| {
            if let Some(window) = viewer.narrow(viewer.lens.window, piece.iter().copied()) {
                walk.open(graph, &viewer, cell, window);
            }
        });

        const MAX_STARTS: usize = 16;
        let starts: SmallVec<[u32; MAX_STARTS]> =
            walk.reached().iter().copied().take(MAX_STARTS).collect();
        let use_sets = self.is_baked() && starts.len() < MAX_STARTS;
        Ok(walk.run(graph, &viewer, |cell| {
            !use_sets || starts.iter().any(|&start| self.may_see(start, cell))
        }))
    }

    /// Calls `visit` with every cell below `link` that a point or polygon touches, and its part there.
    fn for_each_cell(&self, mut link: u32, mut ring: Ring, visit: &mut impl FnMut(u32, &Ring)) {
        while let Some(node) = self.parts.nodes.get(link as usize) {
            let [back, front] = node.children;
            link = match Placement::of(&ring, &node.plane, self.graph.tolerance) {
                Placement::Front => front,
                Placement::Back => back,
                Placement::On => {
                    self.for_each_cell(back, ring.clone(), visit);
                    front
                }
                Placement::Across => {
                    let [ahead, behind] = clip::split(&ring, &node.plane, 0.0);
                    self.for_each_cell(back, behind, visit);
                    ring = ahead;
                    front
                }
            };
        }
        visit(link ^ CELL, &ring);
    }
}
