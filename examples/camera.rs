//! Moves a camera, tests boxes against three of its frustums, and draws them from above.
//!
//! `cargo run --example camera`

use std::process::ExitCode;

use support::canvas::{Canvas, Plan, colour};
use viewcull::glam::{Vec3, vec3};
use viewcull::{Aabb, Camera, Containment, Frustum, Plane, Projection, Rect};

const PICTURE: &str = "camera.png";
const PANEL: usize = 340;

fn main() -> ExitCode {
    support::run(|| {
        let projection = Projection::perspective(45f32.to_radians(), 16.0 / 9.0, 4.0, 32.0)?;
        let mut camera = Camera::look_at([0.0, 0.0, 20.0], Vec3::ZERO, Vec3::Y, projection)?;
        camera.orbit(0.2, 0.0);
        let view = camera.frustum();

        let selection = Frustum::from_back_projection(&camera, Rect::new([0.1, -1.0], [0.8, 1.0]))?;
        camera.set_projection(Projection::orthographic(-12.0, 12.0, -6.0, 6.0, 4.0, 32.0)?);
        let wall = Plane::from_point_normal([4.0, 0.0, 0.0], [-1.0, 0.0, 1.0])?;
        let panels = [
            ("A perspective view", view),
            ("Behind a rectangle of its screen", selection),
            ("Orthographic, with an added plane", camera.frustum().with_plane(wall)?),
        ];

        let mut picture = Canvas::new(panels.len() * PANEL, PANEL + 20);
        for (column, (title, frustum)) in panels.iter().enumerate() {
            picture.paste(&draw(title, frustum, camera.eye()), column * PANEL, 0);
        }
        let legend = [
            ("eye  ", colour::REGION),
            ("frustum  ", colour::FRUSTUM),
            ("Inside  ", colour::KEPT),
            ("Intersecting  ", colour::CROSSING),
            ("Outside", 0x9a_a0_ac),
        ];
        picture.text(14, PANEL as i32, &legend);
        picture.save(PICTURE)?;
        println!("Wrote {PICTURE}.");
        Ok(())
    })
}

fn draw(title: &str, frustum: &Frustum, eye: Vec3) -> Canvas {
    let mut plan = Plan::new(PANEL, Aabb::new([-29.0, 0.0, -26.0], [25.0, 0.0, 24.0]), Vec3::Y);
    for (column, row) in (0..17 * 13).map(|at| (at % 17, at / 17)) {
        let center = vec3(3.0 * column as f32 - 26.0, 0.0, 3.0 * row as f32 - 19.0);
        let aabb = Aabb::from_center_half_extents(center, [0.65; 3]);
        let colour = match frustum.classify_aabb(&aabb) {
            Containment::Inside => colour::KEPT,
            Containment::Intersecting => colour::CROSSING,
            Containment::Outside => colour::CULLED,
        };
        plan.object(&aabb, colour);
    }
    plan.lines(frustum.lines(100.0), colour::FRUSTUM);
    plan.object(&Aabb::from_center_half_extents(eye, [0.5; 3]), colour::REGION);
    plan.canvas.text(14, 6, &[(title, colour::TEXT)]);
    plan.canvas
}
