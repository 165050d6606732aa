//! The numbers by which edits decide what to do. None of them affects an answer.

/// A round ends when this many moves in a row go to objects that have already moved in it.
pub const REPEATS_TO_END_ROUND: usize = 64;

/// An object that has not moved for this many rounds is at rest.
pub const ROUNDS_TO_REST: usize = 16;

/// Of this many short moves of static objects, one makes its object dynamic. So a crowd sets off over several
/// frames, and what is only nudged once mostly stays static.
pub const MOVES_TO_SET_OFF: usize = 6;

/// If more than this share of the objects has to change its leaf, building anew is faster.
pub const SHARE_TO_REBUILD: f32 = 1.0 / 3.0;

/// Each object that enters or leaves a static leaf pays for repairing this many.
pub const REPAIRS_PER_EDIT: isize = 3;

/// Keeping the balance rebuilds no more objects at once. A larger node is relinked from its subtrees instead.
pub const MAX_OBJECTS_TO_REBUILD: usize = 3072;

/// New leaves are usually fuller than this, so a node whose leaves are not can do with fewer.
pub const MIN_FILL: f32 = 0.6;

/// A batch asks for an object's memory this many moves ahead.
pub const LOOKAHEAD: usize = 16;
