//! A query's tests, sixteen boxes at a time.
//!
//! Planes are tested here in `f32`, with a bound on the error. The rare box within that bound of a
//! plane is handed to [`Frustum::intersects_aabb`]'s own test. So the answer is the same on every
//! instruction set, fused multiply-add or not.

use super::lane_plane::{LanePlanes, PlaneArray};
use super::measure::{
    between, diagonal_squared, distance_squared, eye_distance_squared, farthest_squared, tolerance,
};
use crate::simd::*;
use crate::tree::storage::{Block, Row};
use crate::{Frustum, Plane, Query};

/// The tests that a box has yet to pass, one bit each: first the planes, then the options.
/// With none left, everything inside the box is accepted.
pub type Pending = u32;

pub const PLANES: Pending = (1 << Frustum::MAX_PLANES) - 1;
pub const AABB: Pending = 1 << Frustum::MAX_PLANES;
const SPHERE: Pending = AABB << 1;
const RANGE: Pending = AABB << 2;
const MIN_SIZE: Pending = AABB << 3;
const GATES: Pending = AABB << 4;
pub const LAYERS: Pending = AABB << 5;
pub const ANY: Pending = Pending::MAX;

/// The lanes to test, once their layers have been looked at.
#[derive(Clone, Copy, Debug)]
pub struct Candidates {
    pub live: u16,
    /// Those that may hold an object that is exempt from the range and the minimum size.
    exempt: u16,
}

/// What is known of sixteen boxes that hold others.
#[derive(Clone, Copy)]
pub struct Verdict<S: Simd> {
    /// The lanes that may hold a match.
    pub kept: u16,
    pub pending: S::Words,
}

impl<S: Simd> Verdict<S> {
    /// The kept lanes that have tests left.
    #[inline(always)]
    pub fn undecided(&self) -> u16 {
        self.kept & self.pending.nonzero()
    }

    #[inline(always)]
    fn pass(&mut self, passed: <S::Words as Words>::Mask, test: Pending) {
        self.pending = self.pending.toggle(passed, test);
    }
}

/// Evaluates `$body` with a [`Simd`] token, and with the constant `$may` set to tests that include
/// `$tests`. Plain frustums and boxes so get vector code of their own, which spends nothing on the rest.
macro_rules! specialised {
    ($tests:expr, $simd:ident, $may:ident => $body:expr) => {{
        let _tests: Pending = $tests;
        $crate::simd::vectorized!($simd => match _tests {
            ..=$crate::tree::search::filter::PLANES => specialised!(@as PLANES, $may => $body),
            $crate::tree::search::filter::AABB => specialised!(@as AABB, $may => $body),
            _ => specialised!(@as ANY, $may => $body),
        }, else specialised!(@as ANY, $may => $body))
    }};
    (@as $value:ident, $may:ident => $body:expr) => {{
        const $may: Pending = $crate::tree::search::filter::$value;
        $body
    }};
}
pub(super) use specialised;

/// A query, prepared for lanes. In its methods, the constant `MAY` has every test that may be pending.
///
/// It only borrows, because copying a query and its planes would take a fifth of a small search.
#[derive(Clone, Copy, Debug)]
pub struct Filter<'a> {
    planes: &'a PlaneArray,
    query: &'a Query<'a>,
    /// All of the query's tests.
    pub tests: Pending,
}

/// What a [`Filter`] borrows, for a search that outlives its call.
#[derive(Clone, Debug)]
pub struct OwnedFilter<'q> {
    planes: LanePlanes,
    query: Query<'q>,
    tests: Pending,
}

impl<'q> OwnedFilter<'q> {
    #[inline]
    pub fn new(query: Query<'q>) -> Self {
        let mut planes = LanePlanes::new();
        let tests = Filter::new(&query, &mut planes).tests;
        Self { planes, query, tests }
    }

    #[inline(always)]
    pub fn as_filter(&self) -> Filter<'_> {
        Filter { planes: self.planes.get(), query: &self.query, tests: self.tests }
    }
}

impl<'a> Filter<'a> {
    #[inline(always)]
    pub fn new(query: &'a Query<'a>, planes: &'a mut LanePlanes) -> Self {
        planes.set(query.planes());
        let options = [
            (query.aabb.is_some(), AABB),
            (query.sphere.is_some(), SPHERE),
            (query.range.is_some(), RANGE),
            (query.min_size.is_some(), MIN_SIZE),
            (!query.gates.is_empty(), GATES),
            (query.layers.is_some(), LAYERS),
        ];
        let tests = options.iter().fold((1 << query.planes().len()) - 1, |tests, &(used, bit)| {
            if used { tests | bit } else { tests }
        });
        Self { planes: planes.get(), query, tests }
    }

