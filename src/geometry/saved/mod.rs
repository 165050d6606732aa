//! The saved forms of shapes. They are the shapes' definitions, so they have no version.

mod ray;

use alloc::vec::Vec;

use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::saved::{
    Double, Float, Point, load_doubles, load_point, require, save_doubles, save_point, saved_as,
};
use crate::{Aabb, Obb, Plane, Polygon, Rect, Sphere};

#[derive(Serialize, Deserialize)]
struct Corners<P> {
    min: P,
    max: P,
}

saved_as!(
    Aabb,
    Corners<Point>,
    |aabb| Corners { min: save_point(aabb.min), max: save_point(aabb.max) },
    |saved| Ok(Aabb::new(load_point(saved.min), load_point(saved.max)))
);

saved_as!(
    Rect,
    Corners<[Float; 2]>,
    |rect| Corners { min: rect.min.to_array().map(Float), max: rect.max.to_array().map(Float) },
    |saved| { Ok(Rect::new(saved.min.map(|end| end.0), saved.max.map(|end| end.0))) }
);

#[derive(Serialize, Deserialize)]
struct SavedSphere {
    center: Point,
    radius: Float,
}

saved_as!(
    Sphere,
    SavedSphere,
    |sphere| SavedSphere { center: save_point(sphere.center()), radius: Float(sphere.radius()) },
    |saved| { Ok(Sphere::new(load_point(saved.center), saved.radius.0)) }
);

#[derive(Serialize, Deserialize)]
struct SavedObb {
    local: Aabb,
    model: [Float; 16],
}

saved_as!(
    Obb,
    SavedObb,
    |obb| SavedObb { local: obb.local(), model: obb.model().to_cols_array().map(Float) },
    |saved| { Ok(Obb::new(saved.local, saved.model.map(|entry| entry.0))) }
);

#[derive(Serialize, Deserialize)]
struct SavedPlane {
    normal: [Double; 3],
    d: Double,
}

saved_as!(
    Plane,
    SavedPlane,
    |plane| SavedPlane { normal: save_doubles(plane.normal), d: Double(plane.d) },
    |saved| {
        let plane = Plane { normal: load_doubles(saved.normal), d: saved.d.0 };
        // Normalising a unit normal again could change its last bit.
        let unit = (plane.normal.length() - 1.0).abs() < 1e-12 && plane.d.is_finite();
        if unit {
            Ok(plane)
        } else {
            Plane::from_coefficients(plane.coefficients()).ok_or(Plane::DEGENERATE)
        }
    }
);

#[derive(Serialize, Deserialize)]
struct SavedPolygon {
    vertices: Vec<[f32; 3]>,
    plane: Plane,
}

saved_as!(
    Polygon,
    SavedPolygon,
    |polygon| SavedPolygon {
        vertices: polygon.vertices().iter().map(Vec3::to_array).collect(),
        plane: polygon.plane()
    },
    |saved| {
        let ring: Vec<DVec3> =
            saved.vertices.into_iter().map(|vertex| Vec3::from(vertex).as_dvec3()).collect();
        // Each cut can add a vertex, so a piece may have more than a new polygon.
        let sound = (3..=4 * Polygon::MAX_VERTICES).contains(&ring.len())
            && ring.iter().all(|vertex| vertex.is_finite());
        require(
            sound,
            "a saved polygon",
            "has too few or too many vertices, or one that is not finite",
        )?;
        Ok(Polygon::from_ring(&ring, saved.plane))
    }
);
