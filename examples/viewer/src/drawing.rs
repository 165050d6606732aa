//! Drawing the lines that the library gives.

use support::canvas::{Canvas, colour};
use viewcull::glam::{Mat4, Vec2, Vec3, Vec4};
use viewcull::{DepthRange, Level, Rect};

use crate::controls::{Controls, HELP};
use crate::culling::Culling;
use crate::world::World;
use crate::{HEIGHT, WIDTH};

struct Pen {
    canvas: Canvas,
    view_projection: Mat4,
}

impl Pen {
    fn lines(&mut self, lines: impl IntoIterator<Item = [Vec3; 2]>, colour: u32) {
        let pixel = |clip: Vec4| {
            (Vec2::new(clip.x, -clip.y) / clip.w + 1.0) * Vec2::new(WIDTH as f32, HEIGHT as f32)
                / 2.0
        };
        for [a, b] in
            lines.into_iter().map(|line| line.map(|end| self.view_projection * end.extend(1.0)))
        {
            // An end behind the near plane is moved onto it.
            let clipped = |end: Vec4| if end.z < 0.0 { a.lerp(b, a.z / (a.z - b.z)) } else { end };
            if a.z > 0.0 || b.z > 0.0 {
                self.canvas.line(pixel(clipped(a)), pixel(clipped(b)), colour);
            }
        }
    }
}

pub fn frame(world: &World, controls: &Controls, culling: &Culling) -> Canvas {
    let view = controls.observer.unwrap_or(controls.camera);
    let mut pen = Pen {
        canvas: Canvas::new(WIDTH, HEIGHT),
        view_projection: view.view_projection(DepthRange::ZeroToOne),
    };
    if controls.culled {
        pen.lines(world.boxes.iter().flat_map(|aabb| aabb.lines()), 0x38_3c_45);
    }
    if controls.cells {
        pen.lines(culling.found.cells.iter().copied(), 0x41_5f_99);
    }
    if let Some(level) = &world.level {
        draw_level(&mut pen, level, world, controls, culling);
    }
    pen.lines(
        culling.found.objects.iter().flat_map(|&index| world.boxes[index as usize].lines()),
        colour::KEPT,
    );
    pen.lines(culling.found.region.iter().copied(), colour::REGION);
    if controls.observer.is_some() {
        pen.lines(controls.camera.frustum().lines(world.size), colour::FRUSTUM);
    }
    overlay(&mut pen.canvas, controls, culling);
    pen.canvas
}

fn draw_level(pen: &mut Pen, level: &Level, world: &World, controls: &Controls, culling: &Culling) {
    let edges_of = |&number: &u32| {
        let polygon = &world.polygons[number as usize];
        (0..polygon.len()).map(|corner| [polygon[corner], polygon[(corner + 1) % polygon.len()]])
    };
    if controls.culled {
        pen.lines(world.outlined.iter().flat_map(edges_of), 0x2c_30_38);
    }
    pen.lines(culling.polygons.iter().flat_map(edges_of), 0xb4_ba_c6);
    if controls.portals && level.uses_portals() {
        let seen = level.portals().filter(|portal| {
            portal.regions().iter().all(|&region| culling.sight.sees_region(region))
        });
        pen.lines(seen.flat_map(|portal| portal.polygon().lines()), colour::PORTAL);
    }
}

fn overlay(canvas: &mut Canvas, controls: &Controls, culling: &Culling) {
    let frozen = controls.observer.map(|_| "frozen: the keys fly an observer");
    for (line, top) in
        culling.found.counts.iter().map(String::as_str).chain(frozen).zip((10..).step_by(15))
    {
        canvas.text(12, top, &[(line, colour::TEXT)]);
    }
    let legend = [
        ("kept  ", colour::KEPT),
        ("culled  ", 0x8a_90_9c),
        ("cells  ", 0x6f_8c_c0),
        ("camera's region  ", colour::REGION),
        ("portals  ", colour::PORTAL),
        ("frustum", colour::FRUSTUM),
    ];
    canvas.text(12, HEIGHT as i32 - 54, &legend);
    for (line, top) in HELP.iter().zip((HEIGHT as i32 - 39..).step_by(15)) {
        canvas.text(12, top, &[(line, colour::TEXT)]);
    }
    if controls.occlusion {
        let image = Canvas::from_grey(culling.buffer.width() as usize, &culling.buffer.to_image());
        let left = WIDTH - image.width - 12;
        canvas.fill(
            Rect::new(
                [left as f32 - 1.0, 11.0],
                [(left + image.width) as f32, (12 + image.height) as f32],
            ),
            colour::TEXT,
        );
        canvas.paste(&image, left, 12);
        canvas.text(left as i32, 16 + image.height as i32, &[("occlusion buffer", colour::TEXT)]);
    }
}
