//! Shortening one of Bevy's lists.

use bevy_ecs::prelude::*;
use fixedbitset::FixedBitSet;

use super::kinds::{Kinds, Pass, Probe};
use super::members::Members;
use super::reading::Role;

/// How much was taken out of the lists in the last frame.
#[derive(Resource, Default)]
pub struct HiddenCounts {
    pub meshes: usize,
    pub lamps: usize,
    pub casters: usize,
}

/// What a list belongs to.
#[derive(Clone, Copy)]
pub struct Trimmer<'a> {
    pub members: &'a Members,
    pub kinds: &'a Kinds,
    pub pass: Pass,
    pub view: Entity,
}

impl Trimmer<'_> {
    /// Takes out the entities that can be hidden and are not `needed`. Returns a probe for each kind that has yet to be drawn.
    pub fn trim(&self, list: &mut Vec<Entity>, needed: &[Entity]) -> Vec<Probe> {
        let Self { members, kinds, pass, view } = *self;
        let mut is_needed =
            FixedBitSet::with_capacity(if needed.is_empty() { 0 } else { members.index_limit() });
        needed.iter().for_each(|entity| is_needed.insert(entity.index_u32() as usize));
        let mut probes = Vec::new();
        list.retain(|&entity| {
            let status = members.status(entity);
            if status.is_current && !kinds.is_drawn(status.kind, pass) {
                probes.push(Probe { kind: status.kind, entity, pass, view });
                return true;
            }
            status.role != Role::Hideable || is_needed.contains(entity.index_u32() as usize)
        });
        probes.sort_unstable_by_key(|probe| probe.kind);
        probes.dedup_by_key(|probe| probe.kind);
        probes
    }
}
