//! Whole frames of a `Scene`, beside a frame that is assembled by hand from two trees and a buffer.

use std::hint::black_box;

use support::buildings::{BUILDINGS, Building};
use support::content::{Hills, KitTown, Occluders, Voxels};
use support::frame_plan::{SUNLIGHT, cascades, lamp_faces};
use support::workloads::{self, Layout, Reach};
use support::world::{Model, WORLDS, World};
use viewcull::glam::{Mat4, Vec3};
use viewcull::{
    Aabb, Camera, Frustum, Occluder, OcclusionBuffer, Query, Scene, Seen, ShadowMap, Shape,
};

use crate::timing::microseconds;

pub fn run() {
    println!(
        "| Scene | In the frustum | Kept by hand | Kept | Look, µs | Over by hand | Cold, µs | Over by hand | Casters by `shadow_casters` | Casters | Cascades, µs | Cold, µs | Eight lamps, µs | `prepare`, ms |\n|{}",
        "---|".repeat(14)
    );
    if support::data::find("scenes").is_some() {
        for name in WORLDS {
            let world = World::from_data(name);
            of_world(name.split(['/', '.']).next().unwrap(), &world, &world.cameras(32));
        }
        for name in BUILDINGS {
            let building = Building::read(name);
            of_world(
                name,
                &with_props(&building.mesh, &building.test_boxes(5000)),
                &building.cameras[..32],
            );
        }
    }
    let town = KitTown::new(12);
    let world = World::of_town(&town);
    of_world("kit town", &world, &town.cameras);
    let from_above = |camera: &Camera| {
        Camera::look_at(
            camera.eye() + 150.0 * Vec3::Y,
            camera.eye() + 50.0 * Vec3::X,
            Vec3::Y,
            camera.projection(),
        )
        .unwrap()
    };
    of_world(
        "kit town from the air",
        &world,
        &town.cameras.iter().map(from_above).collect::<Vec<_>>(),
    );
    let hills = Hills::new(513, 1);
    of_world("hills", &with_props(&hills.mesh(), &hills.props(20_000)), &hills.cameras(32));
    voxels();
    let (boxes, mut world) =
        (workloads::Scene::generate(Layout::City, 1_000_000), World::default());
    world.add_boxes(&boxes.boxes);
    of_world("a million boxes", &world, &boxes.cameras(Reach::Long)[..16]);
}

fn with_props(mesh: &support::mesh::Mesh, props: &[Aabb]) -> World {
    let mut world = World::default();
    world.add(Model::opaque(mesh.clone()), [Mat4::IDENTITY]);
    world.add_boxes(props);
    world
}

fn of_world(name: &str, world: &World, cameras: &[Camera]) {
    let by_hand = |model: &Model| {
        let mesh = model.drawn_faces();
        model.is_opaque.then(|| Occluder::simplified(&mesh.vertices, &mesh.indices, 2000).unwrap())
    };
    let occluders: Vec<Option<Occluder>> = world.models.iter().map(by_hand).collect();
    let placed = world
        .instances
        .iter()
        .filter_map(|instance| Some((occluders[instance.model?].as_ref()?, instance.matrix)));
    let walls = viewcull::Octree::build(
        placed.filter_map(|wall| Some((wall.0.bounds()?.transformed(wall.1), wall))),
    )
    .unwrap();
    compare(name, world.scene_of(&world.shapes()), cameras, &|frustum, buffer| {
        buffer.draw_near_to_far(&walls, frustum, 5000, |&wall| Some(wall));
    });
}

fn voxels() {
    let (world, mut scene) = (Voxels::new(32, 1), Scene::new());
    let occluder_of = |origin| Occluder::from_voxels([16; 3], world.chunk(origin), 120).unwrap();
    let chunk = Shape::from_aabb(&Voxels::bounds_of([0; 3])).unwrap();
    for (origin, number) in world.origins().into_iter().zip(0..) {
        let place = Mat4::from_translation(Voxels::bounds_of(origin).min());
        scene.insert(&chunk.with_occluder(occluder_of(origin)), place, number).unwrap();
    }
    let by_hand: Occluders = world.occluders(occluder_of);
    compare("voxels", scene, &world.cameras(32, false), &|frustum, buffer| {
        by_hand.draw(frustum, buffer)
    });
}

