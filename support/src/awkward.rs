//! Ordinary meshes that are hard on a level's compiler, and seeded mixes of them.

use std::f32::consts::TAU;

use rand::RngExt;
use viewcull::Aabb;
use viewcull::glam::{Affine3A, Quat, Vec3, vec3};

use crate::mesh::{box_faces, fan, sphere, terrain};
use crate::workloads::{direction, seeded, signed};

pub type Polygons = Vec<Vec<Vec3>>;

/// Makes a mesh of about so many triangles.
pub type Shape = fn(usize) -> Polygons;

pub const SHAPES: [(&str, Shape); 17] = [
    ("disc as a fan", disc),
    ("cone", cone),
    ("gears of 1,024 vertices", gears),
    ("spirals of 1,024 vertices", spirals),
    ("flat floor", floor),
    ("sloping floor", sloping_floor),
    ("crossed bars", crossed_bars),
    ("bars that pass through each other", trellis),
    ("floor of warped planks", planks),
    ("heap of planks", heap_of_planks),
    ("straight stairs", straight_stairs),
    ("spiral stairs", spiral_stairs),
    ("rack of pipes", rack_of_pipes),
    ("tangle of pipes", tangle_of_pipes),
    ("copies in one place", copies),
    ("copies a little apart", shifted_copies),
    ("random triangles", soup),
];

/// A few shapes of about so many triangles in all, each scaled, turned and placed within ±10. Some
/// stand in a closed room.
pub fn mix(triangles: usize, seed: u64) -> Polygons {
    let random = &mut seeded(seed);
    let count = random.random_range(1..=4);
    let mut polygons = Polygons::new();
    for _ in 0..count {
        let shape = SHAPES[random.random_range(0..SHAPES.len())].1(triangles / count);
        let bounds = bounds_of(&shape);
        let angle = if random.random_bool(0.5) { random.random_range(0.0..TAU) } else { 0.0 };
        let model = Affine3A::from_scale_rotation_translation(
            Vec3::splat(random.random_range(4.0..12.0) / bounds.size().length()),
            Quat::from_axis_angle(direction(random), angle),
            signed(random) * 4.0,
        );
        polygons.extend(placed(&shape, model * Affine3A::from_translation(-bounds.center())));
    }
    if random.random_bool(0.5) {
        let walls = box_faces(&Aabb::new([-11.0; 3], [11.0; 3]));
        polygons.extend(walls.map(|[a, b, c, d]| vec![d, c, b, a]));
    }
    polygons
}

pub fn bounds_of(polygons: &Polygons) -> Aabb {
    Aabb::from_points(polygons.iter().flatten().copied()).expect("a shape has vertices")
}

pub fn disc(triangles: usize) -> Polygons {
    fan_around(Vec3::ZERO, triangles)
}

/// It is closed below by a second fan.
pub fn cone(triangles: usize) -> Polygons {
    let base = disc(triangles / 2).into_iter().map(reversed);
    fan_around(20.0 * Vec3::Y, triangles / 2).into_iter().chain(base).collect()
}

pub fn gears(triangles: usize) -> Polygons {
    large_polygons(triangles, |step, steps| {
        on_circle(step, steps) * if step % 4 < 2 { 10.0 } else { 9.0 }
    })
}

/// Bands that wind outward, so that most of a polygon's corners are no ears.
pub fn spirals(triangles: usize) -> Polygons {
    large_polygons(triangles, |step, steps| {
        let (along, width) = if step < steps / 2 { (step, 0.5) } else { (steps - 1 - step, 0.0) };
        on_circle(along, 64) * (1.0 + along as f32 / 64.0 + width)
    })
}

pub fn floor(triangles: usize) -> Polygons {
    let mesh = terrain((triangles / 2).isqrt() as u32, |_, _| 0.0);
    let corner = |&index: &u32| mesh.vertices[index as usize];
    mesh.indices.chunks(3).map(|triangle| triangle.iter().map(corner).collect()).collect()
}

/// Rounding leaves its triangles in almost one plane.
pub fn sloping_floor(triangles: usize) -> Polygons {
    placed(&floor(triangles), Affine3A::from_axis_angle(vec3(0.6, 0.0, 0.8), 0.3))
}

/// One layer of long bars, and another that lies across it.
pub fn crossed_bars(triangles: usize) -> Polygons {
    two_layers_of_bars(triangles, 0.2)
}

pub fn trellis(triangles: usize) -> Polygons {
    two_layers_of_bars(triangles, 0.1)
}

/// Long planks side by side, of which no two lie quite alike.
pub fn planks(triangles: usize) -> Polygons {
    let random = &mut seeded(1);
    let plank = |number: usize| {
        let turn = Quat::from_axis_angle(direction(random), 0.004);
        let model = Affine3A::from_rotation_translation(turn, 0.21 * number as f32 * Vec3::X);
        placed(&block(vec3(-0.1, -0.02, -10.0), vec3(0.1, 0.02, 10.0)), model)
    };
    (0..triangles / 12).flat_map(plank).collect()
}

pub fn heap_of_planks(triangles: usize) -> Polygons {
    heap(&block(vec3(-0.1, -10.0, -0.02), vec3(0.1, 10.0, 0.02)), triangles)
}

/// Each step is a block that reaches to the back of the flight.
pub fn straight_stairs(triangles: usize) -> Polygons {
    let steps = triangles / 12;
    let step = |number: usize| {
        let (low, back) = (0.2 * number as f32, 0.3 * steps as f32);
        block(vec3(0.0, low, 0.3 * number as f32), vec3(2.0, 0.2 * (number + 1) as f32, back))
    };
    (0..steps).flat_map(step).collect()
}

