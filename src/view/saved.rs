//! The saved forms of projections, cameras and frustums.

use alloc::vec::Vec;

use glam::{DQuat, DVec2, DVec3, DVec4};
use serde::{Deserialize, Serialize};

use super::{Lens, Window};
use crate::saved::{Float, Version, require, saved_as};
use crate::{Camera, Frustum, Plane, Projection};

#[derive(Serialize, Deserialize)]
struct SavedProjection {
    version: Version,
    perspective: bool,
    min: [f64; 2],
    max: [f64; 2],
    near: f32,
    far: Float,
}

saved_as!(
    Projection,
    SavedProjection,
    |&Projection { perspective, min, max, near, far }| SavedProjection {
        version: Version,
        perspective,
        min: min.into(),
        max: max.into(),
        near,
        far: Float(far)
    },
    |SavedProjection { perspective, min, max, near, far, .. }| Projection {
        perspective,
        min: min.into(),
        max: max.into(),
        near,
        far: far.0
    }
    .checked()
);

#[derive(Serialize, Deserialize)]
struct SavedCamera {
    version: Version,
    eye: [f64; 3],
    rotation: [f64; 4],
    up: [f64; 3],
    distance: f64,
    projection: Projection,
}

saved_as!(
    Camera,
    SavedCamera,
    |&Camera { eye, rotation, world_up, distance, projection }| SavedCamera {
        version: Version,
        eye: eye.into(),
        rotation: rotation.into(),
        up: world_up.into(),
        distance,
        projection
    },
    |SavedCamera { eye, rotation, up, distance, projection, .. }| {
        let camera = Camera {
            eye: eye.into(),
            rotation: DQuat::from_array(rotation),
            world_up: up.into(),
            distance,
            projection,
        };
        let unit = [camera.rotation.length(), camera.world_up.length()]
            .iter()
            .all(|length| (length - 1.0).abs() < 1e-9);
        require(unit, "a saved camera", "has a rotation or an up that is not of unit length")?;
        require(
            camera.eye().is_finite() && distance.is_finite() && distance > 0.0,
            "a saved camera",
            "has no valid eye and target",
        )?;
        Ok(camera)
    }
);

#[derive(Serialize, Deserialize)]
struct SavedFrustum {
    version: Version,
    planes: Vec<Plane>,
    screen: Option<SavedLens>,
}

#[derive(Serialize, Deserialize)]
struct SavedLens {
    rows: [[f64; 4]; 3],
    near: Plane,
    far: Option<Plane>,
    eye: Option<[f64; 3]>,
    window: [[f64; 2]; 2],
}

saved_as!(
    Frustum,
    SavedFrustum,
    |frustum| {
        let screen = frustum.lens.map(|Lens { x, y, w, near, far, eye, window }| SavedLens {
            rows: [x, y, w].map(Into::into),
            near,
            far,
            eye: eye.map(Into::into),
            window: [window.min.into(), window.max.into()],
        });
        SavedFrustum { version: Version, planes: frustum.planes().into(), screen }
    },
    |saved| {
        let mut frustum = Frustum::from_planes(&saved.planes)?;
        if let Some(SavedLens { rows, near, far, eye, window }) = saved.screen {
            let mut numbers =
                rows.as_flattened().iter().chain(eye.iter().flatten()).chain(window.as_flattened());
            require(
                numbers.all(|number| number.is_finite()),
                "a saved frustum",
                "has a value that is not finite",
            )?;
            let ([x, y, w], [min, max]) = (rows.map(DVec4::from), window.map(DVec2::from));
            frustum.lens = Some(Lens {
                x,
                y,
                w,
                near,
                far,
                eye: eye.map(DVec3::from),
                window: Window { min, max },
            });
        }
        Ok(frustum)
    }
);
