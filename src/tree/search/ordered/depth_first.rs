//! Finding the nearest few objects: depth first, nearer lanes first, and pruned by the best so far.

use smallvec::SmallVec;

use super::container::{Container, Content, Opened};
use super::metric::Metric;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::search::filter::Filter;
use crate::tree::storage::{Index, Location};

/// The limit that leaves only the keys below `key`.
#[inline]
pub fn limit_below(key: f32) -> f32 {
    // The number just below zero is a denormal, which a thread may treat as zero.
    if key > 0.0 { key.next_down() } else { -1.0 }
}

/// Calls `visit` with each object that `filter` keeps and that is within the limit, and with its key.
/// `visit` returns the new limit: the greatest key that is still wanted. A negative one ends the search.
#[inline(always)]
pub fn search(
    index: &Index,
    metric: &impl Metric,
    filter: Option<&Filter<'_>>,
    mut visit: impl FnMut(Location, f32) -> f32,
) {
    vectorized!(simd => descend(simd, index, metric, filter, &mut visit));
}

#[cfg_attr(not(unoptimised), inline(always))]
fn descend<S: Simd, M: Metric>(
    simd: S,
    index: &Index,
    metric: &M,
    filter: Option<&Filter<'_>>,
    visit: &mut impl FnMut(Location, f32) -> f32,
) {
    let Some(mut container) = Container::top(index) else { return };
    let mut tests = filter.map_or(0, |filter| filter.tests);
    let mut stack: SmallVec<[Opened; 32]> = SmallVec::new();
    let mut scratch = Boxes::default();
    let mut limit = f32::INFINITY;
    loop {
        let (boxes, live) = container.boxes(index, &mut scratch);
        let mut open = Opened::new(simd, container, (boxes, live), metric);
        open.prune(simd, limit);
        if let Some(filter) = filter {
            open.filter(index, boxes, filter, tests);
        }
        if M::OPENS_MOST {
            container.prefetch_contents(index, open.lanes);
        }
        container = loop {
            let Some((lane, key)) = open.nearest::<S, M>(simd) else {
                let Some(outer) = stack.pop() else { return };
                open = outer.copied(simd);
                open.prune(simd, limit);
                continue;
            };
            match open.take(index, lane) {
                Content::Container(inner) => break inner,
                Content::Object(location) => limit = visit(location, key),
            }
            if limit < 0.0 {
                return;
            }
            open.prune(simd, limit);
        };
        tests = open.tests;
        if open.lanes != 0 {
            stack.push(open.copied(simd));
        }
    }
}