/// The steps overlap at the axis.
pub fn spiral_stairs(triangles: usize) -> Polygons {
    let step = |number: usize| {
        let turn = Quat::from_rotation_y(0.23 * number as f32);
        let model = Affine3A::from_rotation_translation(turn, 0.15 * number as f32 * Vec3::Y);
        placed(&block(vec3(-0.1, 0.0, -0.3), vec3(2.0, 0.2, 0.3)), model)
    };
    (0..triangles / 12).flat_map(step).collect()
}

/// Layers of pipes, each across the one below.
pub fn rack_of_pipes(triangles: usize) -> Polygons {
    const LAYERS: usize = 4;
    let per_layer = (triangles / pipe(1.0).len() / LAYERS).max(1);
    let half = 0.5 * per_layer as f32;
    let place = |number: usize| {
        let (layer, across) = ((number / per_layer) as f32, (number % per_layer) as f32 - half);
        let model = Affine3A::from_rotation_y(layer * TAU / 4.0)
            * Affine3A::from_translation(vec3(across, 0.5 * layer, 0.0))
            * Affine3A::from_rotation_x(TAU / 4.0);
        placed(&pipe(half + 1.0), model)
    };
    (0..LAYERS * per_layer).flat_map(place).collect()
}

pub fn tangle_of_pipes(triangles: usize) -> Polygons {
    heap(&pipe(10.0), triangles)
}

pub fn copies(triangles: usize) -> Polygons {
    let cube = block(Vec3::NEG_ONE, Vec3::ONE);
    (0..triangles / 12).flat_map(|_| cube.clone()).collect()
}

/// Balls that all but coincide.
pub fn shifted_copies(triangles: usize) -> Polygons {
    let ball: Polygons = sphere(8, 4).iter().flat_map(|quad| fan(quad)).map(Vec::from).collect();
    let random = &mut seeded(1);
    let copy = |_| placed(&ball, Affine3A::from_translation(0.01 * signed(random)));
    (0..triangles / ball.len()).flat_map(copy).collect()
}

/// Each crosses a good share of the others.
pub fn soup(triangles: usize) -> Polygons {
    let random = &mut seeded(1);
    (0..triangles).map(|_| (0..3).map(|_| signed(random)).collect()).collect()
}

pub fn placed(polygons: &Polygons, model: Affine3A) -> Polygons {
    let place =
        |polygon: &Vec<Vec3>| polygon.iter().map(|&at| model.transform_point3(at)).collect();
    polygons.iter().map(place).collect()
}

/// A solid box of twelve triangles.
pub fn block(min: Vec3, max: Vec3) -> Polygons {
    box_faces(&Aabb::new(min, max)).iter().flat_map(|quad| fan(quad)).map(Vec::from).collect()
}

fn reversed(polygon: Vec<Vec3>) -> Vec<Vec3> {
    polygon.into_iter().rev().collect()
}

/// The steps go counter-clockwise, seen from above.
fn on_circle(step: usize, steps: usize) -> Vec3 {
    let (sin, cos) = (TAU * (step % steps) as f32 / steps as f32).sin_cos();
    vec3(sin, 0.0, cos)
}

fn fan_around(apex: Vec3, triangles: usize) -> Polygons {
    let rim = |step: usize| 10.0 * on_circle(step, triangles);
    (0..triangles).map(|step| vec![apex, rim(step), rim(step + 1)]).collect()
}

/// Flat polygons above each other, with as many vertices as a level allows.
fn large_polygons(triangles: usize, vertex: fn(usize, usize) -> Vec3) -> Polygons {
    let steps = triangles.min(1024);
    let layer =
        |height: usize| (0..steps).map(|step| vertex(step, steps).with_y(height as f32)).collect();
    (0..triangles / steps).map(layer).collect()
}

/// The upper layer is raised by `lift`.
fn two_layers_of_bars(triangles: usize, lift: f32) -> Polygons {
    let count = triangles / 24;
    let (length, places) = (count as f32, (0..count).map(|place| place as f32));
    let lower = places.clone().flat_map(|x| block(vec3(x, 0.0, 0.0), vec3(x + 0.2, 0.2, length)));
    let upper = places.flat_map(|z| block(vec3(0.0, lift, z), vec3(length, lift + 0.2, z + 0.2)));
    lower.chain(upper).collect()
}

/// An upright pipe that reaches `half` up and down, with a fan at each end.
fn pipe(half: f32) -> Polygons {
    const SIDES: usize = 16;
    let (up, rim) = (half * Vec3::Y, |side: usize| 0.2 * on_circle(side, SIDES));
    let triangles = |(a, b): (Vec3, Vec3)| {
        [
            [a - up, b - up, b + up],
            [a - up, b + up, a + up],
            [up, a + up, b + up],
            [-up, b - up, a - up],
        ]
    };
    (0..SIDES).map(|side| (rim(side), rim(side + 1))).flat_map(triangles).map(Vec::from).collect()
}

/// Copies of a part that lie every way.
fn heap(part: &Polygons, triangles: usize) -> Polygons {
    let random = &mut seeded(1);
    let copy = |_| {
        let turn = Quat::from_rotation_arc(Vec3::Y, direction(random));
        placed(part, Affine3A::from_rotation_translation(turn, 10.0 * signed(random)))
    };
    (0..(triangles / part.len()).max(1)).flat_map(copy).collect()
}
