//! What cameras see. It takes the place of Bevy's `check_visibility_cpu_culling`.

use std::any::TypeId;

use bevy_camera::Camera;
use bevy_camera::primitives::{Frustum, Sphere};
use bevy_camera::visibility::{
    NoCpuCulling, RenderLayers, ViewVisibility, VisibleEntities, VisibleEntityRanges,
};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_math::Vec3A;
use bevy_transform::components::GlobalTransform;
use viewcull::OcclusionBuffer;

use crate::bounds::{box_around, planes, volume_within};
use crate::culler::Culler;
use crate::diagnostics::HiddenCounts;
use crate::findings::Findings;
use crate::occlusion::{CameraOcclusion, Occlusion};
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
    counts: Option<Res<HiddenCounts>>,
    mut occlusion: CameraOcclusion,
    mut culler: Culler<SeenByCameras>,
    mut findings: Local<Findings<TypeId>>,
    mut classes: Local<Vec<TypeId>>,
) {
    culler.begin_frame();
    occlusion.draw();

    let mut active: Vec<_> = cameras.iter_mut().filter(|data| data.camera.is_active).collect();
    let views = active.iter().map(|data| {
        let (frustum, counts) = ((!data.keeps_all).then_some(data.frustum), counts.as_deref());
        let counted_in =
            |count| Some(Occlusion { buffer: occlusion.buffer_of(data.entity)?, count });
        CameraView {
            frustum,
            volume: frustum.map_or(viewcull::Frustum::EVERYTHING, |frustum| {
                volume_within(frustum, planes::ALL_BUT_FAR)
            }),
            layers: data.layers.unwrap_or_default(),
            ranges: Ranges { checked: ranges.as_deref(), origin: Some(data.entity) },
            mesh_occlusion: counted_in(counts.map(|counts| &counts.meshes)),
            lamp_occlusion: counted_in(counts.map(|counts| &counts.lamps))
                .filter(|_| occlusion.hides_lamps()),
        }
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
    frustum: Option<&'a Frustum>,
    volume: viewcull::Frustum,
    layers: &'a RenderLayers,
    ranges: Ranges<'a>,
    mesh_occlusion: Option<Occlusion<'a>>,
    lamp_occlusion: Option<Occlusion<'a>>,
}

impl View for CameraView<'_> {
    type List = TypeId;

    fn layers(&self) -> &RenderLayers {
        self.layers
    }

    fn queries(&self) -> impl Iterator<Item = viewcull::Query<'_>> {
        let query = viewcull::Query::new(&self.volume);
        std::iter::once(self.mesh_occlusion.map_or(query, |occlusion| occlusion.prune(query)))
    }

    #[inline]
    fn sees(&self, subject: &SubjectItem, add: impl FnMut(TypeId)) -> bool {
        if self.frustum.is_some_and(|frustum| !is_in_frustum(subject, frustum))
            || self.ranges.exclude(subject)
            || self.hides(subject)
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
fn is_in_frustum(subject: &SubjectItem, frustum: &Frustum) -> bool {
    let Some((aabb, transform)) = subject.culled_box() else {
        return subject.is_unculled
            || subject.sphere.is_none_or(|sphere| frustum.intersects_sphere(sphere, false));
    };
    let world_from_local = transform.affine();
    let sphere = Sphere {
        center: world_from_local.transform_point3a(aabb.center),
        radius: transform.radius_vec3a(aabb.half_extents),
    };
    // Bevy's two tests add a length to the centre's distances, so they keep a centre that is inside.
    let has_center_inside = frustum.intersects_sphere(&Sphere { radius: 0.0, ..sphere }, false)
        && aabb.half_extents.cmpge(Vec3A::ZERO).all();
    has_center_inside
        || frustum.intersects_sphere(&sphere, false)
            && frustum.intersects_obb(aabb, &world_from_local, true, false)
}

impl CameraView<'_> {
    #[inline]
    fn hides(&self, subject: &SubjectItem) -> bool {
        let Some(occlusion) = self.mesh_occlusion else { return false };
        if !subject.is_light() {
            return occlusion.hides(subject.world_box());
        }
        let (Some(occlusion), Some(reach)) = (self.lamp_occlusion, subject.sphere) else {
            return false;
        };
        let is_out_of_sight = subject.is_lamp()
            && !subject.is_unculled
            // It may have a mesh of its own.
            && (subject.aabb.is_none() || subject.world_box().is_some_and(|bounds| occlusion.buffer.is_hidden(&bounds)))
            && self.hides_part(occlusion.buffer, reach, reach.center, reach.radius.abs());
        occlusion.count_if(is_out_of_sight)
    }

    /// Whether nothing shows of a sphere within a cube. Smaller cubes follow the sphere more closely.
    fn hides_part(
        &self,
        buffer: &OcclusionBuffer,
        sphere: &Sphere,
        center: Vec3A,
        half_side: f32,
    ) -> bool {
        const CUBES_ACROSS: f32 = 8.0;
        let Some(cube) = box_around(center, Vec3A::splat(half_side)) else { return false };
        let radius = sphere.radius.abs();
        let hides_eighth = |eighth: u8| {
            let direction = [1, 2, 4].map(|axis| if eighth & axis == 0 { -0.5 } else { 0.5 });
            let center = center + Vec3A::from(direction) * half_side;
            self.hides_part(buffer, sphere, center, half_side / 2.0)
        };
        cube.distance_to_point(sphere.center.to_array()) > radius
            || !self.volume.intersects_aabb(&cube)
            || buffer.is_hidden(&cube)
            || CUBES_ACROSS * half_side > radius && (0..8).all(hides_eighth)
    }
}
