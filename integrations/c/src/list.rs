//! The lists that queries fill.

use std::mem::{MaybeUninit, offset_of};
use std::ptr;

use crate::arguments::create;
use crate::region::VcRegion;
use crate::status::VcStatus;

/// The result of a query. Keep it from frame to frame, so that its memory is reused.
///
/// Each query replaces what it holds, and says which function reads that. The others then give NULL, as all do for a
/// NULL list. What they point to lasts until the list is next filled or destroyed.
#[derive(Default)]
pub struct VcList {
    // Each kind keeps its memory, so one list can serve several queries in turn. Only one kind has elements.
    pub(crate) values: Vec<u64>,
    pub(crate) indices: Vec<u32>,
    pub(crate) pairs: Vec<(u64, u64)>,
    pub(crate) regions: Vec<VcRegion>,
    pub(crate) bytes: Vec<u8>,
}

/// The values of two objects whose boxes touch.
#[repr(C)]
pub struct VcPair {
    /// That of the object on `layers_a`.
    pub a: u64,
    /// That of the object on `layers_b`.
    pub b: u64,
}

// Rust does not promise a tuple's layout.
const _: () = assert!(size_of::<(u64, u64)>() == 16 && offset_of!((u64, u64), 1) == 8);

impl VcList {
    #[inline]
    pub(crate) fn cleared(&mut self) -> &mut Self {
        self.values.clear();
        self.indices.clear();
        self.pairs.clear();
        self.regions.clear();
        self.bytes.clear();
        self
    }
}

fn first<T>(list: Option<&VcList>, kind: impl FnOnce(&VcList) -> &[T]) -> *const T {
    list.map(kind).filter(|elements| !elements.is_empty()).map_or(ptr::null(), <[T]>::as_ptr)
}

/// Makes an empty list.
#[unsafe(no_mangle)]
pub extern "C" fn vc_list_create(list: Option<&mut MaybeUninit<*mut VcList>>) -> VcStatus {
    create("list", list, || Ok(VcList::default()))
}

/// Frees a list.
#[unsafe(no_mangle)]
pub extern "C" fn vc_list_destroy(list: Option<Box<VcList>>) {
    drop(list);
}

/// How many elements a list holds, or 0 if it is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn vc_list_count(list: Option<&VcList>) -> usize {
    list.map_or(0, |list| {
        list.values.len()
            + list.indices.len()
            + list.pairs.len()
            + list.regions.len()
            + list.bytes.len()
    })
}

/// The values of the objects that a tree or a scene has listed, or NULL if there are none.
#[unsafe(no_mangle)]
pub extern "C" fn vc_list_values(list: Option<&VcList>) -> *const u64 {
    first(list, |list| &list.values)
}

/// The indices of boxes or triangles that a scan or a level has kept, or NULL if there are none.
#[unsafe(no_mangle)]
pub extern "C" fn vc_list_indices(list: Option<&VcList>) -> *const u32 {
    first(list, |list| &list.indices)
}

/// The pairs that vc_tree_pairs has found, or NULL if there are none.
#[unsafe(no_mangle)]
pub extern "C" fn vc_list_pairs(list: Option<&VcList>) -> *const VcPair {
    first(list, |list| &list.pairs).cast()
}

/// The regions that vc_tree_regions has listed, or NULL if there are none.
#[unsafe(no_mangle)]
pub extern "C" fn vc_list_regions(list: Option<&VcList>) -> *const VcRegion {
    first(list, |list| &list.regions)
}

/// The bytes of something saved, or the pixels of an image, or NULL if there are none.
#[unsafe(no_mangle)]
pub extern "C" fn vc_list_bytes(list: Option<&VcList>) -> *const u8 {
    first(list, |list| &list.bytes)
}
