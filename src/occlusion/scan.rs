//! The pixels along a segment.

use glam::DVec2;

/// In pixels, and more than all rounding. A face must reach this far past a pixel to fill it. A
/// seam counts twice as far away, so that no pixel falls between the two, and an outer edge opens
/// pixels three times as far away, so that it overrules the seams.
pub const MARGIN: f64 = 1.0 / 256.0;

/// Columns are stepped in fixed point, with this many bits after the point.
const FRACTION: u32 = 24;

/// Calls `visit` for each row that comes within `margin` of a segment, with the first column that
/// does and the one past the last. The segment may leave the screen by a pixel or two.
#[inline(always)]
pub fn for_each_row(
    a: DVec2,
    b: DVec2,
    margin: f64,
    [width, height]: [usize; 2],
    mut visit: impl FnMut(usize, usize, usize),
) {
    let fixed = |column: f64| (column * f64::from(1 << FRACTION)) as i64;
    let (upper, lower) = if a.y < b.y { (a, b) } else { (b, a) };
    let (first, end) = (
        ((upper.y - margin) as i32).max(0),
        ((lower.y + margin + 1.0) as i32).clamp(0, height as i32),
    );
    let column = |position: f64| (position.clamp(0.0, width as f64) as i32) as i64;
    let (left, right) = (column(a.x.min(b.x) - margin), column(a.x.max(b.x) + margin + 1.0));

    let run = (lower.x - upper.x) / (lower.y - upper.y);
    // A segment that rises by a small part of the margin is as good as level.
    let (mut low, mut high, step) = if run.abs() < 1e7 {
        let column_at = |offset: f64| upper.x + run * (f64::from(first) + offset - upper.y);
        let (from, to) = (column_at(-margin), column_at(1.0 + margin));
        (fixed(from.min(to) - margin), fixed(from.max(to) + margin + 1.0), fixed(run))
    } else {
        (0, right << FRACTION, 0)
    };
    for row in first..end {
        visit(
            row as usize,
            (low >> FRACTION).max(left).min(right) as usize,
            (high >> FRACTION).min(right).max(left) as usize,
        );
        (low, high) = (low.wrapping_add(step), high.wrapping_add(step));
    }
}
