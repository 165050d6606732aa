//! The space that lines through two rectangles can reach.
//!
//! A bake spends its time here, so four planes are handled at once, and with hardly a branch.

use glam::{BVec4A, Mat4, Vec4, Vec4Swizzles};

use super::panel::{Panel, Reach, dot};

/// Four planes that face into a beam.
#[derive(Clone, Copy)]
struct Planes {
    /// By axis. They are about one unit long.
    normals: [Vec4; 3],
    offsets: Vec4,
}

impl Planes {
    #[inline(always)]
    fn on(&self, panel: &Panel) -> PanelLines {
        PanelLines {
            per_x: dot(&self.normals, panel.right),
            per_y: dot(&self.normals, panel.up),
            offsets: dot(&self.normals, panel.origin) + self.offsets,
        }
    }
}

/// Four lines on a panel. Inside them, `per_x * x + per_y * y + offsets` is not negative.
#[derive(Clone, Copy)]
pub struct PanelLines {
    pub per_x: Vec4,
    pub per_y: Vec4,
    pub offsets: Vec4,
}

/// A rectangle that sight passes through.
#[derive(Clone, Copy)]
pub struct Opening<'a> {
    pub panel: &'a Panel,
    pub reach: Reach,
}

pub struct Beam([Planes; 2]);

impl Beam {
    /// What lies beyond the `second` opening on lines from the `first`.
    #[inline]
    pub fn through(first: Opening<'_>, second: Opening<'_>, margin: f32) -> Self {
        Self([separators(first, second, 1.0, margin), separators(second, first, -1.0, margin)])
    }

    /// The part of a rectangle that may be in the beam, and inside `more` lines.
    #[inline]
    pub fn clip(&self, opening: Opening<'_>, more: &PanelLines) -> Option<Reach> {
        let Opening { panel, reach } = opening;
        let [first, second] = &self.0;
        let (first, second) = (first.on(panel), second.on(panel));
        narrowed(reach, [&first, &second, more])
    }
}

/// The planes through the edges of `own` that have it on one side and `other` on the other. `side` is
/// one if sight goes on to `other`, and minus one if it came from there.
#[inline(always)]
fn separators(own: Opening<'_>, other: Opening<'_>, side: f32, margin: f32) -> Planes {
    /// A plane that leans more is as good as the opening's own.
    const MAX_SLOPE: f32 = 1e6;
    let Opening { panel, reach } = own;
    let mut corners = other.panel.corners(other.reach);
    for (axis, coordinates) in corners.iter_mut().enumerate() {
        *coordinates -= panel.origin[axis];
    }
    let (xs, ys) = (dot(&corners, panel.right), dot(&corners, panel.up));
    let heights = dot(&corners, panel.normal * side) + margin;

    // Seen along an edge, its plane leans over the opening as far as any corner does.
    let is_above = heights.cmpgt(Vec4::ZERO);
    let (least_rate, greatest_rate) =
        (heights.recip(), (heights - 2.0 * margin).max(Vec4::splat(f32::MIN_POSITIVE)).recip());
    let slopes_of = |leans: Vec4| {
        Vec4::select(is_above, (leans * least_rate).max(leans * greatest_rate), Vec4::NEG_INFINITY)
    };
    let [left, bottom, right, top] = leans_over(reach, xs, ys);
    let mut slopes =
        greatest_of_each([slopes_of(left), slopes_of(bottom), slopes_of(right), slopes_of(top)]);
    if !is_above.all() {
        // Where the other opening goes through the plane over this one, lines leave at any angle.
        let is_crossing = is_above ^ heights.yzwx().cmpgt(Vec4::ZERO);
        let shares = heights / (heights - heights.yzwx());
        let crossings =
            leans_over(reach, xs + (xs.yzwx() - xs) * shares, ys + (ys.yzwx() - ys) * shares);
        let leans = greatest_of_each(
            crossings.map(|leans| Vec4::select(is_crossing, leans, Vec4::NEG_ONE)),
        );
        slopes = Vec4::select(leans.cmpgt(Vec4::ZERO), Vec4::INFINITY, slopes);
    }

    let exists: BVec4A = slopes.abs().cmplt(Vec4::splat(MAX_SLOPE));
    let slopes = Vec4::select(exists, slopes, Vec4::ZERO);
    let scales = Vec4::select(exists, (slopes.abs() + 1.0).recip(), Vec4::ZERO);
    let along = |axis: usize| {
        let (right, up) = (panel.right[axis], panel.up[axis]);
        (slopes * panel.normal[axis] - Vec4::new(right, up, -right, -up) * side) * scales
    };
    let normals = [along(0), along(1), along(2)];
    Planes { normals, offsets: margin - dot(&normals, panel.origin) - reach * scales * side }
}

/// How far four points of a panel are inside each edge of a rectangle.
#[inline(always)]
fn leans_over(reach: Reach, xs: Vec4, ys: Vec4) -> [Vec4; 4] {
    [xs + reach.x, ys + reach.y, reach.z - xs, reach.w - ys]
}

#[inline(always)]
fn greatest_of_each([a, b, c, d]: [Vec4; 4]) -> Vec4 {
    let lanes = Mat4::from_cols(a, b, c, d).transpose();
    lanes.x_axis.max(lanes.y_axis).max(lanes.z_axis.max(lanes.w_axis))
}

/// Moves each edge of a rectangle in as far as any one line allows.
#[inline(always)]
fn narrowed(reach: Reach, all_lines: [&PanelLines; 3]) -> Option<Reach> {
    // For each edge, minus the most that it can be from the opposite one.
    let mut limits = [Vec4::NEG_INFINITY; 4];
    let mut is_outside = BVec4A::FALSE;
    for &PanelLines { per_x, per_y, offsets } in all_lines {
        let best_x = (per_x * -reach.x).max(per_x * reach.z);
        let best_y = (per_y * -reach.y).max(per_y * reach.w);
        let at_best_corner = best_x + best_y + offsets;
        is_outside |= at_best_corner.cmplt(Vec4::ZERO);
        for (axis, rates) in [per_x, per_y].into_iter().enumerate() {
            let spans = at_best_corner / rates;
            let low = Vec4::select(rates.cmpgt(Vec4::ZERO), -spans, Vec4::NEG_INFINITY);
            let high = Vec4::select(rates.cmplt(Vec4::ZERO), spans, Vec4::NEG_INFINITY);
            limits[axis] = limits[axis].max(low);
            limits[axis + 2] = limits[axis + 2].max(high);
        }
    }
    let narrowed = reach.min(-greatest_of_each(limits) - reach.zwxy());
    let is_empty = (narrowed + narrowed.zwxy()).cmplt(Vec4::ZERO);
    (!(is_outside | is_empty).any()).then_some(narrowed)
}
