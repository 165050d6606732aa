//! Potentially visible sets.
//!
//! Sight is followed from each portal of a region. What can lie beyond a later portal is bounded by
//! the planes that separate it from the first. Each portal keeps one coarse rectangle around all
//! the ways it is reached, so the work is polynomial where following every path is not.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::ops::ControlFlow;

use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use super::graph::{Exit, Graph};
use crate::geometry::clip::{self, Ring};
use crate::tree::Threads;
use crate::{Aabb, Error, Level, Plane, Polygon, RegionId};

/// How far a bake has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BakeProgress {
    /// The regions that are done.
    pub done: usize,
    /// The regions in all.
    pub total: usize,
}

impl Level {
    /// The most regions that can be baked. The sets take one bit for each pair.
    pub const MAX_BAKED_REGIONS: usize = 1 << 15;

    /// Works out which regions can be seen from anywhere in each region. This is optional: it
    /// answers [`is_potentially_visible`](Self::is_potentially_visible), and views do not need it.
    ///
    /// `progress` is called at the start and every few regions, and cancels by returning `Break`.
    ///
    /// # Errors
    /// If it is cancelled, or there are more than [`MAX_BAKED_REGIONS`](Self::MAX_BAKED_REGIONS).
    pub fn bake(
        &mut self,
        progress: impl FnMut(BakeProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.bake_on(Threads::One, 8, progress)
    }

    /// [`bake`](Self::bake) on rayon's threads, with the same result. `progress` is called on this one.
    ///
    /// # Errors
    /// As [`bake`](Self::bake).
    #[cfg(feature = "rayon")]
    pub fn par_bake(
        &mut self,
        progress: impl FnMut(BakeProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.bake_on(Threads::Many, 16 * rayon::current_num_threads(), progress)
    }

    fn bake_on(
        &mut self,
        threads: Threads,
        step: usize,
        mut progress: impl FnMut(BakeProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let total = self.parts.regions as usize;
        Error::check_limit("regions to bake", total, Self::MAX_BAKED_REGIONS)?;
        let frames: Vec<Frame> =
            self.graph.portals.iter().map(|portal| Frame::new(&portal.polygon)).collect();
        let mut sets = Vec::with_capacity(total * total.div_ceil(64));
        for done in (0..total).step_by(step).chain([total]) {
            if progress(BakeProgress { done, total }).is_break() {
                return Err(Error::Cancelled);
            }
            let rows = threads.map((done..total.min(done + step)).collect(), |region| {
                Flow::new(&self.graph, &frames).seen_from(region, total)
            });
            sets.extend(rows.into_iter().flatten());
        }
        self.parts.visible_sets = sets;
        Ok(())
    }

    /// Whether the level has baked sets.
    pub fn is_baked(&self) -> bool {
        !self.parts.visible_sets.is_empty()
    }

    /// Whether any point of region `from` may see any point of region `to`. It is true unless the
    /// baked sets rule it out, so always before baking.
    pub fn is_potentially_visible(&self, from: RegionId, to: RegionId) -> bool {
        !self.is_baked() || self.may_see(from.0, to.0)
    }

    /// The level must be baked. Nothing is known of cells that are no regions.
    #[inline]
    fn may_see(&self, from: u32, to: u32) -> bool {
        let words = self.parts.regions.div_ceil(64) as usize;
        from.max(to) >= self.parts.regions
            || self.parts.visible_sets[from as usize * words + to as usize / 64] >> (to % 64) & 1
                != 0
    }
}

/// A portal, with a grid laid over it.
struct Frame {
    /// Its outline, grown by what rounding may have taken from it, and exactly in its plane.
    ring: Ring,
    /// How far it was grown.
    margin: f64,
    /// The planes whose distances are a point's column and row, in units of `step`.
    axes: [Plane; 2],
    step: DVec2,
}

/// The first column and row of a rectangle of a [`Frame`], and the ones past its end.
type Cells = [[u8; 2]; 2];

const GRID: f64 = 8.0;

impl Frame {
    fn new(portal: &Polygon) -> Self {
        let (stored, plane) = (portal.ring(), portal.plane());
        let bounds = Aabb::around(&stored);
        let margin = Plane::SLACK * f64::from(bounds.magnitude());
        // The plane with this normal that has all of the portal in front, by the margin.
        let support = |normal: DVec3| {
            let least =
                stored.iter().fold(f64::MAX, |least, vertex| least.min(normal.dot(*vertex)));
            Plane { normal, d: margin - least }
        };
        let mut inward: Vec<DVec3> = Vec::new();
        let mut longest = (0.0, plane.normal.any_orthonormal_vector());
        for (a, b) in clip::edges(&stored) {
            let Some(normal) = plane.normal.cross(b - a).try_normalize() else { continue };
            inward.push(normal);
            if a.distance(b) > longest.0 {
                longest = (a.distance(b), normal);
            }
        }
        let axes = [longest.1, plane.normal.cross(longest.1)].map(support);
        let ends = axes.map(|axis| support(-axis.normal));
        let size = DVec2::new(axes[0].d + ends[0].d, axes[1].d + ends[1].d);

        let mut ring = clip::square(&plane, bounds.center().as_dvec3(), 2.0 * size.length());
        for edge in inward.into_iter().map(support).chain(axes).chain(ends) {
            if ring.iter().any(|&vertex| edge.distance(vertex) < -1e-3 * margin) {
                clip::cut(&mut ring, &edge);
            }
        }
        Self { ring, margin, axes, step: (size / GRID).max(DVec2::splat(f64::MIN_POSITIVE)) }
    }

    fn cells_around(&self, ring: &[DVec3]) -> Cells {
        let positions = ring.iter().map(|&vertex| {
            DVec2::from_array(self.axes.map(|axis| axis.distance(vertex))) / self.step
        });
        let (min, max) = positions
            .fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |(min, max), at| {
                (min.min(at), max.max(at))
            });
        [min.to_array().map(|at| at as u8), max.to_array().map(|at| (at + 1.0).min(GRID) as u8)]
    }

    fn part(&self, [first, end]: Cells) -> Ring {
        let mut ring = self.ring.clone();
        for (axis, plane) in self.axes.iter().enumerate() {
            let [low, high] = [first, end].map(|cell| f64::from(cell[axis]) * self.step[axis]);
            clip::cut(&mut ring, &plane.relaxed(self.margin - low));
            clip::cut(&mut ring, &plane.flipped().relaxed(self.margin + high));
        }
        ring
    }
}

struct Flow<'l> {
    graph: &'l Graph,
    frames: &'l [Frame],
    /// For each side of each portal, the part that sight reaches, and whether it is queued.
    reached: Vec<Option<(Cells, bool)>>,
    touched: Vec<Exit>,
    queue: VecDeque<Exit>,
}

fn slot(exit: &Exit) -> usize {
    2 * exit.portal as usize + usize::from(exit.side)
}

impl<'l> Flow<'l> {
    fn new(graph: &'l Graph, frames: &'l [Frame]) -> Self {
        Self {
            graph,
            frames,
            reached: alloc::vec![None; 2 * frames.len()],
            touched: Vec::new(),
            queue: VecDeque::new(),
        }
    }

