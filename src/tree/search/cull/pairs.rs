//! Finding the objects that touch each other.
//!
//! One walk lists the leaves on the rarer layers. Each in turn is the *host*, and a second walk finds the
//! leaves that its box meets. Their objects, the *guests*, are tested against the host's blocks.

use alloc::vec::Vec;
use core::slice;

use super::walk::Walk;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::search::filter::Filter;
use crate::tree::storage::{DynamicLeaf, Index, Leaf, LeafId, Location};
use crate::{Aabb, Bounds, Partition, Query, Tree, Visits};

impl<T: Clone, P: Partition, B: Bounds> Tree<T, P, B> {
    /// Replaces `out` with the values of each two objects whose boxes touch or overlap, the first on one
    /// of `layers_a` and the second on one of `layers_b`. It allocates nothing once `out` has grown.
    ///
    /// A pair comes once, even if both its objects are on both, and no object is paired with itself. The
    /// order of the pairs changes with edits, and so does that within a pair that could go either way.
    ///
    /// ```
    /// use viewcull::{Aabb, DEFAULT_LAYERS, Octree};
    ///
    /// const TRIGGERS: u32 = 1 << 1;
    /// let at = |x: f32| Aabb::from_center_half_extents([x, 0.0, 0.0], [1.0; 3]);
    /// let mut tree = Octree::build([(at(0.0), "hero"), (at(-1.5), "dog")])?;
    /// tree.insert_with_layers(at(2.0), "trap", TRIGGERS)?;
    ///
    /// let mut pairs = Vec::new();
    /// tree.pairs_into(TRIGGERS, DEFAULT_LAYERS, &mut pairs);
    /// assert_eq!(pairs, [("trap", "hero")]);
    /// tree.pairs_into(u32::MAX, u32::MAX, &mut pairs);
    /// assert_eq!(pairs.len(), 2);
    /// # Ok::<(), viewcull::Error>(())
    /// ```
    pub fn pairs_into(&self, layers_a: u32, layers_b: u32, out: &mut Vec<(T, T)>) {
        out.clear();
        let store = &self.store;
        let hosts_are_first = store.index.is_rarer(layers_a, layers_b);
        let (hosts, guests) =
            if hosts_are_first { (layers_a, layers_b) } else { (layers_b, layers_a) };
        store.index.pairs(Layers { hosts, guests }, &mut |host, contacts| {
            let values = &store.values[host];
            for contact in contacts {
                let (guest, values) =
                    (store.value(contact.guest), &values[contact.first_rank.into()..]);
                let hosts = bits(contact.lanes).counted().map(|lane| values[lane].clone());
                match hosts_are_first {
                    true => out.extend(hosts.map(|host| (host, guest.clone()))),
                    false => out.extend(hosts.map(|host| (guest.clone(), host))),
                }
            }
        });
    }
}

#[derive(Clone, Copy, Debug)]
struct Layers {
    hosts: u32,
    guests: u32,
}

impl Layers {
    /// Whether each object of a leaf is sure to be on both or on neither.
    fn agree_in(self, leaf: Leaf<'_>) -> bool {
        leaf.all_layers() & (self.hosts ^ self.guests) == 0
    }
}

/// The objects of one of the host's blocks that a guest touches.
#[derive(Clone, Copy, Debug, Default)]
struct Contact {
    guest: Location,
    lanes: u16,
    /// The rank of the block's first object.
    first_rank: u8,
}

impl Index {
    /// Calls `visit` with each leaf that may have a match.
    fn for_each_leaf(&self, query: Query<'_>, visits: &mut Visits, visit: &mut dyn FnMut(LeafId)) {
        let (filter, mut walk) = (Filter::new(query), Walk::new());
        let filters = slice::from_ref(&filter);
        walk.start(self, filters);
        while let Some(leaves) = walk.next_leaves(self, filters, Walk::LEAVES_AT_ONCE, visits) {
            leaves.iter().for_each(|leaf| visit(leaf.link.as_leaf()));
        }
    }

