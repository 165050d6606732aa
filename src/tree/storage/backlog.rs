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
    /// The slot of the handle whose update last ran upkeep.
    pub last_handle_slot: usize,
    /// The same if the handles before it were ascending, and otherwise zero.
    pub moved_below: usize,
    /// Whether the updates before that one came in the order of their handles, with few gaps.
    pub is_in_handle_order: bool,
}

/// What a job names may be gone by the time that it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Job {
    /// Sends away the objects that lie outside a static leaf's cell, or else packs it.
    Repair(LeafId),
    /// Cuts the regions where objects move, and starts to relink the dynamic hierarchy.
    Refresh,
    /// Relinks the dynamic nodes at a place, and then those below.
    Relink(Place),
}
