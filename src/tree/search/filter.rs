//! A query's tests, sixteen boxes at a time.
//!
//! Planes are tested here in `f32`, with a bound on the error. The rare box within that bound of a
//! plane is handed to [`Frustum::intersects_aabb`]'s own test. So the answer is the same on every
//! instruction set, fused multiply-add or not.

use glam::Vec3;

use crate::simd::*;
use crate::tree::storage::{Block, LANES, Row};
use crate::{Aabb, Frustum, Plane, Query};

/// The tests that a box has yet to pass, one bit each: first the planes, then the options.
/// With none left, everything inside the box is accepted.
pub type Pending = u32;

pub const PLANES: Pending = (1 << Frustum::MAX_PLANES) - 1;
pub const AABB: Pending = 1 << Frustum::MAX_PLANES;
const SPHERES: [Pending; 2] = [AABB << 1, AABB << 2];
const MIN_SIZE: Pending = AABB << 3;
const GATES: Pending = AABB << 4;
const LAYERS: Pending = AABB << 5;
pub const ANY: Pending = Pending::MAX;

#[derive(Clone, Copy, Debug, Default)]
struct LanePlane {
    normal: [f32; 3],
    d: f32,
    /// The corner of a box that lies farthest to the front, and the opposite one.
    front: [Row; 3],
    back: [Row; 3],
}

impl LanePlane {
    /// The signed distance of one corner of every lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn distance<S: Simd>(&self, simd: S, boxes: &Block, corner: &[Row; 3]) -> f32x16<S> {
        let mut sum = f32x16::splat(simd, self.d);
        for (&row, &factor) in corner.iter().zip(&self.normal) {
            sum = boxes.load(simd, row).mul_add(factor, sum);
        }
        sum
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn reach<S: Simd>(&self, simd: S, boxes: &Block) -> f32x16<S> {
        self.distance(simd, boxes, &self.front)
    }
}

/// What is known of sixteen boxes that hold others.
#[derive(Clone, Copy, Debug)]
pub struct Verdict<S: Simd> {
    /// The lanes that may hold a match.
    pub kept: u16,
    pub pending: u32x16<S>,
}

impl<S: Simd> Verdict<S> {
    /// The kept lanes that have tests left.
    #[inline(always)]
    pub fn undecided(&self) -> u16 {
        self.kept & !(self.pending.simd_eq(0).to_bitmask() as u16)
    }
}

/// Evaluates `$body` with a [`Simd`] token, and with the constant `$may` set to tests that include
/// `$tests`. Plain frustums and boxes so get code of their own, which spends nothing on the rest.
macro_rules! specialised {
    ($tests:expr, $simd:ident, $may:ident => $body:expr) => {{
        use $crate::tree::search::filter::{AABB, ANY, PLANES, Pending};
        match $tests {
            ..=PLANES => specialised!(@as PLANES, $simd, $may => $body),
            AABB => specialised!(@as AABB, $simd, $may => $body),
            _ => specialised!(@as ANY, $simd, $may => $body),
        }
    }};
    (@as $value:expr, $simd:ident, $may:ident => $body:expr) => {{
        const $may: Pending = $value;
        $crate::simd::vectorized!($simd => $body)
    }};
}
pub(super) use specialised;

/// A query, prepared for lanes. In its methods, the constant `MAY` has every test that may be pending.
#[derive(Clone, Debug)]
pub struct Filter<'a> {
    planes: [LanePlane; Frustum::MAX_PLANES],
    exact_planes: &'a [Plane],
    query: Query<'a>,
    /// All of the query's tests.
    pub tests: Pending,
}

impl<'a> Filter<'a> {
    #[inline(always)]
    pub fn new(query: Query<'a>) -> Self {
        let exact_planes = query.frustum.map_or(&[][..], Frustum::planes);
        let options = [
            (query.aabb.is_some(), AABB),
            (query.spheres[0].is_some(), SPHERES[0]),
            (query.spheres[1].is_some(), SPHERES[1]),
            (query.min_size.is_some(), MIN_SIZE),
            (query.gates.iter().any(Option::is_some), GATES),
            (query.layers.is_some(), LAYERS),
        ];
        let tests = options.iter().fold((1 << exact_planes.len()) - 1, |tests, &(used, bit)| {
            if used { tests | bit } else { tests }
        });
        let mut filter = Self {
            planes: [LanePlane::default(); Frustum::MAX_PLANES],
            exact_planes,
            query,
            tests,
        };
        for (lanes, plane) in filter.planes.iter_mut().zip(exact_planes) {
            let [front, back] = Row::corners(plane.normal());
            *lanes = LanePlane { normal: plane.normal().to_array(), d: plane.d(), front, back };
        }
        filter
    }

