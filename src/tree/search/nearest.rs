//! Objects by their distance from a point.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::{Ordering, Reverse};
use core::iter::FusedIterator;
use core::marker::PhantomData;

use glam::Vec3;
use smallvec::SmallVec;

use super::Visits;
use super::filter::{Filter, Pending};
use super::ordered::{Frame, Next, Tier, descend};
use crate::simd::{Simd, vectorized};
use crate::tree::query::checked_point;
use crate::tree::storage::{Index, LANES, Location, Store};
use crate::{Aabb, Bounds, Error, Hit, IntoGlam, Object, Partition, Query, Tree};

/// Up to this many, the nearest are kept in a sorted list, which beats a heap.
const FEW: usize = 64;

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// The `count` objects whose boxes are nearest to `point`, nearest first.
    ///
    /// Objects at the same distance keep their order until the tree is changed. So the list for a
    /// count starts the list for any greater one, and that of [`near_to_far`](Self::near_to_far).
    ///
    /// # Errors
    /// If `point` is not finite.
    pub fn nearest(
        &self,
        point: impl IntoGlam<B::Point>,
        count: usize,
    ) -> Result<Vec<Hit<'_, T, B>>, Error> {
        if count == 0 || count > FEW {
            return Ok(self.near_to_far(Query::everything(), point)?.take(count).collect());
        }
        let mut nearest = SmallVec::new();
        self.store.index.find_nearest(
            checked_point(B::lift(point.into_glam()))?,
            count,
            &mut nearest,
        );
        Ok(nearest.iter().map(|&(key, location)| hit(&self.store, location, key)).collect())
    }

    /// The objects that `query` keeps, in order of their boxes' distance from `from`.
    ///
    /// They are found as they are asked for, so taking the first hundred of a million is cheap.
    ///
    /// # Errors
    /// If `from` is not finite.
    pub fn near_to_far<'t, 'q>(
        &'t self,
        query: impl Into<Query<'q>>,
        from: impl IntoGlam<B::Point>,
    ) -> Result<NearToFar<'t, 'q, T, B>, Error> {
        let (from, filter) = (checked_point(B::lift(from.into_glam()))?, Filter::new(query.into()));
        let root = Tier::of(self.store.index.root.child()).map(|tier| Unopened {
            tier,
            pending: filter.tests,
            parent: 0,
        });
        let search = BestFirst {
            from,
            filter,
            unopened: root,
            tied: Vec::new(),
            key: 0,
            frames: Vec::new(),
            queue: BinaryHeap::new(),
            visits: Visits::default(),
        };
        Ok(NearToFar { store: &self.store, search, marker: PhantomData })
    }
}

fn hit<T, B: Bounds>(store: &Store<T>, location: Location, squared_distance: f32) -> Hit<'_, T, B> {
    Hit { object: Object::new(store, location), distance: libm::sqrtf(squared_distance) }
}

impl Index {
    #[inline(never)]
    fn find_nearest(
        &self,
        point: Vec3,
        count: usize,
        nearest: &mut SmallVec<[(f32, Location); FEW]>,
    ) {
        vectorized!(simd => descend(simd, self, point, |location, key| {
            if nearest.len() < count {
                nearest.push((key, location));
            }
            let list = &mut nearest[..];
            let mut position = list.len() - 1;
            while position > 0 && list[position - 1].0 > key {
                list[position] = list[position - 1];
                position -= 1;
            }
            list[position] = (key, location);
            list.get(count - 1).map_or(f32::INFINITY, |farthest| farthest.0.next_down())
        }));
    }
}

/// A search that always goes on at the nearest lane of any open frame.
///
/// Lanes at the same distance are taken in the order that [`descend`] would come to them.
#[derive(Clone, Debug)]
struct BestFirst<'q> {
    from: Vec3,
    filter: Filter<'q>,
    unopened: Option<Unopened>,
    /// In the order that they were opened.
    frames: Vec<OpenFrame>,
    /// The bits of the key that the search has reached. They sort as the key does.
    key: u32,
    /// The frames whose nearest lane has that key, the next one last.
    tied: Vec<u32>,
    /// The other frames that have a lane left, each after its nearest lane's key.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    visits: Visits,
}

#[derive(Clone, Copy, Debug)]
struct Unopened {
    tier: Tier,
    pending: Pending,
    parent: u32,
}

