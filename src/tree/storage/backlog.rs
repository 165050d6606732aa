//! What [upkeep](crate::tree::edit) remembers between edits.

use alloc::collections::VecDeque;

use glam::Vec3;

use super::{LeafId, Place};

#[derive(Clone, Debug, Default)]
pub struct Backlog {
    /// The edits since upkeep last ran.
    pub edits: isize,
    /// Those of them that were not given to a dynamic object.
    pub static_edits: isize,
    /// The work that upkeep may still do. It is negative after a large job.
    pub budget: isize,
    /// Oldest first.
    pub jobs: VecDeque<Job>,
    /// How many dynamic leaves have followed or been made since the last [`Job::Refresh`].
    pub wear: usize,
    pub is_refresh_queued: bool,

    /// The step of the last static object that went far.
    pub last_long_step: Vec3,
    /// The transfers that following has lately saved, or would have, beyond what it costs.
    pub saved_transfers: f32,
    /// Whether dynamic leaves follow their objects, and so leave their cells.
    pub is_following: bool,

    /// The moves that the sweep has yet to catch up with. It is negative when the sweep is ahead.
    pub sweep_lag: isize,
    /// The number of the dynamic leaf that it visited last.
    pub last_visit: usize,
    /// How many leaves that follow it passes before it deals some out anew.
    pub visits_to_redeal: usize,

    pub order: MoveOrder,
}

/// What a job names may be gone by the time that it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Job {
    /// Sends away the objects that lie outside a static leaf's cell, or else packs it.
    Repair(LeafId),
    /// Finds the crowded cells, and starts to relink the dynamic hierarchy if its leaves follow.
    Refresh,
    /// Relinks the dynamic nodes at a place, and then those below.
    Relink(Place),
}

/// What the updates that ran upkeep have shown of the order of all updates.
#[derive(Clone, Copy, Debug, Default)]
pub struct MoveOrder {
    /// The slot of the last one's handle.
    pub last_slot: usize,
    /// How many in a row had a slot a little above the one before.
    pub rising: u8,
    /// Whether the last few hundred updates skipped few slots.
    pub is_dense: bool,
}

impl MoveOrder {
    /// The end of a frame in which every object has had its turn.
    pub const ALL_HAVE_MOVED: Self =
        Self { last_slot: usize::MAX, rising: u8::MAX, is_dense: false };
}
