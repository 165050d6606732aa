//! Objects by their distance from a point.

use alloc::vec::Vec;
use core::iter::FusedIterator;
use core::marker::PhantomData;

use glam::Vec3;

use super::best_first::BestFirst;
use super::depth_first;
use super::metric::FromPoint;
use crate::tree::query::checked_point;
use crate::tree::storage::{Index, Location, Store};
use crate::{Aabb, Bounds, Error, Hit, IntoGlam, Object, Partition, Query, Tree, Visits};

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
        self.nearest_of(None, point, count)
    }

    /// [`nearest`](Self::nearest) among the objects that `query` keeps. What it rejects is pruned.
    ///
    /// # Errors
    /// If `point` is not finite.
    pub fn nearest_filtered<'q>(
        &self,
        query: impl Into<Query<'q>>,
        point: impl IntoGlam<B::Point>,
        count: usize,
    ) -> Result<Vec<Hit<'_, T, B>>, Error> {
        self.nearest_of(Some(&query.into()), point, count)
    }

    fn nearest_of(
        &self,
        query: Option<&Query<'_>>,
        point: impl IntoGlam<B::Point>,
        count: usize,
    ) -> Result<Vec<Hit<'_, T, B>>, Error> {
        if count == 0 || count > FEW {
            let query = query.copied().unwrap_or_default();
            return Ok(self.near_to_far(query, point)?.take(count).collect());
        }
        let point = checked_point(B::lift(point.into_glam()))?;
        let mut nearest = Nearest { list: [(0.0, Location::default()); FEW], len: 0 };
        self.store.index.find_nearest(query, point, count, &mut nearest);
        Ok(nearest.list[..nearest.len]
            .iter()
            .map(|&(key, location)| hit(&self.store, location, key))
            .collect())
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
        let from = checked_point(B::lift(from.into_glam()))?;
        let search = BestFirst::new(&self.store.index, query.into(), from);
        Ok(NearToFar { store: &self.store, search, marker: PhantomData })
    }
}

fn hit<T, B: Bounds>(store: &Store<T>, location: Location, squared_distance: f32) -> Hit<'_, T, B> {
    Hit { object: Object::new(store, location), distance: libm::sqrtf(squared_distance) }
}

/// The objects found so far, each after its key, nearest first.
struct Nearest {
    list: [(f32, Location); FEW],
    len: usize,
}

impl Index {
    #[inline(never)]
    fn find_nearest(
        &self,
        query: Option<&Query<'_>>,
        point: Vec3,
        count: usize,
        nearest: &mut Nearest,
    ) {
        let filter = query.map(|query| self.filter(*query));
        let keep = |location: Location, key: f32| keep_nearest(nearest, count, location, key);
        depth_first::search(self, &FromPoint(point), filter.as_ref(), keep);
    }
}

/// Puts an object among the `count` nearest so far. Returns the greatest key that can still join them.
#[inline(never)]
fn keep_nearest(nearest: &mut Nearest, count: usize, location: Location, key: f32) -> f32 {
    debug_assert!(nearest.len < count || key < nearest.list[count - 1].0);
    nearest.len = count.min(nearest.len + 1);
    let list = &mut nearest.list[..nearest.len];
    let mut position = list.len() - 1;
    while position > 0 && list[position - 1].0 > key {
        list[position] = list[position - 1];
        position -= 1;
    }
    list[position] = (key, location);
    list.get(count - 1).map_or(f32::INFINITY, |farthest| depth_first::limit_below(farthest.0))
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
        self.search
            .next(&self.store.index, None)
            .map(|(location, key)| hit(self.store, location, key))
    }
}

impl<T, B: Bounds> FusedIterator for NearToFar<'_, '_, T, B> {}
