//! What the tests share: views, random inputs, and ways to compare results.

pub use rand::RngExt;
pub use support::workloads::{Random, direction, seeded, signed, unit};
pub use viewcull::glam::{Affine3A, DAffine3, DVec3, Mat4, Quat, Vec2, Vec3, vec3};
pub use viewcull::*;

pub const RANGES: [DepthRange; 3] =
    [DepthRange::ZeroToOne, DepthRange::NegOneToOne, DepthRange::OneToZero];

/// Defines a test of each generic function for each of the three trees.
macro_rules! for_each_tree {
    ($($test:ident),* $(,)?) => {
        for_each_tree!(@module octree, Octants, $($test),*);
        for_each_tree!(@module quadtree, Quadrants, $($test),*);
        for_each_tree!(@module bsp, Halves, $($test),*);
    };
    (@module $module:ident, $partition:ident, $($test:ident),*) => {
        mod $module {
            $(#[test]
            fn $test() {
                super::$test::<viewcull::$partition>();
            })*
        }
    };
}
pub(crate) use for_each_tree;

/// Runs the other tests of a module again on the scalar path and each lower instruction set.
/// The level is chosen once per process, so each gets a process of its own. Skip its callers for
/// WebAssembly, which has no processes, and under QEMU, which can hang as a program with threads starts one.
pub fn rerun_at_every_simd_level(module_path: &str) {
    if std::env::var_os("VIEWCULL_SIMD").is_some() {
        return;
    }
    let levels: &[&str] =
        if cfg!(target_arch = "x86_64") { &["scalar", "sse2", "avx2"] } else { &["scalar"] };
    let filter = format!("{}::", module_path.split_once("::").unwrap().1);
    for level in levels {
        let run = std::process::Command::new(std::env::current_exe().unwrap())
            .arg(&filter)
            .env("VIEWCULL_SIMD", level)
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&run.stdout);
        assert!(
            run.status.success() && !printed.contains(" 0 passed"),
            "at level {level}:\n{printed}"
        );
    }
}

/// How many of `rays`, or of some rounds of rays, to cast. `VIEWCULL_FEWER_RAYS` divides them, for an emulator's sake.
pub fn rays_to_cast(rays: usize) -> usize {
    rays / std::env::var("VIEWCULL_FEWER_RAYS").map_or(1, |divisor| divisor.parse().unwrap())
}

/// At the origin, looking along -Z, 90 degrees both ways, from 0.1 to 100.
pub fn cam() -> Camera {
    looking(Vec3::ZERO, Vec3::NEG_Z, square_lens(0.1, 100.0))
}

pub fn square_lens(near: f32, far: f32) -> Projection {
    Projection::perspective(90f32.to_radians(), 1.0, near, far).unwrap()
}

pub fn looking(eye: Vec3, direction: Vec3, projection: Projection) -> Camera {
    Camera::look_at(eye, eye + direction * eye.length().max(1.0), Vec3::Y, projection).unwrap()
}

pub fn cube(center: Vec3, half_side: f32) -> Aabb {
    Aabb::from_center_half_extents(center, Vec3::splat(half_side))
}

/// Any kind of projection that reaches about `reach`.
pub fn any_projection(random: &mut Random, reach: f32) -> Projection {
    let (near, far) =
        (reach * random.random_range(0.001..0.05), reach * random.random_range(0.3..2.0));
    let (low, size) = (signed(random), unit(random) + 0.2);
    match random.random_range(0..5) {
        0 => Projection::perspective(
            random.random_range(0.2..2.5),
            random.random_range(0.5..2.5),
            near,
            f32::INFINITY,
        ),
        1 => Projection::off_axis(low.x, low.x + size.x, low.y, low.y + size.y, near, far),
        2 => Projection::orthographic(
            -size.x * reach / 2.0,
            size.y * reach / 2.0,
            -size.z * reach / 2.0,
            reach / 4.0,
            low.z * near * 5.0,
            far,
        ),
        _ => Projection::perspective(
            random.random_range(0.2..2.5),
            random.random_range(0.5..2.5),
            near,
            far,
        ),
    }
    .unwrap()
}

/// A camera within `reach` of `around`. Some look exactly along an axis.
pub fn any_camera(random: &mut Random, around: Vec3, reach: f32) -> Camera {
    let heading = if random.random_bool(0.2) {
        Vec3::AXES[random.random_range(0..3)]
    } else {
        direction(random)
    };
    looking(around + signed(random) * reach, heading, any_projection(random, reach))
}

/// A frustum from a camera, a matrix or loose planes.
pub fn any_frustum(random: &mut Random, around: Vec3, reach: f32) -> Frustum {
    let (camera, range) = (any_camera(random, around, reach), RANGES[random.random_range(0..3)]);
    match random.random_range(0..4) {
        0 => {
            let count = random.random_range(0..=Frustum::MAX_PLANES);
            let normals = (0..count).map(|_| {
                if random.random_bool(0.3) {
                    Vec3::AXES[random.random_range(0..3)]
                } else {
                    direction(random)
                }
            });
            let planes: Vec<Plane> = normals
                .map(|normal| {
                    Plane::from_point_normal(around - normal * (reach / 2.0).round(), normal)
                        .unwrap()
                })
                .collect();
            Frustum::from_planes(&planes).unwrap()
        }
        1 => Frustum::from_view_projection(camera.view_projection(range), range).unwrap(),
        _ => camera.frustum(),
    }
}

