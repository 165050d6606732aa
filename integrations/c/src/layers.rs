//! The masks of layers that have names.

/// The first layer, which is where objects are unless they are given others. There are 32, one for each bit.
pub const VC_DEFAULT_LAYERS: u32 = 1u32;

/// The mask that a search takes to ignore layers. It also finds the objects that are on none.
pub const VC_ALL_LAYERS: u32 = 0xffffffffu32;
