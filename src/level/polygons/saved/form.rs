//! The saved form of a level, in all its versions.

use alloc::vec::Vec;
use core::fmt;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{DeserializeSeed, Error as _, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::saved::{Double, Float, Point, Version, Versioned};
use crate::{Aabb, Level, Plane, Polygon, Portal};

impl Versioned for Level {
    const REVISION: Option<u32> = Some(3);
}

#[derive(Serialize, Deserialize)]
pub struct SavedLevel {
    pub version: Version<Level>,
    pub extent: Aabb,
    pub tolerance: Double,
    pub regions: u32,
    /// Plane, children, and where the node's fragments end.
    pub nodes: Vec<(Plane, [u32; 2], u32)>,
    pub fragments: Vec<(u32, Polygon)>,
    pub cells: Vec<Aabb>,
    pub portals: Vec<Portal>,
    /// Cell, source polygon, bounds and plane.
    /// The cells' borders.
    pub patches: Vec<(u32, u32, Aabb, Plane)>,
    pub unplaced: Vec<(u32, Aabb)>,
    /// Bytes, because some text formats cannot hold every `u64`.
    pub visible_sets: Vec<u8>,
    pub repairs: Vec<(u32, u8)>,
    pub cracks: u32,
    pub leaks: Vec<Point>,
    /// Since version 3.
    #[serde(default)]
    pub mesh: Option<SavedMesh>,
}

/// What a level needs to be drawn.
#[derive(Serialize, Deserialize)]
pub struct SavedMesh {
    pub margin: Float,
    /// Source polygon and outline.
    pub faces: Vec<(u32, Vec<Point>)>,
    /// The face that each node's plane comes from, if the portals and borders are not saved.
    pub plane_faces: Option<Vec<u32>>,
    pub uses_portals: bool,
    /// The visible set of each region, if it is baked.
    pub set_of: Vec<u32>,
}

const FIELDS: [&str; 15] = [
    "version",
    "extent",
    "tolerance",
    "regions",
    "nodes",
    "fragments",
    "cells",
    "portals",
    "patches",
    "unplaced",
    "visible_sets",
    "repairs",
    "cracks",
    "leaks",
    "mesh",
];

impl SavedLevel {
    /// Formats that do not name their fields have only the version to tell how many there are.
    pub fn of_any_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct("SavedLevel", &FIELDS, AnyVersion)
    }
}

struct AnyVersion;

impl<'de> Visitor<'de> for AnyVersion {
    type Value = SavedLevel;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a saved level")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<SavedLevel, A::Error> {
        SavedLevel::deserialize(MapAccessDeserializer::new(map))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rest: A) -> Result<SavedLevel, A::Error> {
        let version: Version<Level> =
            rest.next_element()?.ok_or_else(|| A::Error::missing_field("version"))?;
        let count = FIELDS.len() - usize::from(version.is_unrevised);
        SavedLevel::deserialize(SeqAccessDeserializer::new(Fields { rest, next: 0, count }))
    }
}

/// The fields of a level whose version has been read and checked already.
struct Fields<A> {
    rest: A,
    next: usize,
    count: usize,
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Fields<A> {
    type Error = A::Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, A::Error> {
        const ANY_KNOWN_VERSION: u32 = 1;
        let field = self.next;
        self.next += 1;
        match field {
            0 => seed.deserialize(ANY_KNOWN_VERSION.into_deserializer()).map(Some),
            _ if field < self.count => self.rest.next_element_seed(seed),
            _ => Ok(None),
        }
    }
}