    /// The lanes of `live` that are on a wanted layer. `lanes_on` gives those that have one of a mask.
    #[inline(always)]
    pub fn candidates(
        &self,
        live: u16,
        pending: Pending,
        lanes_on: impl Fn(u32) -> u16,
    ) -> Candidates {
        let mut candidates = Candidates { live, exempt: 0 };
        if let Some(mask) = self.query.layers.filter(|_| pending & LAYERS != 0) {
            candidates.live &= lanes_on(mask);
        }
        if self.query.exempt != 0 && pending & (RANGE | MIN_SIZE) != 0 {
            candidates.exempt = lanes_on(self.query.exempt);
        }
        candidates
    }

    /// Starts loading the rows that [`select`](Self::select) reads. One plane needs only three.
    #[inline(always)]
    pub fn prefetch<const MAY: Pending>(&self, boxes: &Block, pending: Pending) {
        if const { MAY == PLANES } {
            // Few blocks have more than two, and asking twice is cheaper than a branch.
            for number in [pending.trailing_zeros(), (pending | 1).ilog2()] {
                boxes.prefetch_rows(&self.planes[number as usize].front);
            }
        } else {
            boxes.prefetch();
        }
    }

    /// Tests boxes that hold others. A plane test within each is off by at most its `tolerance`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn classify<S: Simd, const MAY: Pending>(
        &self,
        simd: S,
        boxes: &Block,
        candidates: Candidates,
        pending: Pending,
        tolerance: S::Floats16,
    ) -> Verdict<S> {
        if const { MAY == ANY } {
            // This is long, so every kind of walk calls one copy.
            outlined!(simd => self.classify_here::<S, MAY>(simd, boxes, candidates, pending, tolerance))
        } else {
            self.classify_here::<S, MAY>(simd, boxes, candidates, pending, tolerance)
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn classify_here<S: Simd, const MAY: Pending>(
        &self,
        simd: S,
        boxes: &Block,
        candidates: Candidates,
        pending: Pending,
        tolerance: S::Floats16,
    ) -> Verdict<S> {
        let pending = pending & MAY;
        let mut verdict = Verdict::<S> { kept: candidates.live, pending: simd.splat_word(pending) };
        if const { MAY & PLANES != 0 } {
            // A NaN can only come with an infinite tolerance, which decides nothing.
            let mut worst = simd.splat(f32::INFINITY);
            for number in bits(pending & PLANES) {
                let plane = &self.planes[number];
                worst = worst.min(plane.reach(simd, boxes));
                verdict.pass(tolerance.less(plane.distance(simd, boxes, &plane.back)), 1 << number);
            }
            verdict.kept &= !worst.less(tolerance * -1.0).to_bits();
        }
        if const { MAY == AABB } {
            verdict.kept &= self.meeting_aabb(simd, boxes);
            self.accept_aabb(simd, boxes, pending, &mut verdict);
        } else if const { MAY > PLANES } && pending > PLANES {
            let left = Candidates { live: verdict.kept, ..candidates };
            verdict.kept = self.pass_options(simd, boxes, left, pending, true);
            self.accept_options(simd, boxes, pending, &mut verdict);
        }
        verdict
    }

    /// Tests objects' boxes, given the `tolerance` of the box around them.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn select<S: Simd, const MAY: Pending>(
        &self,
        simd: S,
        boxes: &Block,
        candidates: Candidates,
        pending: Pending,
        tolerance: f32,
    ) -> u16 {
        if const { MAY == AABB } {
            return candidates.live & self.meeting_aabb(simd, boxes);
        }
        let mut kept = candidates.live;
        if MAY == PLANES || pending & PLANES != 0 {
            let mut numbers = bits(pending & PLANES);
            let mut worst = self.planes[numbers.next().unwrap_or(0)].reach(simd, boxes);
            for number in numbers {
                worst = worst.min(self.planes[number].reach(simd, boxes));
            }
            kept &= !worst.less(simd.splat(-tolerance)).to_bits();
            let doubtful = kept & !simd.splat(tolerance).less(worst).to_bits();
            if doubtful != 0 {
                kept &= !self.excluded(simd, boxes, doubtful, pending);
            }
        }
        if const { MAY > PLANES } && pending > PLANES {
            let left = Candidates { live: kept, ..candidates };
            kept = self.pass_options(simd, boxes, left, pending, false);
        }
        kept
    }

    /// The doubtful lanes that a plane excludes. Each box's own tolerance settles most of them when
    /// the doubt came from a huge neighbour.
    #[cold]
    #[inline(never)]
    fn excluded<S: Simd>(&self, simd: S, boxes: &Block, doubtful: u16, pending: Pending) -> u16 {
        simd.vectorize(
            #[inline(always)]
            || {
                let tolerance = tolerance(simd, boxes);
                let mut excluded = 0;
                for number in bits(pending & PLANES) {
                    let distance = self.planes[number].reach(simd, boxes);
                    excluded |= distance.less(tolerance * -1.0).to_bits();
                    let unsettled = doubtful & !excluded & !tolerance.less(distance).to_bits();
                    if unsettled != 0 {
                        excluded |=
                            exactly_excluded(&self.query.planes()[number], boxes, unsettled);
                    }
                }
                excluded
            },
        )
    }

    /// The lanes that meet the query's box.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn meeting_aabb<S: Simd>(&self, simd: S, boxes: &Block) -> u16 {
        let Some(aabb) = &self.query.aabb else { return u16::MAX };
        between(simd, aabb, boxes, Row::MAX, Row::MIN).to_bits()
    }

    /// Drops the test of the query's box for the lanes that are inside it.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn accept_aabb<S: Simd>(
        &self,
        simd: S,
        boxes: &Block,
        pending: Pending,
        verdict: &mut Verdict<S>,
    ) {
        if let Some(aabb) = self.query.aabb.as_ref().filter(|_| pending & AABB != 0) {
            verdict.pass(between(simd, aabb, boxes, Row::MIN, Row::MAX), AABB);
        }
    }

    /// The candidates that pass the options. Each repeats the scalar test's operations in the
    /// same order, and all of those are monotonic, so a box never fails while one inside it passes.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn pass_options<S: Simd>(
        &self,
        simd: S,
        boxes: &Block,
        candidates: Candidates,
        pending: Pending,
        holds_others: bool,
    ) -> u16 {
        let Candidates { live: mut kept, exempt } = candidates;
        if pending & AABB != 0 {
            kept &= self.meeting_aabb(simd, boxes);
        }
        let spheres = [(&self.query.sphere, SPHERE, 0), (&self.query.range, RANGE, exempt)];
        for (sphere, bit, exempt) in spheres {
            if let Some(sphere) = sphere.filter(|_| pending & bit != 0) {
                let reach = simd.splat(sphere.reach_squared());
                let within = distance_squared(simd, boxes, sphere.center()).at_most(reach);
                kept &= within.to_bits() | exempt;
            }
        }
        if let Some(size) = self.query.min_size.filter(|_| pending & MIN_SIZE != 0) {
            let needed = eye_distance_squared(simd, boxes, size.eye);
            kept &= !(diagonal_squared(simd, boxes) * size.gain).less(needed).to_bits() | exempt;
        }
        if pending & GATES != 0 { self.query.gates.pass(boxes, kept, holds_others) } else { kept }
    }

    /// Drops the options that everything inside a lane passes.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn accept_options<S: Simd>(
        &self,
        simd: S,
        boxes: &Block,
        pending: Pending,
        verdict: &mut Verdict<S>,
    ) {
        self.accept_aabb(simd, boxes, pending, verdict);
        for (sphere, bit) in [(&self.query.sphere, SPHERE), (&self.query.range, RANGE)] {
            if let Some(sphere) = sphere.filter(|_| pending & bit != 0) {
                let farthest = farthest_squared(simd, boxes, sphere.center());
                verdict.pass(farthest.at_most(simd.splat(sphere.reach_squared())), bit);
            }
        }
    }
}

/// Those of `lanes` that the `f64` test puts behind `plane`.
#[inline(never)]
fn exactly_excluded(plane: &Plane, boxes: &Block, lanes: u16) -> u16 {
    let excluded = bits(lanes).filter(|&lane| plane.excludes(&boxes.get(lane).finite()));
    excluded.fold(0, |lanes, lane| lanes | 1 << lane)
}
