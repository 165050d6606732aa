//! Real scenes and levels. Run with `VIEWCULL_DATA=folder cargo test -- --ignored`.

use std::ops::ControlFlow;

use crate::common::*;
use support::buildings::{BUILDINGS, Building};
use support::data;
use support::frames::{FRAMES, RecordedFrame};
use support::gltf_scene::GltfScene;
use support::mesh::{Soup, hit_box, hit_triangle};
use support::quake::QuakeLevel;
use support::rooms_scene::RoomsScene;
use support::workloads::{Reach, Scene};

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn gltf_scenes_give_the_recorded_boxes_and_cull_exactly() {
    for file in ["Bonza.gltf", "NegativeScaleTest.glb", "SimpleInstancing.glb", "rooms/rooms.gltf"]
    {
        let boxes = GltfScene::read(&data::path(&format!("scenes/{file}"))).unwrap().boxes();
        let recorded =
            data::boxes(&format!("scenes/{}.boxes.csv", file.split('.').next().unwrap()));
        assert_eq!(boxes.len(), recorded.len());
        for (ours, theirs) in boxes.iter().zip(recorded) {
            assert_near(ours.min(), theirs.min());
            assert_near(ours.max(), theirs.max());
        }
        let trees =
            (indexed::<Octants>(&boxes), indexed::<Quadrants>(&boxes), indexed::<Halves>(&boxes));
        for frustum in Scene::from_boxes(file, boxes.clone()).frustums(Reach::Long) {
            let expected = matching(&boxes, |aabb| frustum.intersects_aabb(aabb));
            assert!(
                [
                    culled(&trees.0, &frustum),
                    culled(&trees.1, &frustum),
                    culled(&trees.2, &frustum)
                ]
                .iter()
                .all(|found| *found == expected)
            );
        }
    }
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn awkward_files_are_read_as_a_renderer_would() {
    let wall = Aabb::new([1.5, 0.0, 0.0], [2.5, 1.0, 1.0]);
    for (name, expected) in [
        ("texture-webp", wall),
        ("animation-pointer", wall),
        ("custom-attribute", wall),
        ("skin-joint-moved", Aabb::new([50.0, 0.0, 0.0], [51.0, 1.0, 1.0])),
        ("morph-default-weight", Aabb::new(wall.min(), wall.max().with_y(11.0))),
    ] {
        let scene = GltfScene::read(&data::path(&format!("readers/{name}.gltf"))).unwrap();
        assert_eq!(scene.boxes(), [expected], "{name}");
    }
    let room = support::obj::read(&data::path("readers/comment-ends-in-backslash.obj"));
    assert_eq!(room.unwrap().len(), 6);
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn cities_are_found_in_2d() {
    let cities: Vec<Vec2> =
        data::table("scenes/cities15000.csv").iter().map(|row| Vec2::new(row[1], row[2])).collect();
    let tree = Quadtree2d::build(cities.iter().map(|&city| (Rect::new(city, city), ()))).unwrap();
    for view in
        cities.iter().step_by(200).map(|&city| Rect::from_center_half_extents(city, [6.0, 4.0]))
    {
        assert_eq!(
            tree.visible(view).count(),
            cities.iter().filter(|&&city| view.contains_point(city)).count()
        );
    }
}

fn check_level(name: &str, least_probes: usize, most_depth: usize) {
    let (original, random) = (QuakeLevel::read(name), &mut seeded(1));
    let (level, soup) = (Level::build(&original.polygons).unwrap(), Soup::new(&original.polygons));
    assert!(
        original
            .probes
            .iter()
            .filter(|&&(point, open)| level.region_at(point).is_some() == open)
            .count()
            >= least_probes
    );
    assert!(
        original.spawns.iter().all(|&spawn| level.region_at(spawn).is_some())
            && level.stats().depth <= most_depth
    );

    let mut baked = level.clone();
    baked.bake(|_| ControlFlow::Continue(())).unwrap();
    let ([mut plain, mut with_sets, mut theirs], mut kept) = ([const { Vec::new() }; 3], [0; 3]);
    for camera in original.cameras() {
        assert_eq!(
            [
                level.cull_into(&camera.frustum(), &mut plain).fallback,
                baked.cull_into(&camera.frustum(), &mut with_sets).fallback
            ],
            [None; 2]
        );
        original.cull(camera.eye(), &camera.frustum(), &mut theirs);
        kept = [kept[0] + plain.len(), kept[1] + with_sets.len(), kept[2] + theirs.len()];
        for (count, ray) in
            (0..3000).map(|_| camera.ray_through(signed(random).truncate()).unwrap()).enumerate()
        {
            // Brute force takes the first rays, and judges any later one that the level's own cast finds missing.
            let is_kept = |polygon: &u32| {
                plain.binary_search(polygon).is_ok() && with_sets.binary_search(polygon).is_ok()
            };
            if count < 100 || level.cast_ray(&ray).is_some_and(|hit| !is_kept(&hit.source)) {
                let hit =
                    soup.first_hit(ray.origin().as_dvec3(), ray.direction().as_dvec3(), false);
                assert!(
                    hit.is_none_or(|(polygon, _)| is_kept(&polygon)),
                    "{hit:?} is missing along {ray:?}"
                );
            }
        }
    }
    assert!(kept[0].max(kept[1]) <= kept[2], "{kept:?}");
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn lqdm2() {
    check_level("lqdm2", 2000, 22);
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn lqdm4() {
    check_level("lqdm4", 2000, 28);
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn e1m1() {
    check_level("e1m1", 1980, 44);
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn levels_far_from_the_origin_lose_nothing() {
    let (offset, random) = (vec3(500_000.0, 100.0, 400_000.0), &mut seeded(4));
    for name in support::quake::LEVELS {
        let mut original = QuakeLevel::read(name);
        original.polygons.iter_mut().flatten().for_each(|vertex| *vertex += offset);
        let (level, soup) =
            (Level::build(&original.polygons).unwrap(), Soup::new(&original.polygons));
        let mut kept = Vec::new();
        for mut camera in original.cameras() {
            camera.translate(offset);
            assert_eq!(level.cull_into(&camera.frustum(), &mut kept).fallback, None);
            for ray in (0..20).map(|_| camera.ray_through(signed(random).truncate()).unwrap()) {
                let hit = soup.first_hit(camera.eye().as_dvec3(), ray.direction().as_dvec3(), true);
                assert!(
                    hit.is_none_or(|(polygon, _)| kept.contains(&polygon)),
                    "{ray:?} in {name}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn buildings_lose_nothing_and_keep_no_more_than_their_portals_would() {
    let random = &mut seeded(5);
    for (name, most_kept) in BUILDINGS.into_iter().zip([300, 2234, 8791, 7381]) {
        let building = Building::read(name);
        let (level, soup) =
            (Level::build(&building.polygons).unwrap(), Soup::new(&building.polygons));
        let (mut kept, mut total) = (Vec::new(), 0);
        for camera in &building.cameras {
            level.cull_into(&camera.frustum(), &mut kept);
            total += kept.len();
            for count in 0..10_000 {
                let ray = camera.ray_through(signed(random).truncate()).unwrap();
                // Brute force takes the first rays, and judges any later one that the level's own cast finds missing.
                let is_kept = |polygon: u32| kept.binary_search(&polygon).is_ok();
                if count < 5 || level.cast_ray(&ray).is_some_and(|hit| !is_kept(hit.source)) {
                    let hit =
                        soup.first_hit(ray.origin().as_dvec3(), ray.direction().as_dvec3(), false);
                    assert!(
                        hit.is_none_or(|(polygon, _)| is_kept(polygon)),
                        "{hit:?} along {ray:?} in {name}"
                    );
                }
            }
        }
        assert!(total / building.cameras.len() <= most_kept, "{total} in {name}");
    }
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn closed_meshes_agree_with_their_winding_number() {
    for name in ["geosphere", "godot_room", "spot_triangulated"] {
        let (polygons, random) = (
            support::obj::read(&data::path(&format!("meshes/{name}.obj"))).unwrap(),
            &mut seeded(2),
        );
        let (level, soup) = (Level::build(&polygons).unwrap(), Soup::new(&polygons));
        let size = level.extent().size();
        for round in 0..3000 {
            let on_the_surface = polygons[random.random_range(..polygons.len())][0];
            let point = if round % 2 == 0 {
                level.extent().min() + size * unit(random)
            } else {
                on_the_surface + size * signed(random) * 0.01
            };
            assert_eq!(
                level.region_at(point).is_none(),
                soup.winding_number(point.as_dvec3()) > 0.5,
                "{point} in {name}"
            );
        }
    }
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn occlusion_in_the_rooms_scene_is_safe_and_thorough() {
    let (scene, mut buffer, random) =
        (RoomsScene::read(), OcclusionBuffer::new(512, 288).unwrap(), &mut seeded(3));
    let walls: Vec<(Aabb, Vec<[DVec3; 3]>)> = scene
        .walls
        .iter()
        .map(|walls| (walls.bounds(), scene.mesh.placed(*walls.value()).collect()))
        .collect();
    let (mut unreached, mut rejected) = (0, 0);
    for camera in scene.cameras() {
        scene.draw_walls(&camera, &mut buffer);
        let (frustum, eye) = (camera.frustum(), camera.eye().as_dvec3());
        let (candidates, kept) = (
            culled(&scene.objects, &frustum),
            culled(&scene.objects, Query::new(&frustum).occlusion(&buffer)),
        );
        let mut nearby: Vec<&(Aabb, Vec<[DVec3; 3]>)> =
            walls.iter().filter(|(bounds, _)| frustum.intersects_aabb(bounds)).collect();
        nearby.sort_by_key(|(bounds, _)| bounds.distance_to_point(camera.eye()).to_bits());
        for index in candidates {
            let aabb = &scene.boxes[index as usize];
            let mut targets = aabb
                .corners()
                .into_iter()
                .chain((0..4).map(|_| aabb.min() + aabb.size() * unit(random)))
                .filter(|&target| frustum.contains_point(target));
            let reached = targets.any(|target| {
                let direction = target.as_dvec3() - eye;
                let reach = hit_box(eye, direction, aabb).unwrap_or(1.0);
                let mut triangles = nearby
                    .iter()
                    .filter(|(bounds, _)| hit_box(eye, direction, bounds).is_some())
                    .flat_map(|(_, triangles)| triangles);
                !triangles.any(|&triangle| {
                    hit_triangle(eye, direction, triangle)
                        .is_some_and(|(distance, _)| distance < reach)
                })
            });
            let is_kept = kept.binary_search(&index).is_ok();
            assert!(is_kept || !reached, "object {index} is hidden from {camera:?}");
            (unreached, rejected) =
                (unreached + usize::from(!reached), rejected + usize::from(!is_kept));
        }
    }
    println!("{rejected} of the {unreached} objects that no ray reaches are rejected");
    assert!(rejected * 10 >= unreached * 9);
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn recorded_frames_hide_only_what_no_ray_reaches() {
    for name in FRAMES {
        let frame = RecordedFrame::read(name);
        let triangles = frame.meshes.iter().flat_map(|mesh| mesh.placed(Mat4::IDENTITY));
        let soup = Soup(triangles.map(|corners| (0, corners)).collect());
        let mut buffer = OcclusionBuffer::new(512, 288).unwrap();
        buffer.begin_view(&frame.camera.frustum()).unwrap();
        frame.meshes.iter().for_each(|mesh| buffer.draw(&mesh.occluder(), Mat4::IDENTITY));

        let (mut unreached, mut hidden) = (0, 0);
        for aabb in frame.test_boxes(800) {
            let mut corners = aabb
                .corners()
                .into_iter()
                .filter(|&corner| frame.camera.frustum().contains_point(corner));
            let reached = corners.any(|corner| {
                soup.first_hit(DVec3::ZERO, corner.as_dvec3(), true)
                    .is_none_or(|(_, distance)| distance > 1.0)
            });
            assert!(!(reached && buffer.is_hidden(&aabb)), "{aabb:?} in {name}");
            unreached += usize::from(!reached);
            hidden += usize::from(buffer.is_hidden(&aabb));
        }
        println!("{name}: {hidden} of the {unreached} boxes that no ray reaches are hidden");
        assert!(hidden * 10 > unreached * 7);
    }
}