/// Mostly small boxes, with every awkward kind among them.
pub fn any_box(random: &mut Random, around: Vec3, reach: f32) -> Aabb {
    let center = around + signed(random) * reach;
    match random.random_range(0..400) {
        0 => Aabb::EVERYTHING,
        1 => Aabb::new(Vec3::MIN, Vec3::MAX),
        2 => Aabb::new(
            [f32::NEG_INFINITY, center.y, f32::NEG_INFINITY],
            [f32::INFINITY, center.y, f32::INFINITY],
        ),
        3 => cube(direction(random) * 1e23, 0.0),
        4 => cube(Vec3::splat(f32::NEG_INFINITY).with_y(center.y), 0.0),
        5..10 => cube(center, reach * random.random::<f32>()),
        10..50 => cube(around + 1.0, 0.0),
        50..110 => cube((center / 10.0).round() * 10.0, 0.0),
        110..150 => Aabb::new(center, center + unit(random).with_y(0.0)),
        _ => Aabb::from_center_half_extents(center, unit(random) * reach / 50.0),
    }
}

pub fn any_model(random: &mut Random, reach: f32) -> Mat4 {
    let rotation = |random: &mut Random| {
        Mat4::from_quat(Quat::from_axis_angle(direction(random), random.random_range(0.0..7.0)))
    };
    let scale = (unit(random) + 0.3) * signed(random).signum();
    Mat4::from_translation(signed(random) * reach)
        * rotation(random)
        * Mat4::from_scale(scale)
        * rotation(random)
}

/// [`any_model`] in `f64`, placed at `position`.
pub fn any_placement(random: &mut Random, position: DVec3) -> DAffine3 {
    DAffine3::from_translation(position) * DAffine3::from_mat4(any_model(random, 0.0).as_dmat4())
}

/// Mostly small boxes within 100 of the origin, with every awkward kind among them.
pub fn awkward_boxes(random: &mut Random) -> Vec<Aabb> {
    (0..4000).map(|_| any_box(random, Vec3::ZERO, 100.0)).collect()
}

/// The distance of a box from a point, in `f64`.
pub fn distance(aabb: &Aabb, point: Vec3) -> f64 {
    point.as_dvec3().clamp(aabb.min().as_dvec3(), aabb.max().as_dvec3()).distance(point.as_dvec3())
}

pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items
}

pub fn indexed<P: Partition>(boxes: &[Aabb]) -> Tree<u32, P> {
    Tree::build(boxes.iter().copied().zip(0..)).unwrap()
}

/// [`indexed`], but every second object has just moved about, so both hierarchies are in use.
pub fn stirred<P: Partition>(boxes: &[Aabb]) -> Tree<u32, P> {
    let mut tree = Tree::new();
    let handles = tree.insert_many(boxes.iter().copied().zip(0..)).unwrap();
    stir(&mut tree, &handles, boxes);
    tree
}

/// Takes every second object through the boxes of others, and back to its own.
pub fn stir<P: Partition>(tree: &mut Tree<u32, P>, handles: &[Handle], boxes: &[Aabb]) {
    for steps_left in (0..8).rev() {
        for (position, &handle) in handles.iter().enumerate().step_by(2) {
            tree.update(handle, boxes[(position + steps_left) % boxes.len()]).unwrap();
        }
    }
}

pub fn culled<'q, P: Partition>(tree: &Tree<u32, P>, query: impl Into<Query<'q>>) -> Vec<u32> {
    let mut out = vec![u32::MAX];
    tree.cull_into(query, &mut out);
    sorted(out)
}

/// The indices of the boxes that `keep` accepts: the plain loop.
pub fn matching(boxes: &[Aabb], keep: impl Fn(&Aabb) -> bool) -> Vec<u32> {
    (0..).zip(boxes).filter(|(_, aabb)| keep(aabb)).map(|(index, _)| index).collect()
}

/// The tests that the culls of these views make, counting a node as the sixteen boxes it holds.
pub fn work<P: Partition>(tree: &Tree<u32, P>, frustums: &[Frustum]) -> usize {
    frustums
        .iter()
        .map(|frustum| tree.cull_into(frustum, &mut Vec::new()))
        .map(|visits| 16 * visits.nodes + visits.objects)
        .sum()
}

/// Goes on editing, with one object that is not in any view, for as long as the rest take to settle.
pub fn let_rest<P: Partition>(tree: &mut Tree<u32, P>) {
    let at = |step: usize| cube(Vec3::splat(-1e4 - (step % 1000) as f32 * 0.01), 1.0);
    let handle = tree.insert(at(0), 0).unwrap();
    (0..100 * tree.len()).for_each(|step| tree.update(handle, at(step)).unwrap());
    tree.remove(handle);
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} does not say {words:?}");
}

#[track_caller]
pub fn assert_near(found: Vec3, expected: Vec3) {
    assert!(
        found.abs_diff_eq(expected, 1e-4 * expected.length().max(1.0)),
        "{found} is not {expected}"
    );
}
