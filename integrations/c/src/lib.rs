//! The C interface of viewcull. `README.md` is its manual, and `include/viewcull.h` its reference.
//!
//! The doc comments of all that is `pub` go into the header, and so are written for C.
//!
//! # Safety
//!
//! The top of the header (`cbindgen.toml`) has the contract that callers keep: a pointer is null or points to
//! live objects of its type, and what a call may change is not in use elsewhere. Those are the rules of Rust's
//! references, so a pointer to one object is declared as an `Option<&T>`, an `Option<&mut T>` or an
//! `Option<Box<T>>`, which have a pointer's ABI. Only arrays, and pointers within structs, need `unsafe`.

#![deny(missing_docs)]
#![allow(clippy::enum_variant_names, reason = "C has one namespace for the variants of all enums")]

// The header lists the functions in this order. The blank lines keep rustfmt from sorting it.
mod status;

mod list;

mod view;

mod query;

mod tree;

mod cull;

mod ray;

mod tree_regions;

mod occluder;

mod buffer;

mod draw;

mod level;

mod shape;

mod scene;

mod seen;

mod shadows;

mod saved;

mod allocator;

mod arguments;
mod layers;
mod mesh;
mod region;

/// The version of this header. It grows with each release, and a later library serves an earlier header.
pub const VC_VERSION: u32 = 2;

/// The VC_VERSION of the library that is linked.
#[unsafe(no_mangle)]
pub extern "C" fn vc_version() -> u32 {
    VC_VERSION
}
