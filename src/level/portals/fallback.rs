//! Why a view kept all that is in its frustum.

use core::fmt;

/// Why portals could not be used, so that everything in the frustum was kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fallback {
    /// The view was made from planes, or is an orthographic view of rooms.
    NoEye,
    /// The eye is in a wall, between rooms or outside the level. That is no hindrance to a view that
    /// starts at an added or an oblique plane.
    EyeInNoRegion,
    /// The near plane, or an added plane that the view starts at, reaches out of the rooms or the level.
    NearPlaneInNoRegion,
}

impl fmt::Display for Fallback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoEye => "the view has no eye",
            Self::EyeInNoRegion => "the eye is in no region",
            Self::NearPlaneInNoRegion => "the near plane reaches out of the regions",
        })
    }
}
