//! The saved form of a shape.

use serde::{Deserialize, Serialize};

use super::Shape;
use super::shape::ShapeData;
use crate::occlusion::{SavedOccluder, Surface};
use crate::saved::{Version, Versioned, saved_as};
use crate::shared::Shared;
use crate::{Aabb, Error, Occluder};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Shape")]
struct SavedShape {
    version: Version<Shape>,
    bounds: Aabb,
    is_box: bool,
    faces: Option<SavedOccluder>,
    /// Whether those are its occluder too.
    faces_hide: bool,
    occluder: Option<SavedOccluder>,
    inside: Option<SavedOccluder>,
}

impl Versioned for Shape {}

saved_as!(Shape, SavedShape, save, load);

fn save(shape: &Shape) -> SavedShape {
    let ShapeData { bounds, faces, occluder, inside, is_box } = &*shape.0;
    let faces = faces.as_ref().map(|faces| &faces.mesh);
    let faces_hide = faces.zip(occluder.as_ref()).is_some_and(|(a, b)| Shared::ptr_eq(a, b));
    let [faces, occluder, inside] =
        [faces, occluder.as_ref().filter(|_| !faces_hide), inside.as_ref()]
            .map(|part| part.map(|part| SavedOccluder::new(part)));
    SavedShape {
        version: Version::CURRENT,
        bounds: *bounds,
        is_box: *is_box,
        faces,
        faces_hide,
        occluder,
        inside,
    }
}

fn load(saved: SavedShape) -> Result<Shape, Error> {
    let SavedShape { bounds, is_box, faces, faces_hide, occluder, inside, .. } = saved;
    bounds.check()?;
    let load = |part: Option<SavedOccluder>| -> Result<Option<Shared<Occluder>>, Error> {
        Ok(part.map(SavedOccluder::load).transpose()?.map(Shared::new))
    };
    let faces = load(faces)?;
    let occluder = if faces_hide { faces.clone() } else { load(occluder)? };
    let (faces, inside) = (faces.and_then(Surface::new), load(inside)?);
    Ok(Shape(Shared::new(ShapeData { bounds, faces, occluder, inside, is_box })))
}
