//! A level's fragments in drawing order.

use glam::{DVec3, Vec3};
use smallvec::{SmallVec, smallvec};

use crate::{Fragment, Frustum, IntoGlam, Level};

enum Step {
    Descend(u32),
    Emit(usize),
}

impl Level {
    /// The fragments in `frustum`, so ordered that none covers an earlier one seen from `eye`.
    ///
    /// Whole nodes outside the frustum are skipped; pass [`Frustum::EVERYTHING`] to keep all. For an
    /// orthographic view, pass an eye far back along its direction.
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
        let nodes = core::iter::from_fn(move || {
            loop {
                match stack.pop()? {
                    Step::Emit(node) => return Some(node),
                    Step::Descend(link) => {
                        let id = link as usize;
                        if let Some(node) = self
                            .bsp
                            .nodes
                            .get(id)
                            .filter(|_| frustum.intersects_aabb(&self.node_bounds[id]))
                        {
                            let first =
                                usize::from((node.plane.distance(eye) >= 0.0) == near_first);
                            stack.extend([
                                Step::Descend(node.children[1 - first]),
                                Step::Emit(id),
                                Step::Descend(node.children[first]),
                            ]);
                        }
                    }
                }
            }
        });
        let fragments = nodes.flat_map(|node| &self.bsp.fragments[self.bsp.fragments_of(node)]);
        fragments.filter(move |fragment| {
            frustum.intersects_aabb(&fragment.polygon.bounds().inflated(self.margin))
        })
    }
}