    /// The lanes of `live` that are on a wanted layer.
    #[inline(always)]
    pub fn on_layers(&self, live: u16, pending: Pending, layers: &[u32]) -> u16 {
        match self.query.layers {
            Some(mask) if pending & LAYERS != 0 => {
                live & layers
                    .iter()
                    .rev()
                    .fold(0, |lanes, &layers| lanes << 1 | u16::from(layers & mask != 0))
            }
            _ => live,
        }
    }

    #[inline(always)]
    pub fn needs_layers(pending: Pending) -> bool {
        pending & LAYERS != 0
    }

    /// Tests boxes that hold others. A plane test within each is off by at most its `tolerance`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn classify<S: Simd, const MAY: Pending>(
        &self,
        simd: S,
        boxes: &Block,
        live: u16,
        pending: Pending,
        tolerance: f32x16<S>,
    ) -> Verdict<S> {
        let pending = pending & MAY;
        let mut verdict = Verdict { kept: live, pending: u32x16::splat(simd, pending) };
        // A NaN can only come with an infinite tolerance, which decides nothing.
        let mut worst = f32x16::splat(simd, f32::INFINITY);
        for number in bits(pending & PLANES) {
            let plane = &self.planes[number];
            worst = worst.min(plane.reach(simd, boxes));
            verdict.pass(plane.distance(simd, boxes, &plane.back).simd_gt(tolerance), 1 << number);
        }
        if MAY & PLANES != 0 {
            verdict.kept &= !lanes(worst.simd_lt(-tolerance));
        }
        if pending > PLANES {
            verdict.kept = self.pass_options(simd, boxes, verdict.kept, pending, true);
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
        live: u16,
        pending: Pending,
        tolerance: f32,
    ) -> u16 {
        let (mut kept, pending) = (live, pending & MAY);
        if MAY == PLANES || pending & PLANES != 0 {
            let mut numbers = bits(pending & PLANES);
            let mut worst = self.planes[numbers.next().unwrap_or(0)].reach(simd, boxes);
            for number in numbers {
                worst = worst.min(self.planes[number].reach(simd, boxes));
            }
            kept &= !lanes(worst.simd_lt(-tolerance));
            let doubtful = kept & !lanes(worst.simd_gt(tolerance));
            if doubtful != 0 {
                kept &= !self.excluded(simd, boxes, doubtful, pending);
            }
        }
        if pending > PLANES { self.pass_options(simd, boxes, kept, pending, false) } else { kept }
    }

    /// The doubtful lanes that a plane excludes. Each box's own tolerance settles most of them when
    /// the doubt came from a huge neighbour.
    #[cold]
    #[inline(never)]
    fn excluded<S: Simd>(&self, simd: S, boxes: &Block, doubtful: u16, pending: Pending) -> u16 {
        simd.vectorize(
            #[inline(always)]
            || {
                let (tolerance, mut excluded) = (tolerance(simd, boxes), 0);
                for number in bits(pending & PLANES) {
                    let distance = self.planes[number].reach(simd, boxes);
                    excluded |= lanes(distance.simd_lt(-tolerance));
                    for lane in bits(doubtful & !excluded & !lanes(distance.simd_gt(tolerance))) {
                        excluded |= u16::from(
                            self.exact_planes[number].excludes(&boxes.get(lane).finite()),
                        ) << lane;
                    }
                }
                excluded
            },
        )
    }

    /// The lanes of `kept` that pass the options. Each repeats the scalar test's operations in the
    /// same order, and all of those are monotonic, so a box never fails while one inside it passes.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn pass_options<S: Simd>(
        &self,
        simd: S,
        boxes: &Block,
        mut kept: u16,
        pending: Pending,
        holds_others: bool,
    ) -> u16 {
        if let Some(aabb) = self.query.aabb.as_ref().filter(|_| pending & AABB != 0) {
            let mut overlap = mask32x16::splat(simd, true);
            for axis in 0..3 {
                overlap &= boxes.load(simd, Row::MAX[axis]).simd_ge(aabb.min[axis])
                    & boxes.load(simd, Row::MIN[axis]).simd_le(aabb.max[axis]);
            }
            kept &= lanes(overlap);
        }
        if pending & !(PLANES | AABB) == 0 {
            return kept;
        }
        for (sphere, bit) in self.query.spheres.iter().zip(SPHERES) {
            if let Some(sphere) = sphere.filter(|_| pending & bit != 0) {
                kept &= lanes(
                    distance_squared(simd, boxes, sphere.center()).simd_le(sphere.reach_squared()),
                );
            }
        }
        if let Some(size) = self.query.min_size.filter(|_| pending & MIN_SIZE != 0) {
            let mut diagonal = f32x16::splat(simd, 0.0);
            for axis in 0..3 {
                let side = boxes.load(simd, Row::MAX[axis]) - boxes.load(simd, Row::MIN[axis]);
                diagonal += side * side;
            }
            let needed = match size.eye {
                Some(eye) => distance_squared(simd, boxes, eye),
                None => f32x16::splat(simd, 1.0),
            };
            kept &= !lanes((diagonal * size.gain).simd_lt(needed));
        }
        if pending & GATES != 0 { self.pass_gates(boxes, kept, holds_others) } else { kept }
    }

    #[inline(never)]
    fn pass_gates(&self, boxes: &Block, kept: u16, holds_others: bool) -> u16 {
        bits(kept).fold(0, |passed, lane| {
            let mut aabb = boxes.get(lane);
            if holds_others {
                // A gate's rounding is not monotonic, so a parent is given a margin that outweighs it.
                aabb = aabb.finite();
                aabb = aabb.inflated(
                    1e-4 * aabb.size().max_element() + 16.0 * f32::EPSILON * aabb.magnitude(),
                );
            }
            passed
                | u16::from(!self.query.gates.iter().flatten().any(|gate| gate.blocks(&aabb)))
                    << lane
        })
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
        if let Some(aabb) = self.query.aabb.as_ref().filter(|_| pending & AABB != 0) {
            let mut inside = mask32x16::splat(simd, true);
            for axis in 0..3 {
                inside &= boxes.load(simd, Row::MIN[axis]).simd_ge(aabb.min[axis])
                    & boxes.load(simd, Row::MAX[axis]).simd_le(aabb.max[axis]);
            }
            verdict.pass(inside, AABB);
        }
        for (sphere, bit) in self.query.spheres.iter().zip(SPHERES) {
            if let Some(sphere) = sphere.filter(|_| pending & bit != 0) {
                let mut farthest = f32x16::splat(simd, 0.0);
                for axis in 0..3 {
                    let center = f32x16::splat(simd, sphere.center()[axis]);
                    let gap = (boxes.load(simd, Row::MAX[axis]) - center)
                        .max(center - boxes.load(simd, Row::MIN[axis]));
                    farthest += gap * gap;
                }
                verdict.pass(farthest.simd_le(sphere.reach_squared()), bit);
            }
        }
    }
}

