//! Lines of sight that get into an [interior](super::interior) unseen.
//!
//! Such a *leak* is where the view starts in the solid, or where it passes under the rim of the ground
//! or into a hole. What is drawn behind a leak may be buried, and then stands for nothing. So a box
//! there counts as being as near as the leak. The solid may go on in other occluders, and so the leaks
//! hold for the whole view, whatever is drawn before or after.

mod finder;

use alloc::vec::Vec;

use glam::DVec3;

use super::depths::OPEN;
use super::footprint::Footprint;
use super::grid::{BIN_HEIGHT, BIN_WIDTH, PixelRect};
use super::screen::ROUNDING;

#[derive(Clone, Debug)]
pub struct Leaks {
    /// The buffer's width and height.
    size: [usize; 2],
    /// Each with the rim that it passes under, if any.
    all: Vec<(Footprint, Option<WorldRim>)>,
    /// For each bin, the nearness of its nearest leak. It is empty while there is none.
    by_bin: Vec<f32>,
    /// The rims so far through which lines of sight leave the ground. The same rim of the next field
    /// is no leak, as whatever comes through it has been in that ground.
    exits: Vec<WorldRim>,
    /// Whether the view has drawn any voxels.
    pub has_voxels: bool,
}

/// What tells a rim from others.
#[derive(Clone, Copy, Debug)]
struct WorldRim {
    ends: [DVec3; 2],
    hash: u64,
}

impl WorldRim {
    fn is_same(&self, other: &Self) -> bool {
        let rounding = || 2.0 * ROUNDING * self.ends[0].abs().max(self.ends[1].abs()).max_element();
        self.hash == other.hash
            && (0..2).all(|end| self.ends[end].abs_diff_eq(other.ends[end], rounding()))
    }
}

impl Leaks {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, all: Vec::new(), by_bin: Vec::new(), exits: Vec::new(), has_voxels: false }
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.by_bin.clear();
        self.exits.clear();
        self.has_voxels = false;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Whether all lines of sight start in a solid, so that nothing can be hidden.
    #[inline]
    pub fn is_everywhere(&self) -> bool {
        !self.is_empty() && self.by_bin.iter().all(|&nearness| nearness == f32::INFINITY)
    }

    /// A footprint, brought as near as the leaks that it overlaps.
    #[inline]
    pub fn applied_to(&self, mut footprint: Footprint) -> Footprint {
        if !self.is_empty() {
            footprint.nearness =
                self.nearness_in(footprint.rect).fold(footprint.nearness, f32::max);
        }
        footprint
    }

    /// That of the nearest leak in each bin that a rectangle reaches into.
    fn nearness_in(&self, rect: PixelRect) -> impl Iterator<Item = f32> {
        bins_of(rect, self.size).map(|bin| self.by_bin.get(bin).copied().unwrap_or(OPEN))
    }

    fn add(&mut self, footprint: Footprint, rim: Option<WorldRim>) {
        self.all.push((footprint, rim));
        self.mark_bins(footprint);
    }

    fn mark_bins(&mut self, Footprint { rect, nearness }: Footprint) {
        let [width, height] = self.size;
        self.by_bin.resize(width.div_ceil(BIN_WIDTH) * height.div_ceil(BIN_HEIGHT), OPEN);
        for bin in bins_of(rect, self.size) {
            self.by_bin[bin] = self.by_bin[bin].max(nearness);
        }
    }

    /// Notes that lines of sight leave some ground through a rim, which takes back the leaks there.
    fn add_exit(&mut self, exit: WorldRim) {
        self.exits.push(exit);
        let count = self.all.len();
        self.all.retain(|(_, rim)| !rim.is_some_and(|rim| rim.is_same(&exit)));
        if self.all.len() < count {
            self.by_bin.clear();
            (0..self.all.len()).for_each(|leak| self.mark_bins(self.all[leak].0));
        }
    }
}

/// The numbers of the bins that a rectangle reaches into, in a buffer of this size.
fn bins_of(rect: PixelRect, [width, _]: [usize; 2]) -> impl Iterator<Item = usize> {
    let start_of = move |row: usize| row * width.div_ceil(BIN_WIDTH);
    rect.bin_rows()
        .flat_map(move |row| rect.bin_columns().map(move |column| start_of(row) + column))
}
