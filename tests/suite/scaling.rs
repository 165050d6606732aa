//! Work and memory, by counts.

use crate::common::*;
use support::workloads::{Layout, Motion, Pattern, Reach, Scene};

for_each_tree!(
    a_million_objects,
    objects_behind_the_camera_cost_little,
    contained_subtrees_are_not_tested,
    churn_leaves_a_tree_fast_and_small,
    movers_leave_queries_logarithmic,
    a_translated_tree_keeps_its_shape,
    shrinking_gives_a_fresh_shape,
    reserved_room_spares_the_tables_from_growing,
);

fn a_million_objects<P: Partition>() {
    for layout in Layout::ALL {
        let scene = Scene::generate(layout, 1_000_000);
        let tree = indexed::<P>(&scene.boxes);
        let deepest = scene
            .boxes
            .iter()
            .step_by(100)
            .map(|aabb| tree.region_at(aabb.center()).unwrap().depth())
            .max()
            .unwrap();
        // A step in an octree tests up to three planes, which leaves ample room under 2 log2(n).
        assert!(deepest <= tree.stats().depth && tree.stats().depth <= 13, "{:?}", tree.stats());
        assert!(tree.stats().bytes <= 64 * tree.len());
    }
}

fn objects_behind_the_camera_cost_little<P: Partition>() {
    let (scene, random) = (Scene::generate(Layout::Uniform, 100_000), &mut seeded(1));
    let frustum =
        [looking(vec3(0.5, 0.5, 0.0) * scene.side, Vec3::Z, square_lens(0.1, scene.side / 2.0))
            .frustum()];
    let behind: Vec<(Aabb, u32)> = (0..900_000)
        .map(|value| {
            (cube(unit(random) * vec3(1.0, 1.0, -9.0) * scene.side - Vec3::Z * 5.0, 1.0), value)
        })
        .collect();
    let mut tree = indexed::<P>(&scene.boxes);
    let (seen, before) = (culled(&tree, &frustum[0]), work(&tree, &frustum));
    tree.insert_many(behind).unwrap();
    assert_eq!(culled(&tree, &frustum[0]), seen);
    assert!(work(&tree, &frustum) <= 2 * before);
}

fn contained_subtrees_are_not_tested<P: Partition>() {
    let (tree, mut out) =
        (indexed::<P>(&Scene::generate(Layout::Uniform, 50_000).boxes), Vec::new());
    for (heading, count) in [(Vec3::NEG_Z, 50_000), (Vec3::Z, 0)] {
        let visits = tree.cull_into(
            &looking(Vec3::Z * 2000.0, heading, square_lens(0.1, 1e4)).frustum(),
            &mut out,
        );
        assert_eq!((out.len(), visits.nodes, visits.objects), (count, 1, 0));
    }
    let frustum = looking(Vec3::ZERO, Vec3::ONE, square_lens(0.1, 1e4)).frustum();
    let mut lazy = tree.visible(&frustum);
    assert!(
        lazy.next().is_some() && lazy.visits().nodes * 3 < tree.cull_into(&frustum, &mut out).nodes
    );
}

fn churn_leaves_a_tree_fast_and_small<P: Partition>() {
    for layout in Layout::ALL {
        let (mut scene, random) = (Scene::generate(layout, 20_000), &mut seeded(2));
        let (mut tree, mut motion, homes) =
            (Tree::<u32, P>::new(), Motion::new(&scene, 0.3), scene.boxes.clone());
        let mut handles = tree.insert_many(scene.objects()).unwrap();
        for _ in 0..400 {
            motion.step();
            motion.moves.iter().for_each(|&(index, bounds)| scene.boxes[index as usize] = bounds);
            tree.update_many(
                motion.moves.iter().map(|&(index, bounds)| (handles[index as usize], bounds)),
            )
            .unwrap();
            for _ in 0..100 {
                let index = random.random_range(..handles.len());
                scene.boxes[index] = homes[random.random_range(..homes.len())];
                let spawned = tree.insert(scene.boxes[index], index as u32).unwrap();
                tree.remove(std::mem::replace(&mut handles[index], spawned)).unwrap();
            }
        }
        let frustums = scene.frustums(Reach::Short);
        let (churned, fresh) =
            (work(&tree, &frustums), work(&indexed::<P>(&scene.boxes), &frustums));
        assert!(churned < fresh * 3, "{layout:?}: {churned} against {fresh}");
        assert!(tree.stats().bytes <= 64 * tree.len(), "{layout:?}: {:?}", tree.stats());
        let_rest(&mut tree);
        let rested = work(&tree, &frustums);
        assert!(rested < fresh * 4 / 3, "{layout:?}: {rested} against {fresh}");
    }
}

