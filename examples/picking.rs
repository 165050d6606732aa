//! Picks balls with a click, a selection box and by distance.
//!
//! `cargo run --release --example picking`

use viewcull::glam::{Vec3, vec3};
use viewcull::{Camera, Error, Octree, Projection, Ray, Rect, Sphere};

fn main() -> Result<(), Error> {
    let balls = (0..1000).map(|i| {
        Sphere::new(vec3((i % 10) as f32, (i / 10 % 10) as f32, (i / 100) as f32) * 4.0, 1.0)
    });
    let tree = Octree::build(balls.map(|ball| (ball.aabb(), ball)))?;
    let camera = Camera::look_at(
        [18.0, 18.0, 70.0],
        [18.0; 3],
        Vec3::Y,
        Projection::perspective(1.0, 16.0 / 9.0, 0.1, 200.0)?,
    )?;

    // Pixels count from the top left, and device coordinates from the middle, with Y up.
    let (cursor, window) = ([700.0, 330.0], [1280.0, 720.0]);
    let ray = camera
        .ray_through([2.0 * cursor[0] / window[0] - 1.0, 1.0 - 2.0 * cursor[1] / window[1]])?;
    match tree.cast_ray(&ray, |hit| distance_to(hit.object.value(), &ray)) {
        Some(hit) => println!(
            "the click hits the ball at {}, {:.1} away",
            hit.object.value().center(),
            hit.distance
        ),
        None => println!("the click hits nothing"),
    }
    println!(
        "its ray passes through {} boxes",
        tree.cast_ray_all(&ray, |hit| Some(hit.distance)).len()
    );

    let selection = camera.frustum().sub_frustum(Rect::from_corners([-0.1, 0.2], [0.1, -0.2]))?;
    println!(
        "the selection box holds {} balls",
        tree.visible(&selection).filter(|ball| selection.intersects_sphere(ball)).count()
    );

    for hit in tree.nearest([1.0, 2.0, -5.0], 3)? {
        println!(
            "the box of the ball at {} is {:.2} from the player",
            hit.object.value().center(),
            hit.distance
        );
    }
    Ok(())
}

/// The exact test: the tree only knows each ball's box.
fn distance_to(ball: &Sphere, ray: &Ray) -> Option<f32> {
    let along = (ball.center() - ray.origin()).dot(ray.direction());
    let depth_squared = ball.radius().powi(2) - ray.point_at(along).distance_squared(ball.center());
    (depth_squared >= 0.0).then(|| along - depth_squared.sqrt())
}
