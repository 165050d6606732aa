//! Choosing the patches to draw, and their order.
//!
//! Leaving one out is always safe: its neighbours then have the outline there.

use alloc::vec::Vec;

use super::model_view::ModelView;
use super::schedule::{Schedule, ScheduledPatch};
use crate::occlusion::Occluder;
use crate::occlusion::depths::Depths;
use crate::occlusion::footprint::{Footprint, Footprints, apply};
use crate::occlusion::grid::PixelRect;
use crate::occlusion::occluder::{Cluster, Patches};
use crate::occlusion::screen::ROUNDING;
use crate::simd::*;
use crate::sorting;

/// A patch and its footprint, as a number that sorts nearest first.
#[derive(Clone, Copy)]
struct Chosen(u128);

impl Chosen {
    #[inline(always)]
    fn new(patch: u32, Footprint { rect, nearness }: Footprint) -> Self {
        let key = Self::flip(nearness.to_bits());
        Self(u128::from(key) << 96 | u128::from(patch) << 64 | u128::from(rect.to_bits()))
    }

    /// Turns the bits of a number into a key that falls as it grows, and back.
    #[inline(always)]
    fn flip(bits: u32) -> u32 {
        const SIGN: u32 = 1 << 31;
        if bits & SIGN == 0 { bits ^ !SIGN } else { bits }
    }

    #[inline(always)]
    fn patch(self) -> usize {
        (self.0 >> 64) as u32 as usize
    }

    #[inline(always)]
    fn footprint(self) -> Footprint {
        let nearness = f32::from_bits(Self::flip((self.0 >> 96) as u32));
        Footprint { rect: PixelRect::from_bits(self.0 as u64), nearness }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Each is a [`Chosen`].
    chosen: Vec<u128>,
    /// For each patch, and for the one after the last.
    by_patch: Vec<ScheduledPatch>,
    /// The clusters that are still to be opened.
    clusters: Vec<u32>,
}

impl Selection {
    /// Chooses the patches that are on the screen, not hidden, and not wholly turned away.
    /// Their boxes must cover `min_pixels`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn choose<S: Simd>(
        &mut self,
        simd: S,
        depths: &Depths,
        view: &ModelView,
        occluder: &Occluder,
        min_pixels: usize,
    ) {
        debug_assert!(self.clusters.is_empty());
        for chosen in self.chosen.drain(..) {
            self.by_patch[Chosen(chosen).patch()] = ScheduledPatch::default();
        }
        if self.by_patch.len() <= occluder.patches.count() {
            self.by_patch.resize(occluder.patches.count() + 1, ScheduledPatch::default());
        }

        let mut footprints = Footprints::default();
        self.clusters.push(occluder.clusters.len() as u32 - 1);
        while let Some(cluster) = self.clusters.pop() {
            let cluster = &occluder.clusters[cluster as usize];
            let lanes = lanes_in_view(simd, view, cluster, true);
            if lanes == 0 {
                continue;
            }
            view.boxes.footprints(&cluster.boxes, &mut footprints);
            let least_pixels = simd.load(&cluster.least_pixels).max(simd.splat(min_pixels as f32));
            let lanes = lanes & !footprints.lanes_smaller_than(simd, least_pixels);
            let doubtful = depths.doubtful_lanes(&footprints, lanes);
            for lane in bits(lanes & !depths.covered_lanes(simd, &footprints, doubtful)) {
                let child = cluster.children[lane];
                if cluster.patches >> lane & 1 == 0 {
                    self.clusters.push(child);
                    continue;
                }
                let is_known = footprints.known >> lane & 1 != 0;
                let footprint =
                    if is_known { footprints.get(lane) } else { view.boxes.whole_screen() };
                self.chosen.push(Chosen::new(child, footprint).0);
            }
        }

        sorting::sort(&mut self.chosen);
        for (&chosen, time) in self.chosen.iter().zip(1u32..) {
            let patch = Chosen(chosen).patch();
            self.by_patch[patch] = ScheduledPatch::new(simd, time, view, &occluder.patches, patch);
        }
    }

    /// The chosen patches with their footprints, nearest first, and the schedule of all.
    #[inline(always)]
    pub fn schedule<'a>(
        &'a mut self,
        view: &'a ModelView,
        patches: &'a Patches,
    ) -> (impl Iterator<Item = (usize, Footprint)>, Schedule<'a>) {
        let order =
            self.chosen.iter().map(|&chosen| (Chosen(chosen).patch(), Chosen(chosen).footprint()));
        (order, Schedule { by_patch: &mut self.by_patch, view, patches })
    }
}

/// The lanes that are not wholly outside a plane of the view. With `fronts_only`, nor may they be wholly turned away.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn lanes_in_view<S: Simd>(
    simd: S,
    view: &ModelView,
    cluster: &Cluster,
    fronts_only: bool,
) -> u16 {
    let zero = simd.splat(0.0);
    let [mut centers, mut halves] = [[zero; 3]; 2];
    for axis in 0..3 {
        let low = (cluster.boxes.min(simd, axis) - view.origin[axis]) * 0.5;
        let high = (cluster.boxes.max(simd, axis) - view.origin[axis]) * 0.5;
        centers[axis] = high + low;
        // The centre of a large box is rounded by more than its near side may be from a plane.
        halves[axis] = (high - low) * (1.0 + 4.0 * ROUNDING as f32);
    }
    let mut is_out = simd.mask(!cluster.live);
    for plane in &view.planes {
        let [x, y, z, _] = plane.rounded;
        let reach = apply(&[x.abs(), y.abs(), z.abs(), 0.0], &halves);
        let distance = apply(&plane.rounded, &centers);
        is_out = is_out | (distance + reach).less(zero);
    }

    if !fronts_only {
        return !is_out.to_bits();
    }

    // The most that a normal in the cone can point at the viewer, from anywhere in the box, is
    // cosine × (axis · sight) + sine × |sight| + radius.
    let viewer = view.viewer;
    let mut away = simd.load(&cluster.radius) * -viewer[3];
    let mut sight_squared = zero;
    for axis in 0..3 {
        let sight = centers[axis] * -viewer[3] + viewer[axis];
        away = away - simd.load(&cluster.cone_axis[axis]) * sight;
        sight_squared = sight_squared + sight * sight;
    }
    let spread_squared = simd.load(&cluster.cone_sine_squared) * sight_squared;
    !(is_out | zero.less(away) & spread_squared.less(away * away)).to_bits()
}
