//! What a walk hands on to be tested.

use super::filter::Pending;
use crate::tree::storage::Link;

/// A node or leaf that one view has reached.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    pub link: Link,
    pub view: u32,
    pub pending: Pending,
    /// The most that a plane test of anything inside can be off by.
    pub tolerance: f32,
}
