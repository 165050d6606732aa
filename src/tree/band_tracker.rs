//! Levels of detail that hold steady from frame to frame.

use alloc::vec::Vec;

use super::bands::KeyRange;
use crate::{Bands, Bounds, Handle, Partition, Query, Tracker, Tree};

/// Stands for no band. There are too few for it to be one.
const NO_BAND: u8 = Bands::MAX_BANDS as u8;

/// Sorts what one view of one tree sees into [`Bands`], and reports the objects that change band.
///
/// An update costs time in proportion to the visible objects, whatever the size of the scene. An
/// object that goes out of view loses its band.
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
    tracker: Tracker<T>,
    /// For each slot of the tree's handle table, the band of the object that `tracker` sees there.
    by_slot: Vec<u8>,
    lists: Vec<Vec<T>>,
    changes: Vec<BandChange<T>>,
    /// Memory for an update: the key and the band of each visible object, and the keys of each band.
    keys: Vec<f32>,
    bands: Vec<u8>,
    ranges: Vec<KeyRange>,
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
        Self {
            tracker: Tracker::new(),
            by_slot: Vec::new(),
            lists: Vec::new(),
            changes: Vec::new(),
            keys: Vec::new(),
            bands: Vec::new(),
            ranges: Vec::new(),
        }
    }
}

impl<T> BandTracker<T> {
    /// A tracker that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// For each band of the last update, the values of its objects, in no particular order.
    pub fn lists(&self) -> &[Vec<T>] {
        &self.lists
    }

    /// The objects whose band the last update changed, each once. Those that went out of view or
    /// were removed come first.
    pub fn changes(&self) -> &[BandChange<T>] {
        &self.changes
    }

    /// The band that the last update gave this object, if any.
    pub fn band_of(&self, handle: Handle) -> Option<usize> {
        self.tracker.is_visible(handle).then(|| as_band(self.by_slot[handle.slot()]))?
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
        self.keys.clear();
        self.tracker.update_and_inspect(&tree.store, bands.prune(query.into()), |findings| {
            tree.store.index.list_keys(findings, &bands.measure, &mut self.keys);
        });
        self.ranges.clear();
        self.ranges.extend((0..bands.limits.len()).map(|band| bands.key_range(band)));
        self.changes.clear();
        self.update_slots();
        self.assign_bands();
        self.fill_lists();
    }

    /// Frees the slots of the objects that left, and makes room for those that entered.
    fn update_slots(&mut self) {
        for object in self.tracker.left() {
            let band = core::mem::replace(&mut self.by_slot[object.0.slot()], NO_BAND);
            if band != NO_BAND {
                self.changes.push(BandChange::new(object, band, NO_BAND));
            }
        }
        let ends = self.tracker.entered().iter().map(|(handle, _)| handle.slot() + 1);
        self.by_slot.resize(ends.fold(self.by_slot.len(), usize::max), NO_BAND);
    }

    /// Fills `bands`, and reports the visible objects whose band changes.
    fn assign_bands(&mut self) {
        let Self { tracker, by_slot, changes, keys, bands, ranges, .. } = self;
        // The slots lie all over memory. In a loop of their own, many are loaded at once.
        let slots = &by_slot[..];
        bands.clear();
        bands.extend(tracker.visible().iter().map(|(handle, _)| slots[handle.slot()]));

        let ranges = &ranges[..];
        for ((band, &key), object) in bands.iter_mut().zip(&*keys).zip(tracker.visible()) {
            if !ranges.get(usize::from(*band)).is_some_and(|range| range.holds(key)) {
                let first = ranges.iter().position(|range| key <= range.limit);
                let new = first.map_or(NO_BAND, |band| band as u8);
                if new != *band {
                    changes.push(BandChange::new(object, *band, new));
                    *band = new;
                    by_slot[object.0.slot()] = new;
                }
            }
        }
    }

    fn fill_lists(&mut self) {
        self.lists.resize_with(self.ranges.len(), Vec::new);
        self.lists.iter_mut().for_each(Vec::clear);
        let mut objects = self.tracker.visible();
        // Neighbours mostly share a band.
        for run in self.bands.chunk_by(u8::eq) {
            let alike;
            (alike, objects) = objects.split_at(run.len());
            if let Some(list) = self.lists.get_mut(usize::from(run[0])) {
                list.extend(alike.iter().map(|(_, value)| value.clone()));
            }
        }
    }
}

impl<T: Clone> BandChange<T> {
    fn new((handle, value): &(Handle, T), from: u8, to: u8) -> Self {
        Self { handle: *handle, value: value.clone(), from: as_band(from), to: as_band(to) }
    }
}

#[inline]
fn as_band(byte: u8) -> Option<usize> {
    (byte != NO_BAND).then_some(byte.into())
}
