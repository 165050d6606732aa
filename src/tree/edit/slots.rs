//! Changing one slot of a leaf, with the handles and the boxes above it. Values are left to the caller.

use crate::Aabb;
use crate::simd::LANES;
use crate::tree::storage::{Entry, Index, Kind, LeafId, Location};

/// One in this many moves within a static leaf makes the object dynamic, though it could stay. So
/// a single nudge or jump seldom does, and a crowd that sets off changes over in several frames.
const MOVES_TO_TURN_DYNAMIC: u8 = 4;

impl Index {
    /// Stores a static object's new bounds, or else says which kind of leaf it should go to.
    pub(super) fn move_static(&mut self, location: Location, bounds: &Aabb) -> Option<Kind> {
        let leaf = &mut self.static_leaves[location.leaf().number()];
        let (block, lane) = (location.slot() / LANES, location.slot() % LANES);
        if leaf.blocks[block].get(lane) == *bounds {
            self.backlog.idle_edits += 1;
            return None;
        }
        leaf.moves = leaf.moves.wrapping_add(1);
        if leaf.moves.is_multiple_of(MOVES_TO_TURN_DYNAMIC) {
            Some(Kind::Dynamic)
        } else if leaf.block_boxes.get(block).contains_aabb(bounds) {
            leaf.blocks[block].set(lane, bounds);
            None
        } else if leaf.bounds.intersects_aabb(bounds) {
            Some(Kind::Dynamic)
        } else {
            // It has jumped, and may well stay where it lands.
            Some(Kind::Static)
        }
    }

    /// Stores an object's `bounds` if it is dynamic, and they are valid and within its fat box.
    #[inline(always)]
    pub(super) fn store_dynamic(&mut self, location: Location, bounds: &Aabb) -> bool {
        let leaf = self.dynamic_leaves.get_mut(location.leaf().number_among(Kind::Dynamic));
        leaf.is_some_and(|leaf| leaf.store(location.slot(), bounds))
    }

    /// Returns the object's rank.
    #[inline]
    pub(super) fn insert_into_leaf(&mut self, id: LeafId, entry: &Entry) -> usize {
        let slot = match id.kind() {
            Kind::Static => self.insert_static(id, entry),
            Kind::Dynamic => {
                let leaf = &mut self.dynamic_leaves[id.number()];
                let is_covered = leaf.holds(&entry.bounds) && entry.layers & !leaf.all_layers == 0;
                let slot = leaf.push(entry);
                if !is_covered {
                    self.enlarge_fat_box(id, &entry.bounds, entry.layers);
                }
                slot
            }
        };
        self.locations[entry.handle] = Location::new(id, slot);
        self.rank(Location::new(id, slot))
    }

    #[inline(never)]
    fn insert_static(&mut self, id: LeafId, entry: &Entry) -> usize {
        let leaf = &mut self.static_leaves[id.number()];
        let (slot, place) = (leaf.insert(entry), leaf.place);
        self.enlarge(place, &entry.bounds, entry.layers);
        self.queue_for_packing(id);
        slot
    }

    #[inline(never)]
    pub(super) fn enlarge_fat_box(&mut self, id: LeafId, bounds: &Aabb, layers: u32) {
        let leaf = &mut self.dynamic_leaves[id.number()];
        leaf.enlarge(bounds);
        let (place, fat_box) = (leaf.place, leaf.fat_box);
        self.enlarge(place, &fat_box, layers);
    }

    /// Returns the location that was given up, whose object has taken the removed one's.
    #[inline]
    pub(super) fn remove_from_leaf(&mut self, location: Location) -> Location {
        let (id, slot) = (location.leaf(), location.slot());
        let vacated = match id.kind() {
            Kind::Static => {
                let vacated = self.static_leaves[id.number()].swap_remove(slot);
                self.queue_for_packing(id);
                vacated
            }
            Kind::Dynamic => self.dynamic_leaves[id.number()].swap_remove(slot),
        };
        if vacated != slot {
            let handle = self.leaf(id).handle_of(slot);
            self.locations[handle] = location;
        }
        Location::new(id, vacated)
    }

    #[inline]
    pub(super) fn set_layers(&mut self, location: Location, layers: u32) {
        let (id, slot) = (location.leaf(), location.slot());
        let leaf = self.leaf(id);
        let others = leaf.occupancy().slots().filter(|&other| other != slot);
        let all_layers = others.fold(layers, |all, other| all | leaf.layers_of(other));
        match id.kind() {
            Kind::Static => {
                let leaf = &mut self.static_leaves[id.number()];
                leaf.layers.set(slot, layers);
                leaf.all_layers = all_layers;
            }
            Kind::Dynamic => {
                let leaf = &mut self.dynamic_leaves[id.number()];
                leaf.set_layers(slot, layers);
                leaf.all_layers = all_layers;
            }
        }
        self.refit(self.leaf(id).place());
    }
}
