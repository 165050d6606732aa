//! What a build did about flaws in its input.

use alloc::vec::Vec;
use core::fmt;

use glam::Vec3;

/// What was done about one input polygon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Repair {
    /// It has no area, and was skipped.
    Skipped,
    /// Its repeated or collinear vertices were dropped.
    Simplified,
    /// It was concave, and was cut into triangles.
    Concave,
    /// It was not flat, and was cut into triangles.
    Bent,
    /// It repeats an earlier polygon. Both are kept.
    Duplicate,
}

impl Repair {
    /// In the order of their numbers in saved levels.
    pub(in crate::level::polygons) const ALL: [Self; 5] =
        [Self::Skipped, Self::Simplified, Self::Concave, Self::Bent, Self::Duplicate];
}

/// What [`Level::build`](crate::Level::build) skipped or mended. It displays as one line.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BuildReport {
    /// The [level's](crate::Level::repairs), for its summary.
    pub(crate) repairs: Vec<(u32, Repair)>,
    /// The hairline gaps between open and solid space that were closed.
    pub cracks: usize,
    /// The middle of each wider gap. These stay open, so what is behind them is kept.
    pub leaks: Vec<Vec3>,
    /// Whether the search for portals ran out of its budget somewhere. Portals are then wider than
    /// their openings, and this report may not list every crack and leak.
    pub is_coarse: bool,
    /// Whether the search was given up, as far more pairs of regions touch than the mesh has polygons.
    /// The level then has no portals, cracks or leaks, and its baked sets rule out nothing.
    pub lacks_portals: bool,
}

impl fmt::Display for BuildReport {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (kind, name) in
            Repair::ALL.into_iter().zip(["skipped", "simplified", "concave", "bent", "duplicate"])
        {
            write!(
                f,
                "{} {name}, ",
                self.repairs.iter().filter(|(_, repair)| *repair == kind).count()
            )?;
        }
        write!(f, "{} cracks closed, {} leaks", self.cracks, self.leaks.len())?;
        match (self.lacks_portals, self.is_coarse) {
            (true, _) => f.write_str(", too many portals to find"),
            (false, true) => f.write_str(", coarse portals"),
            (false, false) => Ok(()),
        }
    }
}
