//! When a tree pays. It is judged by counts, so a scene is treated alike in every run.
//!
//! Costs are in units of one entity that a scan tests against one view, on one thread.

use bevy_tasks::ComputeTaskPool;

use super::entity_tree::Change;

/// A scan of fewer entities takes no longer than a search of the tree.
const MIN_ENTITIES: usize = 2000;
/// Finding a candidate, sorting it, and fetching it from wherever it is in memory.
const CANDIDATE_COST: usize = 12;
/// Finding that an entity is where the tree has it.
const COMPARISON_COST: usize = 6;
/// Moving an entity a little in the tree.
const STEP_COST: usize = 20;
/// Adding or removing one, or moving it far.
const JUMP_COST: usize = 60;
/// A scan soon waits for memory, so more threads than this add little.
const MAX_SCAN_THREADS: usize = 4;
/// If more than one entity in this many changes at once, even one frame of upkeep costs too much.
const MAX_CHANGES_ONE_IN: usize = 8;
/// A tree is dropped when it has not paid for this many frames in a row, and built when it would have.
const PATIENCE: u32 = 30;
/// A frame in which the tree cost much more than a scan counts as this many.
const HEAVY_LOSS: u32 = 10;
const MAX_PATIENCE: u32 = 64 * PATIENCE;

/// Whether testing a view's candidates is faster than a scan of all entities.
pub fn is_worth_searching(entities: usize, candidates: usize) -> bool {
    saving(entities, candidates) > 0
}

fn saving(entities: usize, candidates: usize) -> usize {
    let threads = ComputeTaskPool::try_get().map_or(1, |pool| pool.thread_num());
    let scan = entities / threads.clamp(1, MAX_SCAN_THREADS);
    scan.saturating_sub(candidates * CANDIDATE_COST / threads.clamp(1, 2))
}

/// The most changes at once that a tree of this many entities is kept through.
pub fn max_changes(entities: usize) -> usize {
    entities / MAX_CHANGES_ONE_IN
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Build {
    No,
    /// The scene has just been loaded, so a long frame is expected.
    AtOnce,
    InBackground,
}

pub struct Policy {
    /// What a tree saved in this frame, or would have.
    saved: usize,
    /// What its upkeep cost.
    spent: usize,
    /// The frames in a row that spoke for building the tree, or for dropping it.
    streak: u32,
    frames_before_build: u32,
    has_tried: bool,
    frames_paid: u32,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            saved: 0,
            spent: 0,
            streak: 0,
            frames_before_build: PATIENCE,
            has_tried: false,
            frames_paid: 0,
        }
    }
}

impl Policy {
    pub fn record_view(&mut self, entities: usize, candidates: usize) {
        self.saved += saving(entities, candidates);
    }

    pub fn record_change(&mut self, change: Change) {
        self.spent += match change {
            Change::None => COMPARISON_COST,
            Change::Step => STEP_COST,
            Change::Jump => JUMP_COST,
        };
    }

    /// Ends a frame that had no tree. `has_few_changes` is asked whether there were at most that many.
    pub fn should_build(
        &mut self,
        entities: usize,
        has_few_changes: impl FnOnce(usize) -> bool,
    ) -> Build {
        if entities < MIN_ENTITIES {
            *self = Self::default();
            return Build::No;
        }
        // It must pay twice over, or a scene near the limit would have it built and dropped by turns.
        let affordable =
            (std::mem::take(&mut self.saved) / STEP_COST).min(max_changes(entities)) / 2;
        let would_pay = affordable > 0 && has_few_changes(affordable);
        self.streak = if would_pay { self.streak + 1 } else { 0 };

        let build = match self.has_tried {
            false => Build::AtOnce,
            true if self.streak >= self.frames_before_build => Build::InBackground,
            true => return Build::No,
        };
        *self = Self {
            has_tried: true,
            frames_before_build: self.frames_before_build,
            ..Self::default()
        };
        build
    }

    /// Forgets the frames in which the tree was being built.
    pub fn record_start(&mut self) {
        self.saved = 0;
        self.spent = 0;
    }

    /// Ends a frame that had a tree.
    pub fn should_drop(&mut self, entities: usize) -> bool {
        let (saved, spent) = (std::mem::take(&mut self.saved), std::mem::take(&mut self.spent));
        if saved > spent && entities >= MIN_ENTITIES / 2 {
            self.frames_paid = self.frames_paid.saturating_add(1);
            self.streak = 0;
        } else {
            self.streak += if spent > saved + entities / 4 { HEAVY_LOSS } else { 1 };
        }
        self.streak >= PATIENCE
    }

    pub fn record_drop(&mut self) {
        // Without a tree there is no telling how far entities move, or how many hidden ones are in
        // view, so the next try may fail too.
        let frames_before_build = if self.frames_paid >= PATIENCE {
            PATIENCE
        } else {
            (2 * self.frames_before_build).min(MAX_PATIENCE)
        };
        *self = Self { has_tried: true, frames_before_build, ..Self::default() };
    }
}
