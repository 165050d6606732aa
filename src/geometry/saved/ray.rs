//! The saved form of a ray, which only has a radius if the ray does.
//!
//! A binary format may not tell whether that field follows. There a doubled direction says that it does.

use core::fmt;

use glam::Vec3;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Ray;
use crate::saved::Float;

#[derive(Serialize, Deserialize)]
struct SavedRay {
    origin: [f32; 3],
    direction: [f32; 3],
    length: Float,
    #[serde(default = "no_radius", skip_serializing_if = "is_zero")]
    radius: Float,
}

fn no_radius() -> Float {
    Float(0.0)
}

fn is_zero(radius: &Float) -> bool {
    radius.0 == 0.0
}

impl Serialize for Ray {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let scale = if self.radius > 0.0 && !serializer.is_human_readable() { 2.0 } else { 1.0 };
        let (origin, direction) = (self.origin.into(), (scale * self.direction).into());
        SavedRay { origin, direction, length: Float(self.length), radius: Float(self.radius) }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Ray {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let visitor = RayVisitor { is_text: deserializer.is_human_readable() };
        let fields = &["origin", "direction", "length", "radius"];
        let saved = deserializer.deserialize_struct("SavedRay", fields, visitor)?;
        let mut ray = Self::new(saved.origin, saved.direction).map_err(de::Error::custom)?;
        // Normalising a unit direction again could change its last bit.
        for direction in [1.0, 0.5].map(|scale| scale * Vec3::from(saved.direction)) {
            if direction.abs_diff_eq(ray.direction, f32::EPSILON) {
                ray.direction = direction;
            }
        }
        Ok(ray.with_length(saved.length.0).with_radius(saved.radius.0))
    }
}

struct RayVisitor {
    is_text: bool,
}

impl<'de> Visitor<'de> for RayVisitor {
    type Value = SavedRay;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a ray")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<SavedRay, A::Error> {
        SavedRay::deserialize(MapAccessDeserializer::new(map))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<SavedRay, A::Error> {
        let missing = de::Error::missing_field;
        let origin = fields.next_element()?.ok_or_else(|| missing("origin"))?;
        let direction = fields.next_element()?.ok_or_else(|| missing("direction"))?;
        let length = fields.next_element()?.ok_or_else(|| missing("length"))?;
        let may_be_wide = self.is_text || Vec3::from_array(direction).length_squared() > 2.0;
        let radius = if may_be_wide { fields.next_element()? } else { None };
        Ok(SavedRay { origin, direction, length, radius: radius.unwrap_or_else(no_radius) })
    }
}
