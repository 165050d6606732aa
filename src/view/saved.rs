//! The saved forms of projections, cameras and frustums.

use alloc::vec::Vec;

use glam::DQuat;
use serde::{Deserialize, Serialize};

use super::{Lens, Window};
use crate::saved::{
    Double, Float, Version, Versioned, load_doubles, require, save_doubles, saved_as,
};
use crate::{Camera, Error, Frustum, Plane, Projection};

#[derive(Serialize, Deserialize)]
struct SavedProjection {
    version: Version<Projection>,
    perspective: bool,
    min: [Double; 2],
    max: [Double; 2],
    near: f32,
    far: Float,
}

impl Versioned for Projection {}

saved_as!(Projection, SavedProjection, save_projection, load_projection);

fn save_projection(projection: &Projection) -> SavedProjection {
    SavedProjection {
        version: Version::CURRENT,
        perspective: projection.perspective,
        min: save_doubles(projection.min),
        max: save_doubles(projection.max),
        near: projection.near,
        far: Float(projection.far),
    }
}

fn load_projection(saved: SavedProjection) -> Result<Projection, Error> {
    let projection = Projection {
        perspective: saved.perspective,
        min: load_doubles(saved.min),
        max: load_doubles(saved.max),
        near: saved.near,
        far: saved.far.0,
    };
    projection.checked()
}

#[derive(Serialize, Deserialize)]
struct SavedCamera {
    version: Version<Camera>,
    eye: [Double; 3],
    rotation: [Double; 4],
    up: [Double; 3],
    distance: Double,
    projection: Projection,
}

impl Versioned for Camera {}

saved_as!(Camera, SavedCamera, save_camera, load_camera);

fn save_camera(camera: &Camera) -> SavedCamera {
    SavedCamera {
        version: Version::CURRENT,
        eye: save_doubles(camera.eye),
        rotation: save_doubles(camera.rotation),
        up: save_doubles(camera.world_up),
        distance: Double(camera.distance),
        projection: camera.projection,
    }
}

fn load_camera(saved: SavedCamera) -> Result<Camera, Error> {
    const NAME: &str = "a saved camera";
    let camera = Camera {
        eye: load_doubles(saved.eye),
        rotation: DQuat::from_array(load_doubles(saved.rotation)),
        world_up: load_doubles(saved.up),
        distance: saved.distance.0,
        projection: saved.projection,
    };
    let is_unit = |length: f64| (length - 1.0).abs() < 1e-9;
    require(
        is_unit(camera.rotation.length()) && is_unit(camera.world_up.length()),
        NAME,
        "has a rotation or an up that is not of unit length",
    )?;
    require(
        camera.eye().is_finite() && camera.distance.is_finite() && camera.distance > 0.0,
        NAME,
        "has no valid eye and target",
    )?;
    Ok(camera)
}

#[derive(Serialize, Deserialize)]
struct SavedFrustum {
    version: Version<Frustum>,
    planes: Vec<Plane>,
    screen: Option<SavedLens>,
}

#[derive(Serialize, Deserialize)]
struct SavedLens {
    rows: [[Double; 4]; 3],
    near: Plane,
    far: Option<Plane>,
    eye: Option<[Double; 3]>,
    window: [[Double; 2]; 2],
}

impl Versioned for Frustum {}

saved_as!(Frustum, SavedFrustum, save_frustum, load_frustum);

fn save_frustum(frustum: &Frustum) -> SavedFrustum {
    let screen = frustum.lens.map(|Lens { x, y, w, near, far, eye, window }| SavedLens {
        rows: [x, y, w].map(save_doubles),
        near,
        far,
        eye: eye.map(save_doubles),
        window: [window.min, window.max].map(save_doubles),
    });
    SavedFrustum { version: Version::CURRENT, planes: frustum.planes().into(), screen }
}

fn load_frustum(saved: SavedFrustum) -> Result<Frustum, Error> {
    let mut frustum = Frustum::from_planes(&saved.planes)?;
    if let Some(SavedLens { rows, near, far, eye, window }) = saved.screen {
        let mut numbers =
            rows.as_flattened().iter().chain(eye.iter().flatten()).chain(window.as_flattened());
        require(
            numbers.all(|number| number.0.is_finite()),
            "a saved frustum",
            "has a value that is not finite",
        )?;
        let [x, y, w] = rows.map(load_doubles);
        let [min, max] = window.map(load_doubles);
        let eye = eye.map(load_doubles);
        frustum.lens = Some(Lens { x, y, w, near, far, eye, window: Window { min, max } });
    }
    Ok(frustum)
}
