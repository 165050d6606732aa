//! Testing the objects of one leaf against its own, and against those of its neighbours.

use glam::Vec4;

use super::slabs::{Slabs, Slots, either};
use super::{Contact, Contacts, Layers};
use crate::Aabb;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::storage::{Leaf, LeafId, Location, StaticLeaf};

/// For each slot, those before it.
static EARLIER: [Slots; StaticLeaf::CAPACITY] = {
    let mut earlier = [[0; LANES]; StaticLeaf::CAPACITY];
    let mut slot = 0;
    while slot + 1 < earlier.len() {
        earlier[slot + 1] = earlier[slot];
        earlier[slot + 1][slot / LANES] |= 1 << (slot % LANES);
        slot += 1;
    }
    earlier
};

/// A leaf, prepared for many guests. Of two objects that could each be the guest, the one that is stored later is.
pub struct Host<'a> {
    id: LeafId,
    leaf: Leaf<'a>,
    blocks: &'a [Boxes],
    layers: Layers,
    /// Its objects on the hosts' layers, which are those in the `slabs` and the `hull`.
    hosts: Slots,
    slabs: &'a Slabs,
    pub hull: Aabb,
    /// Its objects on the guests' layers, and the hosts that are not.
    guests: Slots,
    never_guests: Slots,
}

impl<'a> Host<'a> {
    /// `None` if the leaf has no object on the hosts' layers.
    pub fn new(
        leaf: Leaf<'a>,
        id: LeafId,
        layers: Layers,
        slabs: &'a mut Slabs,
        scratch: &'a mut [Boxes],
    ) -> Option<Self> {
        let [mut hosts, mut guests, mut never_guests] = [[0; LANES]; 3];
        for block in bits(leaf.occupancy().live) {
            hosts[block] = leaf.lanes_on(layers.hosts, block);
            guests[block] = if layers.agree_in(leaf) {
                hosts[block]
            } else {
                leaf.lanes_on(layers.guests, block)
            };
            never_guests[block] = hosts[block] & !guests[block];
        }
        if hosts == [0; LANES] {
            return None;
        }
        let blocks: &[Boxes] = match leaf {
            Leaf::Static(leaf) => &leaf.blocks,
            Leaf::Dynamic(leaf) => {
                leaf.lay_out(0, scratch);
                scratch
            }
        };
        let hull = vectorized!(simd => slabs.fill(simd, blocks, &hosts));
        Some(Self { id, leaf, blocks, layers, hosts, slabs, hull, guests, never_guests })
    }

    /// Finds its contacts with the objects of a leaf, and counts those that it tests.
    #[inline(never)]
    pub fn meet(&self, leaf: Leaf<'_>, id: LeafId, contacts: &mut Contacts<'_>) -> usize {
        if id == self.id {
            vectorized!(simd => self.meet_own(simd, contacts))
        } else if id > self.id || self.never_guests != [0; LANES] || !self.layers.agree_in(leaf) {
            vectorized!(simd => self.meet_others(simd, leaf, id, contacts))
        } else {
            // All their pairs are found when the other is the host.
            0
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn meet_own<S: Simd>(&self, simd: S, contacts: &mut Contacts<'_>) -> usize {
        let (mut candidates, mut count) = ([[0; LANES]; LANES], 0);
        for block in bits(self.leaf.occupancy().live) {
            let (guests, both) = (self.guests[block], self.guests[block] & self.hosts[block]);
            let mut doubtful = 0u16;
            // Which have candidates is hard to predict, so all are looked up first.
            for lane in bits(both) {
                let allowed = either(&EARLIER[block * LANES + lane], &self.never_guests);
                candidates[lane] = self.slabs.meeting(self.slabs.span_in(block, lane), allowed);
                doubtful |= u16::from(simd.nonzero(&candidates[lane]) != 0) << lane;
            }
            let mut only_guests = guests & !both;
            if only_guests != 0 {
                only_guests &= self.blocks[block].meeting(simd, &self.hull).to_bits();
            }
            for lane in bits(only_guests) {
                let span = self.slabs.span_of(&self.blocks[block].get(lane));
                candidates[lane] = self.slabs.meeting(span, [u16::MAX; LANES]);
                doubtful |= 1 << lane;
            }
            for lane in bits(doubtful) {
                let guest = Location::new(self.id, block * LANES + lane);
                self.confirm(
                    simd,
                    guest,
                    &self.blocks[block].get(lane),
                    &candidates[lane],
                    contacts,
                );
            }
            count += (both | only_guests).count_ones() as usize;
        }
        count
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn meet_others<S: Simd>(
        &self,
        simd: S,
        leaf: Leaf<'_>,
        id: LeafId,
        contacts: &mut Contacts<'_>,
    ) -> usize {
        // Most leaves that meet the hull at an edge or a corner meet none of its objects.
        if simd.nonzero(&self.slabs.meeting(self.slabs.span_of(leaf.bounds()), [u16::MAX; LANES]))
            == 0
        {
            return 0;
        }
        let (near, mut count) = (self.near(simd, leaf), 0);
        for block in bits(simd.nonzero(&near)) {
            let layers = leaf.block_layers(block);
            for lane in bits(near[block]).filter(|&lane| layers[lane] & self.layers.guests != 0) {
                let guest = Location::new(id, block * LANES + lane);
                let (bounds, is_earlier) = (
                    leaf.bounds_of(guest.slot()),
                    id < self.id && layers[lane] & self.layers.hosts != 0,
                );
                let allowed = if is_earlier { self.never_guests } else { [u16::MAX; LANES] };
                let candidates = self.slabs.meeting(self.slabs.span_of(&bounds), allowed);
                self.confirm(simd, guest, &bounds, &candidates, contacts);
                count += 1;
            }
        }
        count
    }

    /// The objects of a leaf that meet the hull.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn near<S: Simd>(&self, simd: S, leaf: Leaf<'_>) -> Slots {
        let mut near = [0; LANES];
        match leaf {
            Leaf::Static(leaf) => {
                let blocks = leaf.block_boxes.meeting(simd, &self.hull).to_bits();
                for block in bits(blocks & leaf.occupancy.live) {
                    near[block] = leaf.blocks[block].meeting(simd, &self.hull).to_bits()
                        & leaf.occupancy.lanes(block);
                }
            }
            Leaf::Dynamic(leaf) => {
                let (least, greatest) = (self.hull.min, self.hull.max);
                let (least, greatest) = (
                    Vec4::new(f32::NEG_INFINITY, least.x, least.y, least.z),
                    greatest.extend(f32::INFINITY),
                );
                for (near, movers) in near.iter_mut().zip(leaf.movers.chunks(LANES)) {
                    *near = mask_where(movers, |mover| {
                        // Each is one load.
                        let Aabb { min, max } = mover.bounds;
                        let (min, max) = (min.extend(max.x), Vec4::new(min.z, max.x, max.y, max.z));
                        (least.cmple(max) & min.cmple(greatest)).all()
                    }) as u16;
                }
            }
        }
        near
    }

    /// Lists those of the `candidates` that a guest really touches.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn confirm<S: Simd>(
        &self,
        simd: S,
        guest: Location,
        bounds: &Aabb,
        candidates: &Slots,
        contacts: &mut Contacts<'_>,
    ) {
        for block in bits(simd.nonzero(candidates)) {
            let lanes = self.blocks[block].meeting(simd, bounds).to_bits() & candidates[block];
            contacts.push(
                self.id,
                Contact { guest, lanes, first_rank: self.leaf.occupancy().starts[block] },
            );
        }
    }
}
