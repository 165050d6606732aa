//! Overlapping pairs, against a plain double loop.

use crate::common::*;
use support::workloads::{Layout, Motion, Pattern, Scene};

for_each_tree!(pairs_equal_the_plain_loop, pairs_hold_under_motion);

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

/// Each two boxes that touch, with the lower index first.
fn touching(boxes: &[Aabb]) -> Vec<(u32, u32)> {
    let mut pairs = Vec::new();
    for (first, a) in (0..).zip(boxes) {
        let later = (0..).zip(boxes).skip(first as usize + 1);
        pairs
            .extend(later.filter(|(_, b)| a.intersects_aabb(b)).map(|(second, _)| (first, second)));
    }
    pairs
}

fn unordered(pairs: Vec<(u32, u32)>) -> Vec<(u32, u32)> {
    sorted(pairs.into_iter().map(|(a, b)| (a.min(b), a.max(b))))
}

fn pairs_equal_the_plain_loop<P: Partition>() {
    for (seed, leaf_size) in (0..).zip([256, 256, 20, 1]) {
        let random = &mut seeded(seed);
        let boxes = &awkward_boxes(random)[..1200];
        // Some leaves have one layer, and others a mix.
        let layers_of =
            |aabb: &Aabb| if aabb.center().x < 0.0 { 1 } else { random.random_range(0..8) };
        let layers: Vec<u32> = boxes.iter().map(layers_of).collect();
        let mut tree = Tree::<u32, P>::builder().leaf_size(leaf_size).build([]).unwrap();
        let objects = (0..).zip(boxes).map(|(index, &aabb)| (aabb, index, layers[index as usize]));
        let handles = tree.insert_many_with_layers(objects).unwrap();
        if seed > 0 {
            stir(&mut tree, &handles, boxes);
        }
        let all = touching(boxes);
        for (a, b) in
            [(u32::MAX, u32::MAX), (1, 1), (1, 2), (2, 1), (3, 6), (7, 1), (4, 7), (0, 7), (8, 7)]
        {
            let fits = |(first, second): (u32, u32)| {
                layers[first as usize] & a != 0 && layers[second as usize] & b != 0
            };
            let mut found = vec![(9, 9)];
            tree.pairs_into(a, b, &mut found);
            assert!(
                found.iter().copied().all(fits),
                "a pair of {a} and {b} is the wrong way round"
            );
            let expected = all.iter().copied().filter(|&(x, y)| fits((x, y)) || fits((y, x)));
            assert!(unordered(found).into_iter().eq(expected), "layers {a} and {b}, seed {seed}");
        }
    }
}

fn pairs_hold_under_motion<P: Partition>() {
    let scene = Scene::generate(Layout::Clustered, 2000);
    for pattern in [Pattern::Slow, Pattern::MixedConvoys, Pattern::Drift] {
        let (mut tree, mut motion) =
            (Tree::<u32, P>::new(), Motion::with_pattern(&scene, 0.8, pattern));
        let (handles, mut boxes) =
            (tree.insert_many(scene.objects()).unwrap(), scene.boxes.clone());
        // It stops in the middle of a frame, while leaves cover two places.
        for count in [usize::MAX; 14].into_iter().chain([700]) {
            motion.step();
            for &(index, bounds) in motion.moves.iter().take(count) {
                tree.update(handles[index as usize], bounds).unwrap();
                boxes[index as usize] = bounds;
            }
        }
        let mut found = Vec::new();
        tree.pairs_into(1, 1, &mut found);
        assert!(!found.is_empty() && unordered(found) == touching(&boxes), "{pattern:?}");
    }
}

#[test]
fn tiles_touch_at_sides_and_corners() {
    let tile = |x: u32, y: u32| Rect::new([x as f32, y as f32], [x as f32 + 1.0, y as f32 + 1.0]);
    let tree = Quadtree2d::build((0..900).map(|i| (tile(i % 30, i / 30), i.to_string()))).unwrap();
    let mut pairs = Vec::new();
    tree.pairs_into(1, 1, &mut pairs);
    assert_eq!(pairs.len(), 2 * 30 * 29 + 2 * 29 * 29);

    Quadtree2d::new().pairs_into(1, 1, &mut pairs);
    assert!(pairs.is_empty());
}

#[test]
fn warm_pairs_allocate_nothing() {
    let (tree, mut pairs) =
        (stirred::<Octants>(&Scene::generate(Layout::Clustered, 5000).boxes), Vec::new());
    let mut allocations =
        || allocation_counter::measure(|| tree.pairs_into(1, 3, &mut pairs)).count_total;
    assert!(allocations() > 0);
    assert_eq!(allocations(), 0);
}
