//! Working memory that a buffer keeps for the trees, whose types it does not know.

use alloc::boxed::Box;
use core::any::Any;
use core::panic::{RefUnwindSafe, UnwindSafe};

/// It holds nothing of value between calls, so a clone starts empty.
#[derive(Default)]
pub struct Memory(Option<Box<dyn Any + Send + Sync>>);

impl Memory {
    /// Its contents, which are made on first use and always have the same type.
    pub fn get<T: Any + Default + Send + Sync>(&mut self) -> &mut T {
        let contents = self.0.get_or_insert_with(|| Box::new(T::default()));
        contents.downcast_mut().expect("it has one user")
    }
}

impl Clone for Memory {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl UnwindSafe for Memory {}
impl RefUnwindSafe for Memory {}