    fn seen_from(&mut self, region: usize, regions: usize) -> Vec<u64> {
        let mut row = alloc::vec![0; regions.div_ceil(64)];
        let mut mark = |cell: usize| {
            if cell < regions {
                row[cell / 64] |= 1 << (cell % 64);
            }
        };
        mark(region);
        for source in self.graph.exits(region as u32) {
            self.reach(source, &self.frames[source.portal as usize].ring);
            while let Some(pass) = self.queue.pop_front() {
                self.pass_through(source, &pass);
            }
            for exit in self.touched.drain(..) {
                self.reached[slot(&exit)] = None;
                mark(exit.to as usize);
            }
        }
        row
    }

    fn reach(&mut self, exit: &Exit, part: &[DVec3]) {
        let [first, end] = self.frames[exit.portal as usize].cells_around(part);
        let state = &mut self.reached[slot(exit)];
        let grown = state.map_or([first, end], |([low, high], _)| {
            [
                [0, 1].map(|axis| low[axis].min(first[axis])),
                [0, 1].map(|axis| high[axis].max(end[axis])),
            ]
        });
        match state.replace((grown, true)) {
            None => self.touched.push(*exit),
            Some((known, queued)) if known == grown || queued => {
                *state = Some((grown, queued));
                return;
            }
            Some(_) => {}
        }
        self.queue.push_back(*exit);
    }

    fn pass_through(&mut self, source: &Exit, pass: &Exit) {
        let Some((cells, queued)) = &mut self.reached[slot(pass)] else { return };
        *queued = false;
        let graph = self.graph;
        let source_frame = &self.frames[source.portal as usize];
        let pass_frame = &self.frames[pass.portal as usize];
        let tolerance = source_frame.margin.max(pass_frame.margin);
        let from_source = graph.onward(source);
        let mut start = source_frame.ring.clone();
        let mut bounds: SmallVec<[Plane; 24]> = SmallVec::from_slice(&[from_source]);
        if source.portal != pass.portal {
            let mut opening = pass_frame.part(*cells);
            clip::cut(&mut start, &graph.onward(pass).flipped());
            clip::cut(&mut opening, &from_source);
            bounds.extend(separators(&start, &opening, tolerance));
            bounds.extend(separators(&opening, &start, tolerance).map(|plane| plane.flipped()));
        }
        // Sight that starts in a portal's plane or beyond it does not pass through it.
        let noise = 1e-7 * tolerance;
        for next in graph.exits(pass.to).iter().filter(|next| next.portal != pass.portal) {
            let (onward, frame) = (graph.onward(next), &self.frames[next.portal as usize]);
            let whole = self.reached[slot(next)]
                .is_some_and(|(cells, _)| cells == [[0; 2], [GRID as u8; 2]]);
            if whole || start.iter().all(|&vertex| onward.distance(vertex) > -noise) {
                continue;
            }
            let mut part = frame.ring.clone();
            for plane in &bounds {
                clip::cut(&mut part, &plane.relaxed(tolerance));
            }
            if !part.is_empty() {
                self.reach(next, &part);
            }
        }
    }
}

/// The planes through an edge of `behind` and a vertex of `ahead` that have each on its own side.
fn separators(behind: &[DVec3], ahead: &[DVec3], tolerance: f64) -> impl Iterator<Item = Plane> {
    let (normal, exact) = (clip::area_vector(behind), 1e-4 * tolerance);
    clip::edges(behind).filter_map(move |(a, b)| {
        ahead.iter().find_map(|&vertex| {
            let across = (b - a).cross(vertex - a);
            // The polygon lies to the left of its edge, which tells which way the plane must face.
            let across = if across.dot(normal.cross(b - a)) > 0.0 { -across } else { across };
            let least = -exact * across.abs().max_element();
            if ahead.iter().any(|&other| across.dot(other - vertex) < least) {
                return None;
            }
            let plane = Plane::through(a, across)
                .filter(|_| across.length() > tolerance * a.distance(b))?;
            let apart =
                behind.iter().chain(ahead).any(|&other| plane.distance(other).abs() > tolerance);
            (apart && behind.iter().all(|&other| plane.distance(other) <= exact)).then_some(plane)
        })
    })
}
