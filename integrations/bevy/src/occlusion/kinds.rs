//! What the renderer has been seen to draw.
//!
//! Bevy draws nothing of a mesh until its textures are loaded and its pipeline is compiled, and it only starts
//! to compile for what is in a list. So a mesh neither hides nor is hidden in a view until a mesh of its kind has been
//! drawn in such a view. Until then it stays listed, and the renderer is asked about it with a [`Probe`].

use std::collections::{HashMap, HashSet};

use bevy_asset::{AssetId, UntypedAssetId};
use bevy_ecs::prelude::*;
use bevy_mesh::Mesh;
use slotmap::SlotMap;

slotmap::new_key_type! {
    pub struct KindId;
}

/// Entities with the same key have the same assets and pipelines.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    pub mesh: AssetId<Mesh>,
    pub material: Option<UntypedAssetId>,
    /// Whether it has a lightmap, fades with distance, and is skinned.
    pub variant: [bool; 3],
}

/// Views that share their pipelines, as one bit. A camera has none until the renderer has told its settings.
pub type Pass = u64;
pub const SUN_PASS: Pass = 1;
pub const LAMP_PASS: Pass = 2;
pub const CAMERA_PASSES: Pass = !(SUN_PASS | LAMP_PASS);

pub struct Kind {
    pub key: Key,
    /// The passes that have drawn it.
    pub drawn_in: Pass,
    entities: usize,
}

/// The question whether a listed entity is drawn.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "pbr"), allow(dead_code))]
pub struct Probe {
    pub kind: KindId,
    pub entity: Entity,
    pub pass: Pass,
    /// The camera or light.
    pub view: Entity,
}

#[derive(Resource, Default)]
pub struct Kinds {
    pub all: SlotMap<KindId, Kind>,
    by_key: HashMap<Key, KindId>,
    /// Without one, everything counts as drawn.
    pub has_renderer: bool,
    /// Those of this frame.
    pub probes: Vec<Probe>,
    /// Those of the frame that is being rendered.
    pub open_probes: Vec<Probe>,
    /// The assets that have been edited in this frame, so that Bevy may not be able to draw them for a while.
    pub doubted: HashSet<UntypedAssetId>,
    /// Those whose entities must be read again.
    pub outdated: HashSet<UntypedAssetId>,
}

impl Key {
    pub fn uses_any(&self, assets: &HashSet<UntypedAssetId>) -> bool {
        assets.contains(&self.mesh.untyped())
            || self.material.is_some_and(|id| assets.contains(&id))
    }
}

impl Kinds {
    /// Counts one more entity of a kind.
    pub fn acquire(&mut self, key: Key) -> KindId {
        let drawn_in = if self.has_renderer { 0 } else { Pass::MAX };
        let id = *self
            .by_key
            .entry(key)
            .or_insert_with(|| self.all.insert(Kind { key, drawn_in, entities: 0 }));
        self.all[id].entities += 1;
        id
    }

    pub fn release(&mut self, id: KindId) {
        let Some(kind) = self.all.get_mut(id) else { return };
        kind.entities -= 1;
        if kind.entities == 0 {
            self.by_key.remove(&kind.key);
            self.all.remove(id);
        }
    }

    /// An entity without a mesh has no kind, and nothing to wait for.
    #[inline]
    pub fn is_drawn(&self, id: KindId, pass: Pass) -> bool {
        self.all.get(id).is_none_or(|kind| kind.drawn_in & pass != 0)
    }

    /// Takes in this frame's edits of assets, and returns the kinds whose entities must be read again.
    pub fn apply_edits(&mut self) -> HashSet<KindId> {
        let (doubted, outdated) =
            (std::mem::take(&mut self.doubted), std::mem::take(&mut self.outdated));
        if self.has_renderer && !doubted.is_empty() {
            self.all
                .values_mut()
                .filter(|kind| kind.key.uses_any(&doubted))
                .for_each(|kind| kind.drawn_in = 0);
            self.open_probes.retain(|probe| {
                self.all.get(probe.kind).is_some_and(|kind| !kind.key.uses_any(&doubted))
            });
        }
        if outdated.is_empty() {
            return HashSet::new();
        }
        self.all.iter().filter(|(_, kind)| kind.key.uses_any(&outdated)).map(|(id, _)| id).collect()
    }

    pub fn clear(&mut self) {
        *self = Self { has_renderer: self.has_renderer, ..Self::default() };
    }
}
