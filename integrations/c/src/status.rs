//! Turning refusals and panics into a code and a message.

use std::any::Any;
use std::cell::Cell;
use std::ffi::c_char;
use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use viewcull::Error;

/// What became of a call. The numbers never change, but later releases may add some.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VcStatus {
    /// It succeeded.
    VcOk = 0,
    /// A pointer that is needed is NULL.
    VcErrorNullPointer = 1,
    /// A box has a NaN, or its min above its max.
    VcErrorBadBox = 2,
    /// A handle's object has been removed, or never was there.
    VcErrorStaleHandle = 3,
    /// Some other argument is outside what the call accepts.
    VcErrorInvalidArgument = 4,
    /// The input is past a documented limit.
    VcErrorLimitExceeded = 5,
    /// The library has a fault. What the call could change is then only fit to be destroyed.
    VcErrorInternal = 6,
    /// Your progress function asked to stop.
    VcErrorCancelled = 7,
    /// Saved bytes are damaged, are of another kind of object, or come from a later release.
    VcErrorBadData = 8,
}

const MESSAGE_LEN: usize = 256;

thread_local! {
    // With no destructor, it leaves nothing behind in a thread when the library is unloaded.
    static MESSAGE: Cell<[u8; MESSAGE_LEN]> = const { Cell::new([0; MESSAGE_LEN]) };
}

/// The cause of this thread's last failed call, or "" if none has failed. For an array it names the index.
/// The text lasts until another call fails on this thread, or the thread ends.
#[unsafe(no_mangle)]
pub extern "C" fn vc_error_message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast())
}

/// A call's failure, whose message has been stored.
pub(crate) struct Refusal(VcStatus);

pub(crate) type Outcome<T = ()> = Result<T, Refusal>;

impl Refusal {
    #[cold]
    #[inline(never)]
    pub fn new(status: VcStatus, message: &dyn Display) -> Self {
        let mut text = [0; MESSAGE_LEN];
        // What does not fit before the final zero is cut off.
        _ = write!(&mut text[..MESSAGE_LEN - 1], "{message}");
        MESSAGE.set(text);
        Self(status)
    }

    #[cold]
    pub fn null(name: &str) -> Self {
        Self::new(VcStatus::VcErrorNullPointer, &format_args!("{name} is NULL"))
    }

    #[cold]
    pub fn invalid(name: &str, reason: &str) -> Self {
        Self::new(VcStatus::VcErrorInvalidArgument, &format_args!("{name} {reason}"))
    }

    #[cold]
    pub fn stale() -> Self {
        Self::new(VcStatus::VcErrorStaleHandle, &"the handle is stale: its object was removed")
    }

    #[cold]
    fn panic(payload: Box<dyn Any + Send>) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Self::new(VcStatus::VcErrorInternal, &format_args!("a fault in viewcull: {text}"))
    }
}

impl From<Error> for Refusal {
    #[cold]
    fn from(error: Error) -> Self {
        let status = match error {
            Error::NanBounds { .. } | Error::InvertedBounds { .. } => VcStatus::VcErrorBadBox,
            Error::StaleHandle { .. } => VcStatus::VcErrorStaleHandle,
            Error::LimitExceeded { .. } => VcStatus::VcErrorLimitExceeded,
            Error::Cancelled => VcStatus::VcErrorCancelled,
            _ => VcStatus::VcErrorInvalidArgument,
        };
        Self::new(status, &error)
    }
}

/// Refuses a `count` of `what` above `limit`.
#[inline]
pub(crate) fn check_limit(what: &str, count: usize, limit: usize) -> Outcome {
    if count <= limit {
        return Ok(());
    }
    let message = format_args!("too many {what}: the limit is {limit}");
    Err(Refusal::new(VcStatus::VcErrorLimitExceeded, &message))
}

/// Runs the body of a C function. Every one that could panic goes through here.
#[inline(always)]
pub(crate) fn guard(body: impl FnOnce() -> Outcome) -> VcStatus {
    // A panic may leave an object inconsistent, but viewcull is safe Rust, so using it can corrupt no memory.
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => VcStatus::VcOk,
        Ok(Err(Refusal(status))) => status,
        Err(payload) => Refusal::panic(payload).0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message() -> String {
        let text = MESSAGE.get();
        std::ffi::CStr::from_bytes_until_nul(&text).unwrap().to_string_lossy().into()
    }

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("a literal")), VcStatus::VcErrorInternal);
        assert_eq!(message(), "a fault in viewcull: a literal");
        assert_eq!(guard(|| panic!("{}", "long".repeat(100))), VcStatus::VcErrorInternal);
        assert_eq!(message().len(), MESSAGE_LEN - 1);
    }

    #[test]
    fn each_thread_has_its_own_message() {
        guard(|| Err(Refusal::null("tree")));
        assert_eq!(std::thread::spawn(message).join().unwrap(), "");
        assert_eq!(guard(|| Ok(())), VcStatus::VcOk);
        assert_eq!(message(), "tree is NULL");
    }
}
