//! What all saved formats share.
//!
//! Each public type is saved through a plain twin that only its `saved` module knows. Changing a
//! twin changes what users have stored: raise [`Version::CURRENT`] and keep reading the old form.

use core::fmt;

use glam::Vec3;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Implements both serde traits for a type through its twin. Loading goes through a check.
macro_rules! saved_as {
    ($type:ty, $twin:ty, $save:expr, $load:expr) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let save: fn(&$type) -> $twin = $save;
                save(self).serialize(serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let load: fn($twin) -> Result<$type, $crate::Error> = $load;
                load(<$twin>::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use saved_as;

/// Refuses loaded data unless it is `sound`.
pub(crate) fn require(
    sound: bool,
    name: &'static str,
    reason: &'static str,
) -> Result<(), crate::Error> {
    if sound { Ok(()) } else { Err(crate::Error::argument(name, reason)) }
}

/// The format version. It comes first, so newer data is refused before any of it is misread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Version;

impl Version {
    const CURRENT: u32 = 1;
}

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(Self::CURRENT)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            Self::CURRENT => Ok(Self),
            other => Err(de::Error::custom(format_args!(
                "format version {other} is unknown: this release of viewcull reads version {}",
                Self::CURRENT
            ))),
        }
    }
}

/// An `f32` that may be infinite. JSON has no such number, so text formats get a word.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Float(pub f32);

impl Serialize for Float {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() || !serializer.is_human_readable() {
            serializer.serialize_f32(self.0)
        } else {
            serializer.collect_str(&self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Float {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(FloatVisitor)
        } else {
            deserializer.deserialize_f32(FloatVisitor)
        }
    }
}

struct FloatVisitor;

impl Visitor<'_> for FloatVisitor {
    type Value = Float;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, \"inf\" or \"-inf\"")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Float, E> {
        Ok(Float(value as f32))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Float, E> {
        Ok(Float(value as f32))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Float, E> {
        Ok(Float(value as f32))
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<Float, E> {
        word.parse().map(Float).map_err(|_| E::invalid_value(de::Unexpected::Str(word), &self))
    }
}

pub(crate) type Point = [Float; 3];

pub(crate) fn save_point(point: Vec3) -> Point {
    point.to_array().map(Float)
}

pub(crate) fn load_point(point: Point) -> Vec3 {
    Vec3::from_array(point.map(|coordinate| coordinate.0))
}
