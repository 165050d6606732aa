//! Finding the objects that touch each other.
//!
//! One walk lists the leaves on the rarer layers. Each in turn is the *host*, and a second walk finds the
//! leaves that its box meets. Their objects, the *guests*, are tested against the [`host`]'s.

mod host;
mod slabs;

use alloc::vec::Vec;
use core::slice;

use self::host::Host;
use self::slabs::Slabs;
use super::walk::Walk;
use crate::geometry::Boxes;
use crate::simd::bits;
use crate::tree::storage::{DynamicLeaf, Index, Leaf, LeafId, Location};
use crate::{Bounds, Partition, Query, Tree, Visits};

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
        let (filter, mut walk) = (self.filter(query), Walk::new());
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
        let filters = [layers, others].map(|mask| [self.filter(Query::everything().layers(mask))]);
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
        let (mut slabs, mut scratch) = (Slabs::new(), [Boxes::EMPTY; DynamicLeaf::BLOCKS]);
        let mut contacts = Contacts { list: [Contact::default(); _], len: 0, take };
        let [mut outer, mut visits] = [Visits::default(); 2];
        self.for_each_leaf(Query::everything().layers(layers.hosts), &mut outer, &mut |id| {
            let Some(host) = Host::new(self.leaf(id), id, layers, &mut slabs, &mut scratch) else {
                return;
            };
            let mut guests = 0;
            self.for_each_leaf(
                Query::new(host.hull).layers(layers.guests),
                &mut visits,
                &mut |other| {
                    guests += host.meet(self.leaf(other), other, &mut contacts);
                },
            );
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
    /// One without lanes is dropped.
    #[inline(always)]
    fn push(&mut self, host: LeafId, contact: Contact) {
        if self.len == self.list.len() {
            self.flush(host);
        }
        self.list[self.len] = contact;
        self.len += usize::from(contact.lanes != 0);
    }

    #[inline(never)]
    fn flush(&mut self, host: LeafId) {
        (self.take)(host, &self.list[..self.len]);
        self.len = 0;
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::{Aabb, Octree};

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
    fn a_stack_of_slabs_leaves_the_work_linear() {
        let random = &mut SmallRng::seed_from_u64(2);
        for shift in [0.0, 1.0] {
            for count in [4000, 40_000] {
                let slabs = (0..count).map(|floor| {
                    let [min, max] =
                        [-shift, 1.0].map(|sign| sign * 100.0 * Vec3::from_array(random.random()));
                    let height = floor as f32 * 0.001;
                    (Aabb::new(min.with_y(height), max.with_y(height + 0.0005)), ())
                });
                let work = work(&Octree::build(slabs).unwrap(), u32::MAX, u32::MAX);
                assert!(work < 4 * count, "{work} for {count}");
            }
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