impl<S: Simd> Verdict<S> {
    #[inline(always)]
    fn pass(&mut self, passed: mask32x16<S>, test: Pending) {
        let passed: u32x16<S> = passed.to_vector().bitcast();
        self.pending ^= passed & test;
    }
}

#[cfg_attr(not(unoptimised), inline(always))]
pub fn lanes<S: Simd>(mask: mask32x16<S>) -> u16 {
    const _: () = assert!(LANES == u16::BITS as usize);
    mask.to_bitmask() as u16
}

/// How far an `f32` plane test within each lane's box can be from the exact one.
///
/// With `m` for the largest coordinate, the terms of the sum total at most `√3 m`, and so does `d`
/// wherever the sign is in doubt. Rounding and the exact test's slack come to `3.5 ε` of those,
/// which is under `13 ε m`. The factor of eight overflows to infinity before a sum can.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn tolerance<S: Simd>(simd: S, boxes: &Block) -> f32x16<S> {
    let high = boxes
        .load(simd, Row::MAX[0])
        .max(boxes.load(simd, Row::MAX[1]))
        .max(boxes.load(simd, Row::MAX[2]));
    let low = boxes
        .load(simd, Row::MIN[0])
        .min(boxes.load(simd, Row::MIN[1]))
        .min(boxes.load(simd, Row::MIN[2]));
    (high.max(-low) * 8.0).mul_add(TOLERANCE_PER_EIGHTH, f32::MIN_POSITIVE)
}

const TOLERANCE_PER_EIGHTH: f32 = 13.0 / 8.0 * f32::EPSILON;

/// The [`tolerance`] of one box.
#[inline]
pub fn tolerance_of(aabb: &Aabb) -> f32 {
    aabb.magnitude() * 8.0 * TOLERANCE_PER_EIGHTH + f32::MIN_POSITIVE
}

/// [`Aabb::distance_squared`] for every lane.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn distance_squared<S: Simd>(simd: S, boxes: &Block, point: Vec3) -> f32x16<S> {
    let mut sum = f32x16::splat(simd, 0.0);
    for axis in 0..3 {
        let point = f32x16::splat(simd, point[axis]);
        let gap = (boxes.load(simd, Row::MIN[axis]) - point)
            .max(point - boxes.load(simd, Row::MAX[axis]))
            .max(0.0);
        sum += gap * gap;
    }
    sum
}