    /// Whether about as few leaves have `layers` as have the `others`. It only counts as far as the rarer go.
    #[inline(never)]
    fn is_rarer(&self, layers: u32, others: u32) -> bool {
        if layers == others {
            return true;
        }
        let filters = [layers, others].map(|mask| [Filter::new(Query::everything().layers(mask))]);
        let (mut walks, mut counts) = ([Walk::new(), Walk::new()], [0, 0]);
        (0..2).for_each(|side| walks[side].start(self, &filters[side]));
        loop {
            let side = usize::from(counts[1] < counts[0]);
            match walks[side].next_leaves(self, &filters[side], 1, &mut Visits::default()) {
                Some(leaves) => counts[side] += leaves.len(),
                None => return side == 0,
            }
        }
    }

    /// Calls `take` with each host and its contacts, in batches. Returns the nodes and guests that it tested.
    #[inline(never)]
    fn pairs(&self, layers: Layers, take: &mut dyn FnMut(LeafId, &[Contact])) -> Visits {
        let mut scratch = [Boxes::EMPTY; DynamicLeaf::BLOCKS + 1];
        let mut contacts = Contacts { list: [Contact::default(); _], len: 0, take };
        let [mut outer, mut visits] = [Visits::default(); 2];
        self.for_each_leaf(Query::everything().layers(layers.hosts), &mut outer, &mut |id| {
            let host = Host::new(self.leaf(id), id, layers, &mut scratch);
            let (query, mut guests) = (Query::new(host.hull).layers(layers.guests), 0);
            if host.live != 0 {
                self.for_each_leaf(query, &mut visits, &mut |other| {
                    let leaf = self.leaf(other);
                    // Otherwise all their pairs are found when the other is the host.
                    if other >= id || !host.has_only_both || !layers.agree_in(leaf) {
                        guests += vectorized!(simd => host.meet(simd, leaf, other, &mut contacts));
                    }
                });
            }
            visits.objects += guests;
            contacts.flush(id);
        });
        visits += outer;
        visits
    }
}

struct Contacts<'a> {
    list: [Contact; 256],
    len: usize,
    take: &'a mut dyn FnMut(LeafId, &[Contact]),
}

impl Contacts<'_> {
    #[inline(never)]
    fn flush(&mut self, host: LeafId) {
        (self.take)(host, &self.list[..self.len]);
        self.len = 0;
    }
}

/// A leaf, prepared for many guests.
struct Host<'a> {
    id: LeafId,
    layers: Layers,
    blocks: &'a [Boxes],
    block_boxes: &'a Boxes,
    first_ranks: [u8; LANES],
    /// The lanes of each block that are on the hosts' layers, and those of them that could not be guests.
    lanes: [u16; LANES],
    never_guests: [u16; LANES],
    /// The blocks that have such lanes, and a box around those.
    live: u16,
    hull: Aabb,
    has_only_both: bool,
}

impl<'a> Host<'a> {
    fn new(leaf: Leaf<'a>, id: LeafId, layers: Layers, scratch: &'a mut [Boxes]) -> Self {
        let (blocks, block_boxes): (&[Boxes], &Boxes) = match (leaf, scratch) {
            (Leaf::Static(leaf), _) => (&leaf.blocks, &leaf.block_boxes),
            (Leaf::Dynamic(leaf), [block_boxes, blocks @ ..]) => {
                leaf.lay_out(0, blocks);
                block_boxes.fill(&leaf.hull());
                (blocks, block_boxes)
            }
            (Leaf::Dynamic(_), []) => unreachable!(),
        };
        let (mut lanes, mut never_guests, mut live, mut hull) =
            ([0; LANES], [0; LANES], 0, Aabb::NOTHING);
        for block in bits(leaf.occupancy().live) {
            lanes[block] = leaf.lanes_on(layers.hosts, block);
            never_guests[block] = lanes[block] & !leaf.lanes_on(layers.guests, block);
            if lanes[block] != 0 {
                (live, hull) = (live | 1 << block, hull.union(&block_boxes.get(block)));
            }
        }
        let (first_ranks, has_only_both) = (leaf.occupancy().starts, never_guests == [0; LANES]);
        Self {
            id,
            layers,
            blocks,
            block_boxes,
            first_ranks,
            lanes,
            never_guests,
            live,
            hull,
            has_only_both,
        }
    }

