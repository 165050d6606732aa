//! Levels of detail that hold steady from frame to frame.

use alloc::vec::Vec;

use super::history::{History, Part, bytes, trim};
use crate::tree::bands::{KeyRange, Measure};
use crate::tree::search::Keys;
use crate::tree::storage::Index;
use crate::{Bands, Bounds, Handle, Partition, Query, Tree};

/// The number of a band, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Band(u8);

impl Band {
    /// There are too few bands for this to be one.
    const NONE: Self = Self(Bands::MAX_BANDS as u8);

    #[inline]
    fn number(self) -> Option<usize> {
        (self != Self::NONE).then_some(self.0.into())
    }
}

impl Default for Band {
    fn default() -> Self {
        Self::NONE
    }
}

/// Sorts what one view of one tree sees into [`Bands`], and reports the objects that change band.
///
/// An object that goes out of view loses its band. Time and memory follow what it sees, as those of a
/// [`Tracker`](crate::Tracker) do. An update that changes the bands of many objects, such as the first,
/// holds more memory for its [`changes`](Self::changes) until the next.
///
/// ```
/// use viewcull::{Aabb, BandTracker, Bands, Octree, Query};
///
/// let (mut tree, mut detail) = (Octree::new(), BandTracker::new());
/// let oak = tree.insert(Aabb::new([0.0; 3], [1.0; 3]), "oak")?;
/// for distance in [9.99, 10.01, 9.99, 13.5] {
///     let bands = Bands::by_distance([-distance, 0.0, 0.0], &[10.0, 100.0], 3.0)?;
///     detail.update(&tree, Query::everything(), &bands);
///     assert_eq!(detail.band_of(oak), Some(if distance < 13.0 { 0 } else { 1 }));
/// }
/// assert_eq!(detail.lists(), [vec![], vec!["oak"]]);
/// let change = &detail.changes()[0];
/// assert_eq!((change.value, change.from, change.to), ("oak", Some(0), Some(1)));
/// # Ok::<(), viewcull::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BandTracker<T> {
    /// What the query keeps, which may be more than has a band.
    history: History<T, Band>,
    outcome: Outcome<T>,
}

#[derive(Clone, Debug)]
struct Outcome<T> {
    /// The keys of each band.
    ranges: Vec<KeyRange>,
    lists: Vec<Vec<T>>,
    changes: Vec<BandChange<T>>,
}

/// An object whose band has changed, from [`BandTracker::changes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BandChange<T> {
    /// The object's handle, which is stale if it was removed.
    pub handle: Handle,
    /// Its value.
    pub value: T,
    /// The band that it had, or `None` if it was out of view or past the last limit.
    pub from: Option<usize>,
    /// The band that it has now, likewise.
    pub to: Option<usize>,
}

impl<T> Default for BandTracker<T> {
    fn default() -> Self {
        let outcome = Outcome { ranges: Vec::new(), lists: Vec::new(), changes: Vec::new() };
        Self { history: History::new(), outcome }
    }
}

impl<T> BandTracker<T> {
    /// A tracker that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// For each band of the last update, the values of its objects, in no particular order.
    pub fn lists(&self) -> &[Vec<T>] {
        &self.outcome.lists
    }

    /// The objects whose band the last update changed, each once. Those that went out of view or
    /// were removed come first.
    pub fn changes(&self) -> &[BandChange<T>] {
        &self.outcome.changes
    }

    /// The band that the last update gave this object, if any.
    pub fn band_of(&self, handle: Handle) -> Option<usize> {
        self.history.note_on(handle)?.number()
    }
}

impl<T: Clone> BandTracker<T> {
    /// Runs `query`, and gives a band to each object that it keeps. What is past the last band is
    /// pruned, even if it is on an [exempt layer](Query::exempt_layers).
    pub fn update<'q, P: Partition, B: Bounds>(
        &mut self,
        tree: &Tree<T, P, B>,
        query: impl Into<Query<'q>>,
        bands: &Bands<'_>,
    ) {
        let (Self { history, outcome }, store) = (self, &tree.store);
        outcome.start(bands);
        let assign = |part: Part<'_, T, Band>| outcome.assign(&store.index, &bands.measure, part);
        history.cull(store, bands.prune(query.into()), |_| {}, assign);

        let Outcome { lists, changes, .. } = outcome;
        let in_view = changes.len();
        let left = history.finish(|object, band| {
            if band != Band::NONE {
                changes.push(BandChange::new(object, band, Band::NONE));
            }
        });
        changes.rotate_left(in_view);
        if history.trim_if_large(left, bytes(changes) + lists.iter().map(bytes).sum::<usize>()) {
            trim(changes);
            lists.iter_mut().for_each(trim);
        }
    }
}

impl<T: Clone> Outcome<T> {
    fn start(&mut self, bands: &Bands<'_>) {
        self.ranges.clear();
        self.ranges.extend((0..bands.limits.len()).map(|band| bands.key_range(band)));
        self.lists.resize_with(self.ranges.len(), Vec::new);
        self.lists.iter_mut().for_each(Vec::clear);
        self.changes.clear();
    }

    /// Gives some visible objects their bands, reports the changes, and adds them to the lists.
    fn assign(&mut self, index: &Index, measure: &Measure, part: Part<'_, T, Band>) {
        let Part { findings, objects, notes, marks } = part;
        let (mut keys, mut start) = (Keys::new(), 0);
        for found in findings {
            let leaf = index.leaf(found.leaf);
            let len = found.len(leaf.occupancy());
            let (objects, bands) = (&objects[start..][..len], &mut notes[start..][..len]);
            start += len;
            if let Some(band) = self.band_kept_by_all(bands, measure.keys_within(leaf.bounds())) {
                self.lists[band].extend(objects.iter().map(|(_, value)| value.clone()));
                continue;
            }
            let keys = keys.measure(index, found, measure);
            for ((&key, band), object) in keys.iter().zip(bands).zip(objects) {
                let new = self.next_band(*band, key);
                if new != *band {
                    self.changes.push(BandChange::new(object, *band, new));
                    marks.set_note(object.0, new);
                    *band = new;
                }
                if let Some(list) = self.lists.get_mut(usize::from(new.0)) {
                    list.push(object.1.clone());
                }
            }
        }
    }

    /// The band that some objects all have, if they keep it with any key from `least` to `greatest`.
    #[inline(always)]
    fn band_kept_by_all(&self, bands: &[Band], [least, greatest]: [f32; 2]) -> Option<usize> {
        let first = *bands.first()?;
        let range = self.ranges.get(usize::from(first.0))?;
        let are_alike = || bands.iter().fold(true, |all, &band| all & (band == first));
        first.number().filter(|_| range.holds(least) && range.holds(greatest) && are_alike())
    }

    #[inline(always)]
    fn next_band(&self, band: Band, key: f32) -> Band {
        if self.ranges.get(usize::from(band.0)).is_some_and(|range| range.holds(key)) {
            return band;
        }
        let first = self.ranges.iter().position(|range| key <= range.limit);
        first.map_or(Band::NONE, |number| Band(number as u8))
    }
}

impl<T: Clone> BandChange<T> {
    fn new((handle, value): &(Handle, T), from: Band, to: Band) -> Self {
        Self { handle: *handle, value: value.clone(), from: from.number(), to: to.number() }
    }
}