fn movers_leave_queries_logarithmic<P: Partition>() {
    let patterns =
        [(Pattern::Fast, 0.1), (Pattern::Turns, 0.1), (Pattern::Slow, 1.0), (Pattern::Drift, 1.0)];
    for (pattern, share) in patterns {
        let scene = Scene::generate(Layout::City, 20_000);
        let mut motion = Motion::with_pattern(&scene, share, pattern);
        let mut tree = Tree::<u32, P>::new();
        let handles = tree.insert_many(scene.objects()).unwrap();
        for _ in 0..if pattern == Pattern::Turns { 200 } else { 40 } {
            motion.step();
            for &(index, bounds) in &motion.moves {
                tree.update(handles[index as usize], bounds).unwrap();
            }
        }
        let boxes = motion.boxes();
        let fresh = indexed::<P>(&boxes);
        for center in boxes.iter().step_by(500).map(Aabb::center) {
            let around = cube(center, 8.0);
            assert_eq!(
                culled(&tree, around),
                matching(&boxes, |aabb| aabb.intersects_aabb(&around))
            );
            let mut nearest = tree.near_to_far(Query::everything(), center).unwrap();
            assert!(nearest.nth(9).is_some());
            let tested = [tree.cull_into(around, &mut Vec::new()), nearest.visits()];
            assert!(tested.iter().all(|visits| visits.objects < 1000), "{pattern:?}: {tested:?}");
        }
        let frustums = Scene::from_boxes("moved", boxes).frustums(Reach::Short);
        // Single updates do not say where a frame ends, so a leaf may cover a fast crowd's last two places.
        let (moved, most) = (work(&tree, &frustums), if pattern == Pattern::Drift { 6 } else { 3 });
        assert!(moved < most * work(&fresh, &frustums), "{pattern:?}: {moved}");
        assert!(2 * tree.stats().regions > fresh.stats().regions, "{pattern:?}");
    }
}

fn a_translated_tree_keeps_its_shape<P: Partition>() {
    let scene = Scene::generate(Layout::City, 20_000);
    let offset = vec3(-4096.0, 64.0, 512.0);
    let before = indexed::<P>(&scene.boxes);
    let mut after = before.clone();
    let mut hint = RegionHint::default();
    after.region_at_hinted(scene.boxes[0].center(), &mut hint).unwrap();
    after.translate(offset).unwrap();

    assert_eq!(after.stats(), before.clone().stats());
    assert!(after.region_at_hinted(scene.boxes[0].center(), &mut hint).is_none());
    for (old, new) in before.regions().zip(after.regions()) {
        assert_eq!((old.id(), old.bounds().translated(offset)), (new.id(), new.bounds()));
    }
}

#[test]
fn planes_and_rectangles_are_translated_too() {
    let wall = Plane::new([1.0, 1.0, 0.0], 0.0).unwrap();
    let builder = BspTree::<u32>::builder().planes([wall]).world_bounds(cube(Vec3::ZERO, 9.0));
    let mut tree = builder.build([]).unwrap();
    tree.translate(Vec3::X * 100.0).unwrap();
    let [behind, before] = [99.0, 101.0].map(|x| tree.region_at(Vec3::X * x).unwrap());
    assert!(behind != before && tree.region_at(Vec3::ZERO).is_none());

    let mut sprites = Quadtree2d::build([(Rect::new(Vec2::ZERO, Vec2::ONE), ())]).unwrap();
    sprites.translate([2.0, 3.0]).unwrap();
    assert_eq!(sprites.extent(), Some(Rect::new([2.0, 3.0], [3.0, 4.0])));
}

fn shrinking_gives_a_fresh_shape<P: Partition>() {
    let (mut scene, random) = (Scene::generate(Layout::Uniform, 30_000), &mut seeded(3));
    let mut tree = indexed::<P>(&scene.boxes);
    scene.boxes.iter_mut().for_each(|aabb| *aabb = aabb.translated(signed(random) * 2.0));
    tree.update_all(|&index, _| scene.boxes[index as usize]).unwrap();
    tree.reserve(100_000).unwrap();

    let (fresh, frustums) = (indexed::<P>(&scene.boxes), scene.frustums(Reach::Short));
    let is_as_fresh = |tree: &Tree<u32, P>| {
        [
            work(tree, &frustums) * 10 < work(&fresh, &frustums) * 11,
            tree.stats().bytes * 20 < fresh.stats().bytes * 21,
        ]
    };
    assert_eq!(is_as_fresh(&tree), [false; 2]);
    tree.shrink_to_fit();
    assert_eq!(is_as_fresh(&tree), [true; 2]);
}

fn reserved_room_spares_the_tables_from_growing<P: Partition>() {
    let mut tree = Tree::<u32, P>::new();
    tree.reserve(100_000).unwrap();
    for (aabb, value) in Scene::generate(Layout::Uniform, 100_000).objects() {
        let taken = allocation_counter::measure(|| _ = tree.insert(aabb, value).unwrap());
        assert!(taken.bytes_max < 300_000, "{taken:?} for object {value}");
    }
}
