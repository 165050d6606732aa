//! Threads give the same results as one thread.

use std::ops::ControlFlow;

use crate::common::*;
use support::workloads::{Layout, Motion, Reach, Scene};

for_each_tree!(builds_moves_and_culls_are_the_same);

fn builds_moves_and_culls_are_the_same<P: Partition>() {
    let scene = Scene::generate(Layout::Clustered, 300_000);
    let (mut one, mut many) =
        (indexed::<P>(&scene.boxes), Tree::<u32, P>::builder().par_build(scene.objects()).unwrap());
    let handles: Vec<Handle> = sorted(one.iter().map(|object| (*object.value(), object.handle())))
        .into_iter()
        .map(|(_, handle)| handle)
        .collect();
    let layout = |tree: &Tree<u32, P>| {
        tree.iter().map(|object| (object.handle(), object.bounds())).collect::<Vec<_>>()
    };
    assert!(layout(&one) == layout(&many));

    let mut motion = Motion::new(&scene, 0.2);
    for _ in 0..10 {
        motion.step();
        let moves = motion.moves.iter().map(|&(index, bounds)| (handles[index as usize], bounds));
        one.update_many(moves.clone()).unwrap();
        many.par_update_many(moves).unwrap();
    }
    assert!(layout(&one) == layout(&many));

    let (mut serial, mut parallel) = (Vec::new(), vec![1]);
    for frustum in scene.frustums(Reach::Long).iter().chain([
        &Frustum::EVERYTHING,
        &looking(Vec3::splat(-1e4), Vec3::NEG_X, square_lens(0.1, 1.0)).frustum(),
    ]) {
        assert_eq!(one.cull_into(frustum, &mut serial), many.par_cull_into(frustum, &mut parallel));
        assert!(serial == parallel);
    }

    // A query with occlusion is shared out at a smaller size.
    let buffer = OcclusionBuffer::new(8, 8).unwrap();
    let query = Query::everything().occlusion(&buffer);
    assert_eq!(one.cull_into(query, &mut serial), many.par_cull_into(query, &mut parallel));
    assert!(serial == parallel && serial.len() == one.len());
}

#[test]
fn bakes_are_the_same() {
    let mut one = Level::build(support::maze::Maze::new(8, 1, 1).polygons()).unwrap();
    let mut many = one.clone();
    one.bake(|_| ControlFlow::Continue(())).unwrap();
    many.par_bake(|_| ControlFlow::Continue(())).unwrap();
    for (from, to) in
        one.regions().flat_map(|from| one.regions().map(move |to| (from.id(), to.id())))
    {
        assert_eq!(one.is_potentially_visible(from, to), many.is_potentially_visible(from, to));
    }
}
