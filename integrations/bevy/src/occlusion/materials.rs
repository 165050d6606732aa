//! What is known of materials. The feature `pbr` fills this in.

use std::collections::HashMap;

use bevy_asset::UntypedAssetId;
use bevy_ecs::prelude::*;

/// How a material is drawn.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Surface {
    /// Whether the fronts of faces hide what is behind them, and whether their backs do.
    pub opaque_sides: [bool; 2],
    pub shows_through_walls: bool,
}

#[derive(Resource, Default)]
pub struct Materials {
    /// For each type that is trusted, a way to an entity's material.
    pub readers: Vec<fn(&EntityRef) -> Option<UntypedAssetId>>,
    /// Those of these types that are loaded.
    pub surfaces: HashMap<UntypedAssetId, Surface>,
    /// The entities that have been given another material in this frame.
    pub swapped: Vec<Entity>,
}

impl Materials {
    /// An entity's material, if its type is trusted.
    pub fn id_of(&self, entity: &EntityRef) -> Option<UntypedAssetId> {
        self.readers.iter().find_map(|read| read(entity))
    }

    /// Anything may be true of an unknown material. One that is not loaded draws nothing.
    pub fn surface(&self, id: Option<UntypedAssetId>) -> Surface {
        match id {
            Some(id) => self.surfaces.get(&id).copied().unwrap_or_default(),
            None => Surface { shows_through_walls: cfg!(feature = "pbr"), ..Surface::default() },
        }
    }
}
