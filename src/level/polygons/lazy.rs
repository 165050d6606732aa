//! A value that is worked out on first use.

#[cfg(feature = "std")]
pub use std::sync::OnceLock as Lazy;

/// Without `std` there is no such cell that threads can share, so the value is always set at once.
#[cfg(not(feature = "std"))]
#[derive(Clone, Debug)]
pub struct Lazy<T>(Option<T>);

#[cfg(not(feature = "std"))]
impl<T> Lazy<T> {
    pub fn new() -> Self {
        Self(None)
    }

    pub fn get(&self) -> Option<&T> {
        self.0.as_ref()
    }

    pub fn get_or_init(&self, _: impl FnOnce() -> T) -> &T {
        self.0.as_ref().expect("a build or a load without `std` sets the value")
    }
}

#[cfg(not(feature = "std"))]
impl<T> From<T> for Lazy<T> {
    fn from(value: T) -> Self {
        Self(Some(value))
    }
}

/// Whether a [`Lazy`] may be left without its value.
pub const CAN_WAIT: bool = cfg!(feature = "std");
