//! A level's fragments in drawing order.

use alloc::vec::Vec;
use core::ops::Range;

use glam::{DVec3, Vec3};
use smallvec::{SmallVec, smallvec};

use crate::geometry::clip;
use crate::{Fragment, Frustum, IntoGlam, Level, sorting};

enum Step {
    Descend(u32),
    Emit(Range<usize>),
}

impl Level {
    /// The fragments in `frustum`, so ordered that none covers an earlier one seen from `eye`.
    ///
    /// Whole nodes outside the frustum are skipped; pass [`Frustum::EVERYTHING`] to keep all. For an
    /// orthographic view, pass an eye far back along its direction. Within a
    /// [tangle](Self::tangles), fragments are only ordered by their middles.
    pub fn front_to_back(
        &self,
        frustum: &Frustum,
        eye: impl IntoGlam<Vec3>,
    ) -> impl Iterator<Item = &Fragment> {
        self.in_order(*frustum, eye.into_glam().as_dvec3(), true)
    }

    /// The reverse of [`front_to_back`](Self::front_to_back), for blending.
    pub fn back_to_front(
        &self,
        frustum: &Frustum,
        eye: impl IntoGlam<Vec3>,
    ) -> impl Iterator<Item = &Fragment> {
        self.in_order(*frustum, eye.into_glam().as_dvec3(), false)
    }

    fn in_order(
        &self,
        frustum: Frustum,
        eye: DVec3,
        near_first: bool,
    ) -> impl Iterator<Item = &Fragment> {
        let mut stack: SmallVec<[Step; 64]> = smallvec![Step::Descend(self.bsp.root())];
        let runs = core::iter::from_fn(move || {
            loop {
                let id = match stack.pop()? {
                    Step::Emit(fragments) => return Some(fragments),
                    Step::Descend(link) => link as usize,
                };
                let is_in_view = |_: &_| frustum.intersects_aabb(&self.node_bounds[id]);
                let Some(node) = self.bsp.nodes.get(id).filter(is_in_view) else { continue };
                if node.is_tangle() {
                    stack.extend(self.steps_in_tangle(id, eye, near_first));
                    continue;
                }
                let first = usize::from((node.plane.distance(eye) >= 0.0) == near_first);
                stack.extend([
                    Step::Descend(node.children[1 - first]),
                    Step::Emit(self.bsp.fragments_of(id)),
                    Step::Descend(node.children[first]),
                ]);
            }
        });
        runs.flat_map(|run| &self.bsp.fragments[run]).filter(move |fragment| {
            frustum.intersects_aabb(&fragment.polygon.bounds().inflated(self.margin))
        })
    }

    /// A step for each fragment, with the last one first.
    fn steps_in_tangle(&self, node: usize, eye: DVec3, near_first: bool) -> Vec<Step> {
        let (first, fragments) = (self.bsp.fragments_of(node).start, self.bsp.fragments_in(node));
        let sign = if near_first { -1.0 } else { 1.0 };
        let key =
            |at: usize| (sign * clip::centroid(&fragments[at].polygon.ring()).distance(eye)).into();
        let order = sorting::order_by(fragments.len(), &key);
        order.into_iter().map(|at| Step::Emit(first + at..first + at + 1)).collect()
    }
}
