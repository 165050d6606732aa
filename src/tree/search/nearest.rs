//! Objects by their distance from a point.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::iter::FusedIterator;
use core::marker::PhantomData;

use glam::Vec3;
use smallvec::SmallVec;

use super::Visits;
use super::filter::{Filter, Pending};
use super::ordered::{Frame, Next, Tier, descend};
use crate::simd::{Simd, vectorized};
use crate::tree::query::checked_point;
use crate::tree::storage::{Index, Location, Store};
use crate::{Aabb, Bounds, Error, Hit, IntoGlam, Object, Partition, Query, Tree};

/// Up to this many, the nearest are kept in a sorted list, which beats a heap.
const FEW: usize = 64;

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// The `count` objects whose boxes are nearest to `point`, nearest first.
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
        let root = Tier::of(self.store.index.root.child()).map(|tier| (tier, filter.tests));
        let search = BestFirst {
            from,
            filter,
            unopened: root,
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
#[derive(Clone, Debug)]
struct BestFirst<'q> {
    from: Vec3,
    filter: Filter<'q>,
    unopened: Option<(Tier, Pending)>,
    frames: Vec<Frame>,
    /// Each frame's nearest lane: the bits of its key, which sort as the key does, the frame, the lane.
    queue: BinaryHeap<Reverse<(u32, u32, u8)>>,
    visits: Visits,
}

impl BestFirst<'_> {
    #[inline(never)]
    fn next(&mut self, index: &Index) -> Option<(Location, f32)> {
        vectorized!(simd => self.search(simd, index))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn search<S: Simd>(&mut self, simd: S, index: &Index) -> Option<(Location, f32)> {
        loop {
            if let Some((tier, pending)) = self.unopened.take() {
                match tier {
                    Tier::Block(first) => {
                        self.visits.objects += index.leaves[first.leaf()]
                            .lanes(first.slot() / 16)
                            .count_ones() as usize
                    }
                    Tier::Node(_) | Tier::Leaf(_) => self.visits.nodes += 1,
                }
                self.frames.push(Frame::open(
                    simd,
                    index,
                    tier,
                    &self.from,
                    Some((&self.filter, pending)),
                ));
                self.enqueue(simd, self.frames.len() as u32 - 1);
            }
            let Reverse((key, frame, lane)) = self.queue.pop()?;
            let next = self.frames[frame as usize].take(index, lane.into());
            self.enqueue(simd, frame);
            match next {
                Next::Object(location) => return Some((location, f32::from_bits(key))),
                Next::Tier(tier, pending) => self.unopened = Some((tier, pending)),
            }
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn enqueue<S: Simd>(&mut self, simd: S, frame: u32) {
        if self.frames[frame as usize].left != 0 {
            let (lane, key) = self.frames[frame as usize].nearest(simd);
            self.queue.push(Reverse((key.to_bits(), frame, lane as u8)));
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
