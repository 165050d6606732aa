//! Drawing occluders, testing boxes against them, and simplifying meshes.

use support::buildings::{BUILDINGS, Building};
use support::frames::{FRAMES, RecordedFrame};
use support::rooms_scene::RoomsScene;
use viewcull::glam::Mat4;
use viewcull::{Aabb, Camera, Occluder, OcclusionBuffer, Octree, Query};

use crate::timing::{microseconds, race};

pub fn run() {
    println!("| Scene | Buffer | Step | Triangles or objects kept | Mean, µs | Slowest view, µs |");
    println!("|{}", "---|".repeat(6));
    let rooms = RoomsScene::read();
    scene("rooms", &rooms.cameras(), &rooms.boxes, &|camera, buffer| {
        _ = rooms.draw_walls(camera, buffer)
    });
    for name in FRAMES {
        let frame = RecordedFrame::read(name);
        let occluders: Vec<Occluder> = frame.meshes.iter().map(|mesh| mesh.occluder()).collect();
        scene(name, &[frame.camera; 16], &frame.test_boxes(20_000), &|camera, buffer| {
            buffer.begin_view(&camera.frustum()).unwrap();
            occluders.iter().for_each(|occluder| buffer.draw(occluder, Mat4::IDENTITY));
        });
    }
    simplifying();
}

fn scene(
    name: &str,
    cameras: &[Camera],
    boxes: &[Aabb],
    draw: &dyn Fn(&Camera, &mut OcclusionBuffer),
) {
    let tree = Octree::build(boxes.iter().copied().zip(0u32..)).unwrap();
    for [width, height] in [[512, 288], [1920, 1080]] {
        let [first, second, third] =
            &mut [(); 3].map(|()| OcclusionBuffer::new(width, height).unwrap());
        let [in_view, unhidden] = &mut [const { Vec::new() }; 2];
        let rows = race(
            cameras,
            [
                &mut |camera| {
                    tree.cull_into(&camera.frustum(), in_view);
                    in_view.len()
                },
                &mut |camera| {
                    draw(camera, first);
                    first.triangles_drawn()
                },
                &mut |camera| {
                    draw(camera, second);
                    tree.cull_into(Query::new(&camera.frustum()).occlusion(second), unhidden);
                    unhidden.len()
                },
                &mut |camera| {
                    draw(camera, third);
                    let is_seen = |index: &&u32| !third.is_hidden(&boxes[**index as usize]);
                    tree.visible(&camera.frustum()).filter(is_seen).count()
                },
            ],
        );
        let steps = [
            "frustum only",
            "clear and draw",
            "that, and the cull",
            "that, and `is_hidden` for each",
        ];
        for (step, row) in steps.iter().zip(rows) {
            println!("| {name} | {width} × {height} | {step} | {row} |");
        }
    }
}

fn simplifying() {
    println!("\n| Mesh | Triangles | Hidden by 2,000 | Hidden by 6,000 | Simplifying, ms |");
    println!("|{}", "---|".repeat(5));
    let mut buffer = OcclusionBuffer::new(512, 288).unwrap();
    for name in BUILDINGS {
        let building = Building::read(name);
        let tree = Octree::build(building.test_boxes(20_000).into_iter().zip(0u32..)).unwrap();
        let mut hidden_by = |occluder: &Occluder| {
            let mut hidden = 0;
            for frustum in building.cameras.iter().map(Camera::frustum) {
                buffer.begin_view(&frustum).unwrap();
                buffer.draw(occluder, Mat4::IDENTITY);
                hidden += tree.visible(&frustum).count();
                hidden -= tree.visible(Query::new(&frustum).occlusion(&buffer)).count();
            }
            hidden as f64
        };
        let mesh = &building.mesh;
        let simplified =
            |budget| Occluder::simplified(&mesh.vertices, &mesh.indices, budget).unwrap();
        let whole = hidden_by(&mesh.occluder());
        let [fewer, more] =
            [2000, 6000].map(|budget| 100.0 * hidden_by(&simplified(budget)) / whole);
        let time = microseconds(|| _ = simplified(6000)) / 1e3;
        println!("| {name} | {} | {fewer:.0}% | {more:.0}% | {time:.0} |", mesh.indices.len() / 3);
    }
}
