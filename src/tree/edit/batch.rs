//! Moving many objects at once.

use alloc::vec::Vec;

use super::upkeep::CREDIT_PER_MOVE;
use crate::simd::bits;
use crate::tree::build::Threads;
use crate::tree::storage::{Block, LANES, Leaf, Location, Store};
use crate::{Aabb, Error, Handle};

/// Moves are sorted by runs of this many leaves, whose blocks fit the second-level cache together.
const RUN: usize = 16;
/// How many moves ahead memory is asked for.
const LOOKAHEAD: usize = 8;

#[derive(Clone, Copy, Debug)]
struct Move {
    location: Location,
    bounds: Aabb,
}

/// What moves within the leaves have left for the rest of the tree to catch up with.
#[derive(Debug, Default)]
struct Aftermath {
    /// Leaves whose bounds changed or whose blocks grew loose.
    changed: Vec<u32>,
    /// Objects that left their leaf's home. Their new bounds are stored, but no box holds them yet.
    departed: Vec<Handle>,
    /// Whether the leaves' boxes were made tight, and not only stretched.
    refitted: bool,
}

impl<T> Store<T> {
    pub(super) fn update_many(
        &mut self,
        moves: impl Iterator<Item = (Handle, Aabb)>,
        threads: Threads,
    ) -> Result<(), Error> {
        let mut located = Vec::with_capacity(moves.size_hint().0.min(self.index.locations.len()));
        for (position, (handle, bounds)) in moves.enumerate() {
            let location = bounds
                .check()
                .and(self.index.locate(handle))
                .map_err(|error| error.in_batch(position))?;
            located.push(Move { location, bounds });
        }
        let aftermath = apply(&mut self.index.leaves, &located, threads.for_size(located.len()));
        self.catch_up(aftermath, located.len());
        Ok(())
    }

    pub(super) fn update_all(
        &mut self,
        mut new_bounds: impl FnMut(&T, Aabb) -> Aabb,
    ) -> Result<(), Error> {
        // Nothing is written until all bounds are known to be good, nor if the callback panics.
        let mut staged: Vec<Block> =
            Vec::with_capacity(self.index.leaves.iter().map(|leaf| leaf.blocks.len()).sum());
        let (mut fresh, mut done) = (Vec::with_capacity(Leaf::CAPACITY), 0);
        for (leaf, values) in self.index.leaves.iter().zip(&self.values) {
            // This loop does nothing else, so that the cache misses of many callbacks overlap.
            fresh.clear();
            for block in bits(leaf.live) {
                let values = &values[leaf.starts[block].into()..][..leaf.counts[block].into()];
                fresh.extend(
                    values.iter().enumerate().map(|(lane, value)| {
                        new_bounds(value, leaf.blocks[block].get(lane % LANES))
                    }),
                );
            }
            stage(leaf, &fresh, &mut staged)
                .map_err(|(rank, error)| error.in_batch(done + rank))?;
            done += fresh.len();
        }
        let aftermath = commit(&mut self.index.leaves, &staged);
        self.catch_up(aftermath, done);
        Ok(())
    }

    fn catch_up(&mut self, aftermath: Aftermath, moves: usize) {
        for id in aftermath.changed {
            let leaf = &self.index.leaves[id as usize];
            // Refitting also shrinks the boxes above, but is only worth it when all leaves have changed.
            if aftermath.refitted {
                self.index.refit(leaf.place)
            } else {
                self.index.widen(leaf.place, &{ leaf.bounds }, 0)
            }
            self.note_wear(id as usize);
        }
        for handle in aftermath.departed {
            self.follow(self.index.locations[handle]);
        }
        self.upkeep(moves as f32 * CREDIT_PER_MOVE);
    }
}

/// Writes the moves into their leaves, in storage order.
fn apply(leaves: &mut [Leaf], moves: &[Move], threads: Threads) -> Aftermath {
    let runs = leaves.len().div_ceil(RUN);
    // Moves this sparse share no cache lines, so their order makes no difference.
    if moves.len() <= 2 * leaves.len() {
        return apply_run(leaves, 0, moves);
    }
    let mut ends = alloc::vec![0; runs];
    for step in moves {
        ends[step.location.leaf() / RUN] += 1;
    }
    let mut total = 0;
    for end in &mut ends {
        total += core::mem::replace(end, total);
    }
    let mut sorted = moves.to_vec();
    for step in moves {
        let end = &mut ends[step.location.leaf() / RUN];
        sorted[*end] = *step;
        *end += 1;
    }

    let runs_per_task = if threads == Threads::One { runs } else { runs.div_ceil(64) };
    let start_of = |run: usize| run.min(runs).checked_sub(1).map_or(0, |before| ends[before]);
    let tasks = leaves.chunks_mut(runs_per_task * RUN).zip((0..).step_by(runs_per_task)).collect();
    let parts = threads.map(tasks, |(leaves, run): (&mut [Leaf], usize)| {
        apply_run(leaves, run * RUN, &sorted[start_of(run)..start_of(run + runs_per_task)])
    });
    let merged = parts.into_iter().reduce(|mut all, part| {
        all.changed.extend(part.changed);
        all.departed.extend(part.departed);
        all
    });
    merged.unwrap_or_default()
}

/// `leaves` starts at leaf number `first`, and has all that `moves` touch.
fn apply_run(leaves: &mut [Leaf], first: usize, moves: &[Move]) -> Aftermath {
    let mut aftermath = Aftermath::default();
    for (position, Move { location, bounds }) in moves.iter().enumerate() {
        if let Some(later) = moves.get(position + 2 * LOOKAHEAD) {
            leaves[later.location.leaf() - first].prefetch_header();
        }
        if let Some(soon) = moves.get(position + LOOKAHEAD) {
            leaves[soon.location.leaf() - first].prefetch_slot(soon.location.slot());
        }
        let (leaf, slot) = (&mut leaves[location.leaf() - first], location.slot());
        if leaf.store(slot, bounds) {
            continue;
        }
        if !leaf.home.contains_aabb(bounds) {
            aftermath.departed.push(leaf.handle_of(slot));
        } else if leaf.stretch(slot, bounds) | (leaf.is_loose() & !leaf.queued) {
            aftermath.changed.push(location.leaf() as u32);
        }
    }
    aftermath
}

/// Appends a leaf's new blocks, or gives the rank of the first bad bounds.
fn stage(leaf: &Leaf, fresh: &[Aabb], staged: &mut Vec<Block>) -> Result<(), (usize, Error)> {
    for block in bits(leaf.live) {
        let start = usize::from(leaf.starts[block]);
        let mut boxes = Block::EMPTY;
        for (lane, bounds) in fresh[start..][..leaf.counts[block].into()].iter().enumerate() {
            bounds.check().map_err(|error| (start + lane, error))?;
            boxes.set(lane % LANES, bounds);
        }
        staged.push(boxes);
    }
    Ok(())
}

fn commit(leaves: &mut [Leaf], mut staged: &[Block]) -> Aftermath {
    let mut aftermath = Aftermath { refitted: true, ..Aftermath::default() };
    for (id, leaf) in (0..).zip(leaves).filter(|(_, leaf)| leaf.live != 0) {
        for block in bits(leaf.live) {
            leaf.blocks[block] = staged[0];
            staged = &staged[1..];
        }
        leaf.refit();
        aftermath.changed.push(id);
        if !leaf.home.contains_aabb(&leaf.bounds) {
            for slot in leaf.slots() {
                if !leaf.home.contains_aabb(&leaf.bounds_of(slot)) {
                    aftermath.departed.push(leaf.handle_of(slot));
                }
            }
        }
    }
    aftermath
}