    /// Tests those objects of a leaf that meet the hull, and counts them.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn meet<S: Simd>(
        &self,
        simd: S,
        leaf: Leaf<'_>,
        id: LeafId,
        contacts: &mut Contacts<'_>,
    ) -> usize {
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
                let (least, greatest) = self.hull.min_max();
                for (near, movers) in near.iter_mut().zip(leaf.movers.chunks(LANES)) {
                    *near = mask_where(movers, |mover| {
                        let (min, max) = mover.bounds.min_max();
                        (least.cmple(max) & min.cmple(greatest)).all()
                    }) as u16;
                }
            }
        }
        let mut count = 0;
        for block in bits(simd.nonzero(&near)) {
            let layers = leaf.block_layers(block);
            for lane in bits(near[block]).filter(|&lane| layers[lane] & self.layers.guests != 0) {
                let guest = Location::new(id, block * LANES + lane);
                self.test(simd, guest, &leaf.bounds_of(guest.slot()), layers[lane], contacts);
                count += 1;
            }
        }
        count
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn test<S: Simd>(
        &self,
        simd: S,
        guest: Location,
        bounds: &Aabb,
        layers: u32,
        contacts: &mut Contacts<'_>,
    ) {
        if contacts.len + LANES > contacts.list.len() {
            contacts.flush(self.id);
        }
        // Of two objects that could each be the guest, the one that is stored later is.
        let earlier = match layers & self.layers.hosts != 0 && guest.leaf() <= self.id {
            false => LANES * LANES,
            true if guest.leaf() == self.id => guest.slot(),
            true => 0,
        };
        let mut blocks = self.live & self.block_boxes.meeting(simd, bounds).to_bits();
        if self.has_only_both {
            blocks &= lowest(earlier.div_ceil(LANES));
        }
        let mut len = contacts.len;
        for block in bits(blocks) {
            let allowed = self.lanes[block] & lowest(earlier.saturating_sub(block * LANES))
                | self.never_guests[block];
            let lanes = self.blocks[block].meeting(simd, bounds).to_bits() & allowed;
            contacts.list[len] = Contact { guest, lanes, first_rank: self.first_ranks[block] };
            len += usize::from(lanes != 0);
        }
        contacts.len = len;
    }
}

/// The first `count` lanes, or all.
#[inline(always)]
fn lowest(count: usize) -> u16 {
    ((1u32 << count.min(LANES)) - 1) as u16
}

#[cfg(test)]
mod tests {
    use glam::Vec3;
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Octree;

    const CROWD: u32 = 1;
    const RARE: u32 = 2;

    /// A crowd of the same density at any size, and eight rare boxes whose sides are this share of its own.
    fn scene(count: usize, rare_size: f32) -> Octree<()> {
        let (random, side) = (&mut SmallRng::seed_from_u64(1), 10.0 * libm::cbrtf(count as f32));
        let mut object = |half_side: f32, layers: u32| {
            let center = Vec3::from_array(random.random()) * side;
            (Aabb::from_center_half_extents(center, Vec3::splat(half_side)), (), layers)
        };
        let mut objects: Vec<_> = (0..count).map(|_| object(1.5, CROWD)).collect();
        objects.extend((0..8).map(|_| object(rare_size * side / 2.0, RARE)));
        let mut tree = Octree::new();
        tree.insert_many_with_layers(objects).unwrap();
        tree
    }

    fn work(tree: &Octree<()>, a: u32, b: u32) -> usize {
        let index = &tree.store.index;
        let (hosts, guests) = if index.is_rarer(a, b) { (a, b) } else { (b, a) };
        let visits = index.pairs(Layers { hosts, guests }, &mut |_, _| {});
        visits.nodes + visits.objects
    }

    #[test]
    fn huge_boxes_leave_the_work_linear() {
        for count in [2000, 16_000, 128_000] {
            let work = work(&scene(count, 2.0), u32::MAX, u32::MAX);
            assert!((count..3 * count).contains(&work), "{work} for {count}");
        }
    }

    #[test]
    fn the_rarer_layers_decide_the_work() {
        let tree = scene(128_000, 0.001);
        for (a, b) in [(RARE, CROWD), (CROWD, RARE), (RARE, RARE), (CROWD, 4)] {
            assert!(work(&tree, a, b) < 500, "{} for {a} and {b}", work(&tree, a, b));
        }
    }
}
