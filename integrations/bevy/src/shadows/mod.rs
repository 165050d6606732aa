//! What casts shadows.

mod lamps;
mod reach;
mod suns;

use bevy_camera::primitives::Frustum;
use bevy_camera::visibility::{NoCpuCulling, RenderLayers};
use bevy_ecs::prelude::*;
use bevy_light::{DirectionalLight, NotShadowCaster};
use bevy_mesh::Mesh3d;

pub use self::lamps::cull_for_lamps;
use self::reach::Reach;
pub use self::suns::cull_for_suns;
use crate::bounds::{Ball, Planes};
use crate::view::{Ranges, SubjectItem, View};

type Casters =
    (With<Mesh3d>, Without<NotShadowCaster>, Without<DirectionalLight>, Without<NoCpuCulling>);

/// A sun's cascades for one camera, the faces of a point light, or the cone of a spot light. Each has a list.
struct LightView<'a> {
    maps: Vec<(&'a Frustum, Planes)>,
    /// A sun has none.
    reach: Option<Reach>,
    layers: &'a RenderLayers,
    ranges: Ranges<'a>,
}

impl<'a> LightView<'a> {
    fn new(
        frusta: &'a [Frustum],
        reach: Option<Reach>,
        layers: Option<&'a RenderLayers>,
        ranges: Ranges<'a>,
    ) -> Self {
        // What lies before a cascade's near plane still casts a shadow into it.
        let planes = if reach.is_some() { Planes::ALL } else { Planes::ALL_BUT_NEAR };
        let maps = frusta.iter().map(|frustum| (frustum, Planes::new(frustum, planes))).collect();
        Self { maps, reach, layers: layers.unwrap_or_default(), ranges }
    }
}

impl View for LightView<'_> {
    type List = usize;

    fn layers(&self) -> &RenderLayers {
        self.layers
    }

    fn queries(&self) -> Vec<viewcull::Query<'_>> {
        let volumes = self.maps.iter().map(|(_, planes)| viewcull::Query::new(&planes.volume));
        match (&self.reach, self.maps.len()) {
            (None, _) => volumes.collect(),
            (Some(reach), 1) => volumes.flat_map(|cone| reach.queries(cone)).collect(),
            (Some(reach), _) => reach.queries(viewcull::Query::everything()),
        }
    }

    #[inline]
    fn sees(&self, subject: &SubjectItem, mut add: impl FnMut(usize)) -> bool {
        if self.ranges.exclude(subject) {
            return false;
        }
        let Some((aabb, transform)) = subject.culled_box() else {
            (0..self.maps.len()).for_each(add);
            return !self.maps.is_empty() || subject.aabb.zip(subject.transform).is_none();
        };
        if self.reach.as_ref().is_some_and(|reach| !reach.meets(aabb, &transform.affine())) {
            return false;
        }
        let (ball, mut is_seen) = (Ball::new(aabb, transform), false);
        for (index, (frustum, planes)) in self.maps.iter().enumerate() {
            if planes.keep(&ball, || {
                frustum.intersects_obb(aabb, &transform.affine(), self.reach.is_some(), true)
            }) {
                is_seen = true;
                add(index);
            }
        }
        is_seen
    }
}
