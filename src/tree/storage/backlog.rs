//! What [upkeep](crate::tree::edit) remembers between edits.

use alloc::collections::VecDeque;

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
    /// The transfers that following has lately saved, or would have, beyond what it costs.
    pub saved_transfers: f32,
    /// Whether dynamic leaves follow their objects. The cuts above them then mean nothing.
    pub is_following: bool,
    /// The moves that the sweep has yet to catch up with. It is negative when the sweep is ahead.
    pub sweep_lag: isize,
    /// The number of the dynamic leaf that the sweep visits next.
    pub next_visit: usize,
    /// How many leaves that follow it passes before it deals some out anew.
    pub visits_to_redeal: usize,
    /// The slot of the handle whose update last ran upkeep.
    pub last_handle_slot: usize,
    /// The slot after that, if the updates come in ascending order of their handles.
    pub next_handle_slot: Option<usize>,
    /// Whether they also skip few.
    pub is_in_handle_order: bool,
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