fn compare(
    name: &str,
    mut scene: Scene<u32>,
    cameras: &[Camera],
    draw_by_hand: &dyn Fn(&Frustum, &mut OcclusionBuffer),
) {
    const ROUNDS: usize = 3;
    let preparing = microseconds(|| scene.prepare()) / 1e3;
    let (mut seen, mut buffer, mut list) =
        (Seen::new(), OcclusionBuffer::new(512, 288).unwrap(), Vec::new());
    let mut other_memory = vec![0u8; 64 << 20];
    let mut flush =
        || black_box(&mut other_memory).iter_mut().step_by(64).for_each(|byte| *byte ^= 1);
    // The sums of the columns. Times are the least of each camera's rounds.
    let mut sums = [0.0; 12];
    for camera in cameras {
        let (view, suns) = (camera.frustum(), cascades(camera));
        let maps = suns.map(|sun| ShadowMap::new(&sun, 2048).unwrap());
        let (mut times, mut by_hand, mut casters) = ([f64::MAX; 7], 0, 0);
        for (way, is_cold) in [(0, true), (0, false), (1, true), (1, false)].repeat(ROUNDS) {
            if is_cold {
                flush();
            }
            let time = microseconds(|| {
                if way == 0 {
                    return scene.look(&view, &mut seen).unwrap();
                }
                buffer.begin_view(&view).unwrap();
                draw_by_hand(&view, &mut buffer);
                scene.tree().cull_into(Query::new(&view).occlusion(&buffer), &mut list);
                by_hand = list.len();
            });
            let least = &mut times[2 * usize::from(is_cold) + way];
            *least = least.min(time);
        }
        // Lamps stand where the nearest eyes do.
        let mut lamps: Vec<Vec3> = cameras.iter().map(Camera::eye).collect();
        lamps.sort_by(|a, b| a.distance(camera.eye()).total_cmp(&b.distance(camera.eye())));
        let faces = Vec::from_iter(
            lamps[..8]
                .iter()
                .flat_map(|&lamp| lamp_faces(lamp))
                .map(|face| ShadowMap::new(&face, 512).unwrap()),
        );
        for _ in 0..ROUNDS {
            flush();
            // In a frame, the casters come right after the look.
            scene.look(&view, &mut seen).unwrap();
            let mut count = |map: &ShadowMap| {
                scene.casters_into(&seen, map, &mut list);
                list.len()
            };
            for column in [5, 4] {
                times[column] =
                    times[column].min(microseconds(|| casters = maps.iter().map(&mut count).sum()));
            }
            times[6] = times[6]
                .min(microseconds(|| _ = black_box(faces.iter().map(&mut count).sum::<usize>())));
        }
        let swept = view.shadow_casters(SUNLIGHT).unwrap();
        let in_cascade =
            |sun: &Frustum| scene.tree().visible(&sun.intersection(&swept).unwrap()).count();
        let counts = [
            scene.tree().visible(&view).count(),
            by_hand,
            seen.objects().len(),
            suns.iter().map(in_cascade).sum(),
            casters,
        ];
        for (sum, value) in
            sums.iter_mut().zip(counts.map(|count| count as f64).into_iter().chain(times))
        {
            *sum += value / cameras.len() as f64;
        }
    }
    let [
        in_view,
        by_hand,
        kept,
        swept,
        casters,
        look,
        hand_look,
        cold,
        hand_cold,
        shadows,
        cold_shadows,
        lamps,
    ] = sums;
    println!(
        "| {name} | {in_view:.0} | {by_hand:.0} | {kept:.0} | {look:.0} | {:.2} | {cold:.0} | {:.2} | {swept:.0} | {casters:.0} | {shadows:.0} | {cold_shadows:.0} | {lamps:.0} | {preparing:.0} |",
        look / hand_look,
        cold / hand_cold
    );
}
