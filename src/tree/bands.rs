//! The limits between levels of detail.

use glam::Vec3;

use super::query::{MinSize, checked_point};
use crate::geometry::round_down;
use crate::{Aabb, Error, Frustum, IntoGlam, Query, Sphere};

/// Levels of detail for a [`BandTracker`](crate::BandTracker): what to measure, the limit of each
/// band, and a margin. Band 0 is the most detailed. Make it anew in each frame.
///
/// An object that has no band takes the first whose limit it is within, and none if it is past them
/// all. It keeps that band until it is more than the margin outside it.
#[derive(Clone, Copy, Debug)]
pub struct Bands<'l> {
    pub(super) measure: Measure,
    /// At least one, in order.
    pub(super) limits: &'l [f32],
    margin: f32,
}

/// What gives an object its key, which grows as it needs less detail.
#[derive(Clone, Copy, Debug)]
pub(super) enum Measure {
    /// The key is the squared distance from this point.
    Distance(Vec3),
    /// The key is the squared distance from the eye, or one without an eye, over the squared diagonal.
    ScreenSize { eye: Option<Vec3>, height_scale: f64 },
}

impl Measure {
    /// No object within `bounds` has a key outside these two.
    #[inline]
    pub fn keys_within(&self, bounds: &Aabb) -> [f32; 2] {
        match *self {
            Self::Distance(from) => [bounds.distance_squared(from), bounds.farthest_squared(from)],
            Self::ScreenSize { .. } => [0.0, f32::INFINITY],
        }
    }
}

/// The keys of one band.
#[derive(Clone, Copy, Debug)]
pub(super) struct KeyRange {
    /// The greatest key that takes the band.
    pub limit: f32,
    /// An object keeps the band while its key is above the first of these, and at most the second.
    keep_above: f32,
    keep_up_to: f32,
}

impl KeyRange {
    /// Whether an object that has the band keeps it.
    #[inline]
    pub fn holds(&self, key: f32) -> bool {
        self.keep_above < key && key <= self.keep_up_to
    }
}

impl<'l> Bands<'l> {
    /// The most bands.
    pub const MAX_BANDS: usize = 255;

    /// Bands by the distance of an object's box from `from`. Each limit is the greatest distance in
    /// its band, and the last may be infinite. `margin` is a distance too.
    ///
    /// # Errors
    /// If `from` is not finite, `limits` is empty, negative, not ascending or longer than
    /// [`MAX_BANDS`](Self::MAX_BANDS), or `margin` is negative or not finite.
    pub fn by_distance(
        from: impl IntoGlam<Vec3>,
        limits: &'l [f32],
        margin: f32,
    ) -> Result<Self, Error> {
        Error::check_limit("bands", limits.len(), Self::MAX_BANDS)?;
        if !margin.is_finite() || margin < 0.0 {
            return Err(Error::argument("the bands' margin", "is negative or not finite"));
        }
        Ok(Self { margin, ..Self::without_margin(from.into_glam(), limits)? })
    }

    /// Any number of bands by distance.
    pub(super) fn without_margin(from: Vec3, limits: &'l [f32]) -> Result<Self, Error> {
        let measure = Measure::Distance(checked_point(from)?);
        if limits.first().is_some_and(|&first| first >= 0.0) && limits.is_sorted() {
            Ok(Self { measure, limits, margin: 0.0 })
        } else {
            Err(Error::argument(
                "the band limits",
                "must be at least one distance, in ascending order",
            ))
        }
    }

    /// Bands by the share of the height of `view`'s screen that an object covers, as
    /// [`Query::min_screen_size`] measures it. Each limit is the least share in its band, and the
    /// last may be zero.
    ///
    /// Such limits lie far apart, so `margin` is a fraction of each: with 0.1, an object crosses a
    /// limit of 0.5 at 0.55 as it grows, and at 0.45 as it shrinks.
    ///
    /// # Errors
    /// If `view` was made from planes, `limits` is empty, negative, not finite, not descending or
    /// longer than [`MAX_BANDS`](Self::MAX_BANDS), or `margin` is not from 0 to below 1.
    pub fn by_screen_size(view: &Frustum, limits: &'l [f32], margin: f32) -> Result<Self, Error> {
        Error::check_limit("bands", limits.len(), Self::MAX_BANDS)?;
        let are_shares = limits.iter().all(|limit| (0.0..f32::INFINITY).contains(limit));
        if limits.is_empty() || !are_shares || !limits.iter().rev().is_sorted() {
            return Err(Error::argument(
                "the band limits",
                "must be at least one share of the screen, in descending order",
            ));
        }
        if !(0.0..1.0).contains(&margin) {
            return Err(Error::argument("the bands' margin", "must be from 0 to below 1"));
        }
        let height_scale = view.screen()?.height_scale();
        Ok(Self { measure: Measure::ScreenSize { eye: view.eye(), height_scale }, limits, margin })
    }

    /// The distance or size that is past `limit` by the margin, times a `direction` of 1 or -1.
    fn past(&self, limit: f32, direction: f32) -> f32 {
        match self.measure {
            Measure::Distance(_) => limit + direction * self.margin,
            Measure::ScreenSize { .. } => limit * (1.0 - direction * self.margin),
        }
    }

    /// The greatest key of an object that is within `limit`.
    fn key_at(&self, limit: f32) -> f32 {
        match self.measure {
            Measure::Distance(_) if limit < 0.0 => f32::NEG_INFINITY,
            Measure::Distance(_) => greatest_square_within(limit),
            Measure::ScreenSize { height_scale, .. } => {
                let ratio = height_scale / f64::from(limit);
                (ratio * ratio) as f32
            }
        }
    }

    pub(super) fn key_range(&self, band: usize) -> KeyRange {
        let before = band.checked_sub(1).map(|before| self.past(self.limits[before], -1.0));
        KeyRange {
            limit: self.key_at(self.limits[band]),
            keep_above: before.map_or(f32::NEG_INFINITY, |before| self.key_at(before)),
            keep_up_to: self.key_at(self.past(self.limits[band], 1.0)),
        }
    }

    /// The query, ending where the last band does if it has room for that test.
    pub(super) fn prune<'q>(&self, mut query: Query<'q>) -> Query<'q> {
        let end = self.past(self.limits[self.limits.len() - 1], 1.0);
        match self.measure {
            Measure::Distance(from) if end.is_finite() => {
                let free =
                    if query.sphere.is_none() { &mut query.sphere } else { &mut query.range };
                free.get_or_insert(Sphere::new(from, end));
            }
            Measure::Distance(_) => {}
            Measure::ScreenSize { eye, height_scale } => {
                query.min_size = query.min_size.or(MinSize::new(eye, height_scale, end));
            }
        }
        query
    }
}

/// The greatest number whose rounded square root is at most `limit`, so that squared distances can
/// be compared and still sort as [`Aabb::distance_to_point`](crate::Aabb::distance_to_point) does.
pub(super) fn greatest_square_within(limit: f32) -> f32 {
    // Roots round to `limit` up to halfway to the next number. No `f32` is that point's square.
    let halfway = (f64::from(limit) + f64::from(limit.next_up())) / 2.0;
    // Where the limit's square overflows, so do those of some distances within it.
    if (limit * limit).is_finite() { round_down(halfway * halfway) } else { f32::INFINITY }
}
