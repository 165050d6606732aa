//! The lights of a game's frame: a sun with four cascades, and lamps with six faces.

use viewcull::glam::Vec3;
use viewcull::{Camera, Frustum, Projection};

/// The direction of the rays of a sun that is 55 degrees high.
pub const SUNLIGHT: Vec3 = Vec3::new(0.458_861, -0.819_152, 0.344_146);
pub const LAMP_RANGE: f32 = 15.0;

/// The parts of a camera's view that the cascades serve.
fn slices(camera: &Camera, metre: f32) -> [Camera; 4] {
    let splits =
        [camera.projection().near(), 8.0 * metre, 20.0 * metre, 50.0 * metre, 120.0 * metre];
    std::array::from_fn(|cascade| {
        let (mut slice, lens) = (*camera, camera.projection());
        slice.set_projection(
            lens.with_depths(splits[cascade], splits[cascade + 1]).expect("the splits ascend"),
        );
        slice
    })
}

/// The sun's orthographic views. Each holds the sphere around its slice, so that it keeps its size as the camera turns.
pub fn cascades(camera: &Camera) -> [Frustum; 4] {
    scaled_cascades(camera, 1.0)
}

/// [`cascades`] in a world where a metre has this length.
pub fn scaled_cascades(camera: &Camera, metre: f32) -> [Frustum; 4] {
    /// How far toward the sun a map goes on.
    const HEADROOM: f32 = 50.0;
    slices(camera, metre).map(|slice| {
        let corners = slice.frustum().lines(1.0).into_flattened();
        let center = corners.iter().sum::<Vec3>() / corners.len() as f32;
        let radius = corners.iter().map(|corner| corner.distance(center)).fold(0.0, f32::max);
        let lens = Projection::orthographic(
            -radius,
            radius,
            -radius,
            radius,
            -radius - HEADROOM * metre,
            radius,
        );
        Camera::look_at(center, center + SUNLIGHT, Vec3::Y, lens.expect("a slice has a volume"))
            .expect("it has a heading")
            .frustum()
    })
}

/// The six views of a lamp's cube map.
pub fn lamp_faces(lamp: Vec3) -> [Frustum; 6] {
    let lens =
        Projection::perspective(90f32.to_radians(), 1.0, 0.1, LAMP_RANGE).expect("it is valid");
    [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z].map(|heading| {
        let up = if heading.y == 0.0 { Vec3::Y } else { Vec3::Z };
        Camera::look_at(lamp, lamp + heading, up, lens).expect("it has a heading").frustum()
    })
}
