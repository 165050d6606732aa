//! Shapes and levels as bytes.
//!
//! They start with four letters that tell the kind, then the version of this frame and the CRC-32 of the rest, each as
//! four bytes with the lowest first. The rest is viewcull's own saved form, which has versions too, in `postcard`'s encoding.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::slice;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::arguments::{Strided, create, required};
use crate::level::VcLevel;
use crate::list::VcList;
use crate::shape::VcShape;
use crate::status::{Outcome, Refusal, VcStatus, guard};

const VERSION: u32 = 1;

struct Kind {
    letters: [u8; 4],
    name: &'static str,
}

const SHAPE: Kind = Kind { letters: *b"VCSH", name: "shape" };
const LEVEL: Kind = Kind { letters: *b"VCLV", name: "level" };

impl Kind {
    fn save(&self, value: &impl Serialize, list: Option<&mut VcList>) -> Outcome {
        let rest = postcard::to_allocvec(value).expect("every saved form can be encoded");
        let start = [self.letters, VERSION.to_le_bytes(), crc32fast::hash(&rest).to_le_bytes()];
        required("bytes", list)?.cleared().bytes = [start.as_flattened(), &rest].concat();
        Ok(())
    }

    /// # Safety
    /// `first` is null, or the first of `count` bytes.
    unsafe fn load<T: DeserializeOwned>(&self, first: *const c_void, count: usize) -> Outcome<T> {
        // SAFETY: that is the caller's promise, and `Strided` has refused a null pointer.
        let bytes: &[u8] = unsafe {
            Strided::<u8>::new("bytes", first.cast(), 0, count)?;
            if count == 0 { &[] } else { slice::from_raw_parts(first.cast(), count) }
        };
        let refusal = |reason: &str| {
            Refusal::new(
                VcStatus::VcErrorBadData,
                &format_args!("the bytes of the {} {reason}", self.name),
            )
        };
        let [letters, version, checksum, ..] = *bytes.as_chunks().0 else {
            return Err(refusal("are cut short"));
        };
        let rest = &bytes[12..];
        if letters != self.letters {
            Err(refusal("are those of something else"))
        } else if u32::from_le_bytes(version) != VERSION {
            Err(refusal("have a version that this release does not know"))
        } else if u32::from_le_bytes(checksum) != crc32fast::hash(rest) {
            Err(refusal("are damaged or cut short: their checksum is wrong"))
        } else {
            postcard::from_bytes(rest)
                .map_err(|_| refusal("have a form that this release cannot read"))
        }
    }
}

/// Fills a list with a shape's bytes, which have a version and a checksum. Read it with vc_list_bytes.
/// Every later release loads them, on any machine.
#[unsafe(no_mangle)]
pub extern "C" fn vc_shape_save(shape: Option<&VcShape>, bytes: Option<&mut VcList>) -> VcStatus {
    guard(|| SHAPE.save(&required("shape", shape)?.0, bytes))
}

/// Makes a shape from exactly the bytes that vc_shape_save gave. Others get VC_ERROR_BAD_DATA.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_shape_load(
    bytes: *const c_void,
    count: usize,
    shape: Option<&mut MaybeUninit<*mut VcShape>>,
) -> VcStatus {
    // SAFETY: there are `count` bytes.
    create("shape", shape, || unsafe { SHAPE.load(bytes, count) }.map(VcShape))
}

/// vc_shape_save for a level.
#[unsafe(no_mangle)]
pub extern "C" fn vc_level_save(level: Option<&VcLevel>, bytes: Option<&mut VcList>) -> VcStatus {
    guard(|| LEVEL.save(&required("level", level)?.0, bytes))
}

/// vc_shape_load for a level.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_level_load(
    bytes: *const c_void,
    count: usize,
    level: Option<&mut MaybeUninit<*mut VcLevel>>,
) -> VcStatus {
    // SAFETY: there are `count` bytes.
    create("level", level, || unsafe { LEVEL.load(bytes, count) }.map(VcLevel))
}
