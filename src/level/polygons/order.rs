//! A level's fragments in drawing order.

use core::ops::Range;

use glam::{DVec3, Vec3};
use smallvec::{SmallVec, smallvec};

use crate::{Error, Fragment, Frustum, IntoGlam, Level};

enum Step {
    Descend(u32),
    Emit(Range<usize>),
}

impl Level {
    /// The fragments in `frustum`, so ordered that none covers an earlier one seen from `eye`.
    ///
    /// Whole nodes outside the frustum are skipped; pass [`Frustum::EVERYTHING`] to keep all. For an
    /// orthographic view, pass an eye far back along its direction.
    ///
    /// # Errors
    /// If a [tangle](Self::tangles) is in the frustum. Its fragments cross each other, so no order is right.
    pub fn front_to_back(
        &self,
        frustum: &Frustum,
        eye: impl IntoGlam<Vec3>,
    ) -> Result<impl Iterator<Item = &Fragment>, Error> {
        self.in_order(*frustum, eye.into_glam().as_dvec3(), true)
    }

    /// The reverse of [`front_to_back`](Self::front_to_back), for blending.
    ///
    /// # Errors
    /// If a [tangle](Self::tangles) is in the frustum.
    pub fn back_to_front(
        &self,
        frustum: &Frustum,
        eye: impl IntoGlam<Vec3>,
    ) -> Result<impl Iterator<Item = &Fragment>, Error> {
        self.in_order(*frustum, eye.into_glam().as_dvec3(), false)
    }

    fn in_order(
        &self,
        frustum: Frustum,
        eye: DVec3,
        near_first: bool,
    ) -> Result<impl Iterator<Item = &Fragment>, Error> {
        if self.tangles().any(|tangle| frustum.intersects_aabb(&tangle)) {
            return Err(Error::argument(
                "the frustum",
                "holds a tangle of polygons that have no order",
            ));
        }
        let mut stack: SmallVec<[Step; 64]> = smallvec![Step::Descend(self.bsp.root())];
        let runs = core::iter::from_fn(move || {
            loop {
                let id = match stack.pop()? {
                    Step::Emit(fragments) => return Some(fragments),
                    Step::Descend(link) => link as usize,
                };
                let is_in_view = |_: &_| frustum.intersects_aabb(&self.node_bounds[id]);
                let Some(node) = self.bsp.nodes.get(id).filter(is_in_view) else { continue };
                let first = usize::from((node.plane.distance(eye) >= 0.0) == near_first);
                stack.extend([
                    Step::Descend(node.children[1 - first]),
                    Step::Emit(self.bsp.fragments_of(id)),
                    Step::Descend(node.children[first]),
                ]);
            }
        });
        Ok(runs.flat_map(|run| &self.bsp.fragments[run]).filter(move |fragment| {
            frustum.intersects_aabb(&fragment.polygon.bounds().inflated(self.margin))
        }))
    }
}
