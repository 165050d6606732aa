//! The caller's allocator, or else the system's.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_void;
use std::ptr;
use std::sync::OnceLock;

use crate::arguments::required;
use crate::status::{Refusal, VcStatus, guard};

/// Your function that gives `size` bytes, which is never 0, at a multiple of `alignment`, which is a power of two.
/// If it returns NULL, the process ends.
pub type VcAllocate = Option<
    unsafe extern "C" fn(context: *mut c_void, size: usize, alignment: usize) -> *mut c_void,
>;

/// Your function that takes such memory back. It is told the size and the alignment that were asked for.
pub type VcFree = Option<
    unsafe extern "C" fn(context: *mut c_void, memory: *mut c_void, size: usize, alignment: usize),
>;

struct Custom {
    allocate: unsafe extern "C" fn(*mut c_void, usize, usize) -> *mut c_void,
    free: unsafe extern "C" fn(*mut c_void, *mut c_void, usize, usize),
    context: *mut c_void,
}

// SAFETY: the caller promises that any thread may call the functions with the context.
unsafe impl Send for Custom {}
// SAFETY: as above.
unsafe impl Sync for Custom {}

/// The first allocation settles it, so that all memory goes back to where it came from.
static CHOICE: OnceLock<Option<Custom>> = OnceLock::new();

/// Makes the library take all of its memory from your functions. Call it once, before anything is made.
///
/// They are called on whichever threads use the library, with `context`. They must not call the library, throw or longjmp.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_set_allocator(
    allocate: VcAllocate,
    free: VcFree,
    context: *mut c_void,
) -> VcStatus {
    guard(|| {
        let custom = Custom {
            allocate: required("allocate", allocate)?,
            free: required("free", free)?,
            context,
        };
        CHOICE.set(Some(custom)).map_err(|_| {
            Refusal::invalid("the allocator", "can only be set once, and before anything is made")
        })
    })
}

struct Chosen;

#[global_allocator]
static ALLOCATOR: Chosen = Chosen;

#[inline]
fn custom() -> Option<&'static Custom> {
    CHOICE.get_or_init(|| None).as_ref()
}

// SAFETY: the choice never changes. `System` keeps the trait's contract, and the header asks the same of the caller's functions.
unsafe impl GlobalAlloc for Chosen {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the layout is passed on as it came.
        unsafe {
            match custom() {
                Some(custom) => {
                    (custom.allocate)(custom.context, layout.size(), layout.align()).cast()
                }
                None => System.alloc(layout),
            }
        }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the memory came from the same choice, with this layout.
        unsafe {
            match custom() {
                Some(custom) => {
                    (custom.free)(custom.context, memory.cast(), layout.size(), layout.align())
                }
                None => System.dealloc(memory, layout),
            }
        }
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the trait promises a live block and a size that is valid at its alignment. The copy fits both blocks.
        unsafe {
            if custom().is_none() {
                return System.realloc(memory, layout, size);
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                ptr::copy_nonoverlapping(memory, moved, size.min(layout.size()));
                self.dealloc(memory, layout);
            }
            moved
        }
    }
}
