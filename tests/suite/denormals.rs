//! Threads that treat denormal numbers as zero, as game engines and `-ffast-math` make them.

use std::arch::asm;
use std::hint::black_box;

use support::awkward;

use crate::common::*;

for_each_tree!(
    copies_at_the_origin_are_all_found,
    ties_at_zero_keep_their_order,
    tiny_scenes_equal_a_plain_loop
);

/// Sets this thread's flags for flushing results to zero, and for reading denormals as zero.
fn set_flushing(is_on: bool) {
    // SAFETY: this changes no memory but the operand, and only the results of tiny numbers.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        let control: u32 = 0x1f80 | if is_on { 0x8040 } else { 0 };
        asm!("ldmxcsr [{}]", in(reg) &control);
    }
    // SAFETY: the same.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        asm!("msr fpcr, {}", in(reg) u64::from(is_on) << 24);
    }
    assert_eq!(is_flushing(), is_on);
}

fn is_flushing() -> bool {
    black_box(black_box(f32::MIN_POSITIVE) * 0.5).to_bits() == 0
}

/// What `work` gives by default, and with flushing.
fn in_both_modes<T>(work: impl Fn() -> T) -> [T; 2] {
    let was_flushing = is_flushing();
    let results = [false, true].map(|is_on| {
        set_flushing(is_on);
        black_box(&work as &dyn Fn() -> T)()
    });
    set_flushing(was_flushing);
    results
}

/// CI runs the whole suite once with flushing, and sets this variable to say so.
#[test]
fn the_suite_flushes_when_it_is_told_to() {
    assert_eq!(is_flushing(), std::env::var_os("VIEWCULL_FLUSHING").is_some());
}

fn copies_at_the_origin_are_all_found<P: Partition>() {
    let [plain, flushed] = in_both_modes(|| {
        let mut tree = Tree::<u32, P>::new();
        (0..600).for_each(|value| _ = tree.insert(cube(Vec3::ZERO, 0.5), value).unwrap());
        (culled(&tree, Vec3::ZERO), tree.stats())
    });
    assert!(plain == flushed && plain.0.len() == 600);
}

fn ties_at_zero_keep_their_order<P: Partition>() {
    let random = &mut seeded(1);
    let boxes: Vec<Aabb> = (0..200).map(|_| cube(signed(random), 2.0)).collect();
    let [plain, flushed] = in_both_modes(|| {
        let tree = indexed::<P>(&boxes);
        let first_of = |count: usize| *tree.nearest(Vec3::ZERO, count).unwrap()[0].object.value();
        let mut callbacks = 0;
        tree.cast_ray(&Ray::new(Vec3::ZERO, Vec3::X).unwrap(), |hit| {
            callbacks += 1;
            Some(hit.distance)
        });
        ([1, 3, 100].map(first_of), callbacks)
    });
    assert_eq!([plain, flushed], [([plain.0[0]; 3], 1); 2]);
}

/// At these sizes, squares and then differences and coordinates are denormal.
fn tiny_scenes_equal_a_plain_loop<P: Partition>() {
    for size in [1e-19, 1e-21, 1e-36, 3e-38, 1e-40] {
        in_both_modes(|| {
            let random = &mut seeded(1);
            let any_cube =
                |random: &mut Random| cube(signed(random) * size, 0.1 * size * unit(random).x);
            let boxes: Vec<Aabb> = (0..1500).map(|_| any_cube(random)).collect();
            let tree = stirred::<P>(&boxes);
            for _ in 0..10 {
                let (point, heading) = (signed(random) * size, direction(random));
                let half =
                    Frustum::from_planes(&[Plane::from_point_normal(point, heading).unwrap()])
                        .unwrap();
                for query in [
                    Query::new(&half),
                    any_cube(random).into(),
                    Sphere::new(point, 0.5 * size).into(),
                ] {
                    assert_eq!(
                        culled(&tree, query),
                        matching(&boxes, |aabb| query.keeps(*aabb, 1))
                    );
                }
                let ray = Ray::new(point, heading).unwrap();
                let least = boxes.iter().filter_map(|aabb| ray.cast_aabb(aabb)).reduce(f32::min);
                assert_eq!(
                    tree.cast_ray(&ray, |hit| Some(hit.distance)).map(|hit| hit.distance),
                    least
                );
                let least = boxes.iter().map(|aabb| aabb.distance_to_point(point)).reduce(f32::min);
                assert_eq!(Some(tree.nearest(point, 3).unwrap()[0].distance), least);
                assert!(tree.region_at(boxes[random.random_range(0..boxes.len())].min()).is_some());
            }
            let mut pairs = Vec::new();
            tree.pairs_into(1, 1, &mut pairs);
            let touching = |at: usize| {
                boxes[..at].iter().filter(|aabb| aabb.intersects_aabb(&boxes[at])).count()
            };
            assert_eq!(pairs.len(), (0..boxes.len()).map(touching).sum::<usize>());
        });
    }
}

#[test]
fn a_level_is_the_same() {
    let polygons = awkward::cone(1000);
    let [plain, flushed] = in_both_modes(|| {
        let (level, mut kept) = (Level::build(&polygons).unwrap(), Vec::new());
        level.cull_into(
            &looking(30.0 * Vec3::Z, Vec3::NEG_Z, square_lens(0.1, 100.0)).frustum(),
            &mut kept,
        );
        (level.stats(), kept)
    });
    assert!(plain == flushed && !plain.1.is_empty());
}
