//! Bevy's rules for shadow casters.

use bevy_camera::primitives::Frustum;
use bevy_camera::visibility::RenderLayers;

use super::lamp::Lamp;
use crate::bounds::{Sides, WorldBox, planes, volume_within};
use crate::view::{Ranges, SubjectItem, View};

/// A sun's cascades for one camera, the faces of a point light, or a spot light. Each frustum has a list.
pub struct ShadowView<'a> {
    frusta: &'a [Frustum],
    /// Those of a sun's cascades. A lamp goes by its reach instead.
    sides: Vec<Sides>,
    /// A sun has none.
    lamp: Option<Lamp>,
    layers: &'a RenderLayers,
    ranges: Ranges<'a>,
}

impl<'a> ShadowView<'a> {
    pub fn new(
        frusta: &'a [Frustum],
        lamp: Option<Lamp>,
        layers: Option<&'a RenderLayers>,
        ranges: Ranges<'a>,
    ) -> Self {
        let sides =
            if lamp.is_none() { frusta.iter().map(Sides::new).collect() } else { Vec::new() };
        Self { frusta, sides, lamp, layers: layers.unwrap_or_default(), ranges }
    }
}

impl View for ShadowView<'_> {
    type List = usize;

    fn layers(&self) -> &RenderLayers {
        self.layers
    }

    fn queries(&self, mut search: impl FnMut(viewcull::Query)) {
        match (&self.lamp, self.frusta) {
            (None, cascades) => {
                for cascade in cascades {
                    search(viewcull::Query::new(&volume_within(cascade, planes::ALL_BUT_NEAR)));
                }
            }
            (Some(lamp), [cone]) => lamp.queries(&volume_within(cone, planes::ALL), search),
            (Some(lamp), _) => lamp.queries(&viewcull::Frustum::EVERYTHING, search),
        }
    }

    #[inline]
    fn rules_out(&self, bounds: &WorldBox) -> bool {
        match &self.lamp {
            Some(lamp) => lamp.rules_out(bounds),
            None => self.sides.iter().all(|sides| sides.rule_out(bounds)),
        }
    }

    #[inline]
    fn sees(&self, subject: &SubjectItem, mut add: impl FnMut(usize)) -> bool {
        let culled_box = subject.culled_box().map(|(aabb, transform)| (aabb, transform.affine()));
        if let (Some(lamp), Some((aabb, affine))) = (&self.lamp, &culled_box)
            && !lamp.reaches(aabb, affine)
        {
            return false;
        }
        if self.ranges.exclude(subject) {
            return false;
        }

        // What lies before a cascade's near plane still casts a shadow into it.
        let tests_near = self.lamp.is_some();
        let mut is_seen = subject.aabb.is_none() || subject.transform.is_none();
        for (index, frustum) in self.frusta.iter().enumerate() {
            if culled_box.is_none_or(|(aabb, affine)| {
                frustum.intersects_obb(aabb, &affine, tests_near, true)
            }) {
                is_seen = true;
                add(index);
            }
        }
        is_seen
    }
}
