//! What all saved formats share.
//!
//! Each public type is saved through a plain twin that only its `saved` module knows. Changing a
//! twin changes what users have stored: raise its [`Version`] and keep reading the old form.

use core::fmt;
use core::marker::PhantomData;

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

/// A type whose saved form starts with a [`Version`].
pub(crate) trait Versioned {
    /// The version that added to this type's own form, if one did.
    const REVISION: Option<u32> = None;

    /// Whether that form can hold a [`Double`].
    fn has_doubles() -> bool {
        true
    }
}

/// The format version of a `T`. It comes first, so newer data is refused before any is misread.
///
/// Each type is written in the oldest version that can hold it, so that most releases can read it.
/// Version 2 changed only how text holds a [`Double`].
pub(crate) struct Version<T> {
    /// Whether the data is older than the type's [revision](Versioned::REVISION).
    pub is_unrevised: bool,
    of: PhantomData<T>,
}

impl<T: Versioned> Version<T> {
    pub const CURRENT: Self = Self { is_unrevised: false, of: PhantomData };

    fn newest_unrevised(is_text: bool) -> u32 {
        if is_text && T::has_doubles() { 2 } else { 1 }
    }
}

impl<T: Versioned> Serialize for Version<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let unrevised = Self::newest_unrevised(serializer.is_human_readable());
        serializer.serialize_u32(T::REVISION.unwrap_or(unrevised))
    }
}

impl<'de, T: Versioned> Deserialize<'de> for Version<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let unrevised = Self::newest_unrevised(deserializer.is_human_readable());
        let version = u32::deserialize(deserializer)?;
        let is_unrevised = (1..=unrevised).contains(&version);
        if is_unrevised || T::REVISION == Some(version) {
            return Ok(Self { is_unrevised, of: PhantomData });
        }
        let newest = T::REVISION.unwrap_or(unrevised);
        Err(de::Error::custom(format_args!(
            "format version {version} is unknown: this release of viewcull reads such data up to version {newest}"
        )))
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
            deserializer.deserialize_any(NumberVisitor).map(|value| Self(value as f32))
        } else {
            f32::deserialize(deserializer).map(Self)
        }
    }
}

/// An `f64` that comes back to the last bit. Text formats get a string, because their parsers need
/// not round a number's seventeenth digit correctly, and by default serde_json does not.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Double(pub f64);

impl Serialize for Double {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(&format_args!("{:?}", self.0))
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Double {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(NumberVisitor).map(Self)
        } else {
            f64::deserialize(deserializer).map(Self)
        }
    }
}

/// Reads a number from text, in quotes or not.
struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, in quotes or not, \"inf\" or \"-inf\"")
    }

    /// Version 1 has no quotes, so the last bits may be wrong. A value that near to an `f32` is
    /// taken to be it, which puts a floor's plane back at the height of its vertices.
    fn visit_f64<E: de::Error>(self, value: f64) -> Result<f64, E> {
        let single = f64::from(value as f32);
        let is_near = (single - value).abs() <= 2.0 * f64::EPSILON * value.abs();
        Ok(if is_near { single } else { value })
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
        text.parse().map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}

pub(crate) fn save_doubles<const N: usize>(values: impl Into<[f64; N]>) -> [Double; N] {
    values.into().map(Double)
}

pub(crate) fn load_doubles<V: From<[f64; N]>, const N: usize>(saved: [Double; N]) -> V {
    saved.map(|value| value.0).into()
}

pub(crate) type Point = [Float; 3];

pub(crate) fn save_point(point: Vec3) -> Point {
    point.to_array().map(Float)
}

pub(crate) fn load_point(point: Point) -> Vec3 {
    Vec3::from_array(point.map(|coordinate| coordinate.0))
}
