//! The work of the compiler, counted apart from its budgets.

use support::awkward::SHAPES;

use crate::Level;
use crate::geometry::DISTANCES;

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "takes minutes under an emulator")]
fn no_shape_takes_more_work_than_its_size_allows() {
    /// The distances from planes that may be measured for each vertex: in a build, and to find portals.
    const MOST: [u64; 2] = [1500, 7000];
    for (name, shape) in SHAPES {
        let polygons = shape(6000);
        DISTANCES.set(0);
        let level = Level::build(&polygons).unwrap();
        let to_build = DISTANCES.get();
        level.report();
        let [to_build, in_all] =
            [to_build, DISTANCES.get()].map(|count| count / level.size() as u64);
        assert!(to_build < MOST[0] || !super::lazy::CAN_WAIT, "{name}: {to_build}");
        assert!(in_all < MOST[0] + MOST[1], "{name}: {in_all}");
    }
}