#[derive(Clone, Debug)]
struct OpenFrame {
    lanes: Frame,
    nearest_lane: u8,
    /// The frame that it was a lane of. The root is its own parent.
    parent: u32,
}

impl BestFirst<'_> {
    #[inline(never)]
    fn next(&mut self, index: &Index) -> Option<(Location, f32)> {
        vectorized!(simd => self.search(simd, index))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn search<S: Simd>(&mut self, simd: S, index: &Index) -> Option<(Location, f32)> {
        loop {
            if let Some(Unopened { tier, pending, parent }) = self.unopened.take() {
                let filter = Some((&self.filter, pending));
                let lanes = Frame::open(simd, index, tier, &self.from, filter);
                self.count_visit(index, tier);
                self.frames.push(OpenFrame { lanes, nearest_lane: 0, parent });
                self.enqueue(simd, self.frames.len() as u32 - 1);
            }
            let number = self.tied.pop().or_else(|| self.reach_next_key())?;
            let frame = &mut self.frames[number as usize];
            let next = frame.lanes.take(index, frame.nearest_lane.into());
            self.enqueue(simd, number);
            match next {
                Next::Object(location) => return Some((location, f32::from_bits(self.key))),
                Next::Tier(tier, pending) => {
                    self.unopened = Some(Unopened { tier, pending, parent: number });
                }
            }
        }
    }

    fn count_visit(&mut self, index: &Index, tier: Tier) {
        match tier {
            Tier::Block(first) => {
                let objects = index.leaves[first.leaf()].counts[first.slot() / LANES];
                self.visits.objects += usize::from(objects);
            }
            Tier::Node(_) | Tier::Leaf(_) => self.visits.nodes += 1,
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn enqueue<S: Simd>(&mut self, simd: S, number: u32) {
        let frame = &mut self.frames[number as usize];
        if frame.lanes.left != 0 {
            let (lane, key) = frame.lanes.nearest(simd);
            frame.nearest_lane = lane as u8;
            self.file(number, key.to_bits());
        }
    }

    fn file(&mut self, frame: u32, key: u32) {
        if key == self.key {
            self.tied.push(frame);
        } else {
            self.queue.push(Reverse((key, frame)));
        }
    }

    /// Moves on to the least key in the queue, and returns the first frame that has it.
    fn reach_next_key(&mut self) -> Option<u32> {
        let Reverse((key, first)) = self.queue.pop()?;
        self.key = key;
        self.tied.push(first);
        while let Some(&Reverse((_, frame))) = self.queue.peek().filter(|next| next.0.0 == key) {
            self.queue.pop();
            let position = self.tied.partition_point(|&other| self.comes_before(frame, other));
            self.tied.insert(position, frame);
        }
        self.tied.pop()
    }

    /// Whether a depth-first walk takes the lanes that frame `a` has left before those of `b`.
    fn comes_before(&self, mut a: u32, mut b: u32) -> bool {
        // A frame is opened after its parent, so the later of the two climbs until they meet. The
        // frames that they last came from then tell the order. Lanes that are left come last.
        let mut a_from = u32::MAX;
        let mut b_from = u32::MAX;
        loop {
            match a.cmp(&b) {
                Ordering::Greater => {
                    a_from = a;
                    a = self.frames[a as usize].parent;
                }
                Ordering::Less => {
                    b_from = b;
                    b = self.frames[b as usize].parent;
                }
                Ordering::Equal => return a_from < b_from,
            }
        }
    }
}

/// The iterator of [`Tree::near_to_far`].
#[derive(Debug)]
#[must_use = "iterators are lazy"]
pub struct NearToFar<'t, 'q, T, B: Bounds = Aabb> {
    store: &'t Store<T>,
    search: BestFirst<'q>,
    marker: PhantomData<B>,
}

impl<T, B: Bounds> NearToFar<'_, '_, T, B> {
    /// The work done so far.
    pub fn visits(&self) -> Visits {
        self.search.visits
    }
}

impl<'t, T, B: Bounds> Iterator for NearToFar<'t, '_, T, B> {
    type Item = Hit<'t, T, B>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.search.next(&self.store.index).map(|(location, key)| hit(self.store, location, key))
    }
}

impl<T, B: Bounds> FusedIterator for NearToFar<'_, '_, T, B> {}
