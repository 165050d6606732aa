//! The crate's one error type.

use core::fmt;

/// Why a call was refused. A refused call changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A box has a NaN coordinate.
    #[non_exhaustive]
    NanBounds {
        /// The box's position in its batch, if it came in one.
        index: Option<usize>,
    },
    /// A box's minimum lies above its maximum.
    #[non_exhaustive]
    InvertedBounds {
        /// The box's position in its batch, if it came in one.
        index: Option<usize>,
    },
    /// A handle's object has been removed.
    #[non_exhaustive]
    StaleHandle {
        /// The handle's position in its batch, if it came in one.
        index: Option<usize>,
    },
    /// An argument is outside what the call accepts.
    #[non_exhaustive]
    InvalidArgument {
        /// The argument.
        name: &'static str,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// A polygon, vertex, room or portal in a list cannot be used.
    #[non_exhaustive]
    InvalidElement {
        /// What the list holds.
        kind: &'static str,
        /// The element's position in the list.
        index: usize,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// The input is past a documented limit.
    #[non_exhaustive]
    LimitExceeded {
        /// What there is too much of.
        what: &'static str,
        /// The most that is accepted.
        limit: usize,
    },
    /// The progress callback asked to stop.
    Cancelled,
}

impl Error {
    pub(crate) const fn argument(name: &'static str, reason: &'static str) -> Self {
        Self::InvalidArgument { name, reason }
    }

    pub(crate) const fn element(kind: &'static str, index: usize, reason: &'static str) -> Self {
        Self::InvalidElement { kind, index, reason }
    }

    /// Refuses a `count` of `what` above `limit`.
    pub(crate) const fn check_limit(
        what: &'static str,
        count: usize,
        limit: usize,
    ) -> Result<(), Self> {
        if count > limit { Err(Self::LimitExceeded { what, limit }) } else { Ok(()) }
    }

    /// The same error, met at `position` in a batch.
    pub(crate) fn in_batch(mut self, position: usize) -> Self {
        if let Self::NanBounds { index }
        | Self::InvertedBounds { index }
        | Self::StaleHandle { index } = &mut self
        {
            *index = Some(position);
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cause, index) = match *self {
            Self::NanBounds { index } => ("the bounds have a NaN coordinate", index),
            Self::InvertedBounds { index } => ("the bounds have min above max", index),
            Self::StaleHandle { index } => ("the handle is stale: its object was removed", index),
            Self::InvalidArgument { name, reason } => return write!(f, "{name} {reason}"),
            Self::InvalidElement { kind, index, reason } => {
                return write!(f, "{kind} {index} {reason}");
            }
            Self::LimitExceeded { what, limit } => {
                return write!(f, "too many {what}: the limit is {limit}");
            }
            Self::Cancelled => ("cancelled by the progress callback", None),
        };
        match index {
            Some(index) => write!(f, "at index {index}, {cause}"),
            None => f.write_str(cause),
        }
    }
}

impl core::error::Error for Error {}
