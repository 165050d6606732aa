//! What cameras see. It takes the place of Bevy's `check_visibility_cpu_culling`.

use std::any::TypeId;

use bevy_camera::Camera;
use bevy_camera::primitives::{Frustum, Sphere};
use bevy_camera::visibility::{
    NoCpuCulling, RenderLayers, ViewVisibility, VisibleEntities, VisibleEntityRanges,
};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_transform::components::GlobalTransform;

use crate::bounds::{Ball, Planes};
use crate::culler::Culler;
use crate::findings::Findings;
use crate::view::{Ranges, SubjectItem, View};

type SeenByCameras = (With<ViewVisibility>, With<GlobalTransform>, Without<NoCpuCulling>);

#[derive(QueryData)]
#[query_data(mutable)]
pub struct CameraData {
    entity: Entity,
    camera: &'static Camera,
    frustum: &'static Frustum,
    layers: Option<&'static RenderLayers>,
    keeps_all: Has<NoCpuCulling>,
    visible: &'static mut VisibleEntities,
}

pub fn cull_cameras(
    mut cameras: Query<CameraData>,
    ranges: Option<Res<VisibleEntityRanges>>,
    mut culler: Culler<SeenByCameras>,
    mut findings: Local<Findings<TypeId>>,
    mut classes: Local<Vec<TypeId>>,
) {
    culler.begin_frame();

    let mut active: Vec<_> = cameras.iter_mut().filter(|data| data.camera.is_active).collect();
    let views = active.iter().map(|data| CameraView {
        frustum: (!data.keeps_all)
            .then(|| (data.frustum, Planes::new(data.frustum, Planes::ALL_BUT_FAR))),
        layers: data.layers.unwrap_or_default(),
        ranges: Ranges { checked: ranges.as_deref(), origin: Some(data.entity) },
    });
    culler.cull(&views.collect::<Vec<_>>(), &mut findings);

    for (view, data) in active.iter_mut().enumerate() {
        // As in Bevy, a camera has a list for every class that any camera has seen.
        for class in findings.lists(view) {
            if !classes.contains(&class) {
                classes.push(class);
            }
        }
        data.visible.clear_all();
        for &class in classes.iter() {
            findings.move_into(view, class, data.visible.get_mut(class));
        }
    }
}

struct CameraView<'a> {
    /// A camera that does not cull on the CPU has none.
    frustum: Option<(&'a Frustum, Planes)>,
    layers: &'a RenderLayers,
    ranges: Ranges<'a>,
}

impl View for CameraView<'_> {
    type List = TypeId;

    fn layers(&self) -> &RenderLayers {
        self.layers
    }

    fn queries(&self) -> Vec<viewcull::Query<'_>> {
        let volume = self.frustum.as_ref().map(|(_, planes)| &planes.volume);
        vec![volume.map_or(viewcull::Query::everything(), viewcull::Query::new)]
    }

    #[inline]
    fn sees(&self, subject: &SubjectItem, add: impl FnMut(TypeId)) -> bool {
        if self
            .frustum
            .as_ref()
            .is_some_and(|(frustum, planes)| !is_in_frustum(subject, frustum, planes))
            || self.ranges.exclude(subject)
        {
            return false;
        }
        if let Some(classes) = subject.classes {
            classes.iter().copied().for_each(add);
        }
        true
    }
}

#[inline]
fn is_in_frustum(subject: &SubjectItem, frustum: &Frustum, planes: &Planes) -> bool {
    let Some((aabb, transform)) = subject.culled_box() else {
        return subject.is_unculled
            || subject.sphere.is_none_or(|sphere| frustum.intersects_sphere(sphere, false));
    };
    planes.keep(&Ball::new(aabb, transform), || {
        let model = transform.affine();
        let sphere = Sphere {
            center: model.transform_point3a(aabb.center),
            radius: transform.radius_vec3a(aabb.half_extents),
        };
        frustum.intersects_sphere(&sphere, false)
            && frustum.intersects_obb(aabb, &model, true, false)
    })
}
