//! Threads give the same results as one thread.

use std::ops::ControlFlow;

use crate::common::*;
use support::workloads::{Layout, Scene};

for_each_tree!(builds_are_the_same);

fn builds_are_the_same<P: Partition>() {
    let scene = Scene::generate(Layout::Clustered, 100_000);
    let one = indexed::<P>(&scene.boxes);
    let many = Tree::<u32, P>::builder().par_build(scene.objects()).unwrap();
    let layout = |tree: &Tree<u32, P>| {
        tree.iter().map(|object| (object.handle(), object.bounds())).collect::<Vec<_>>()
    };
    assert!(layout(&one) == layout(&many) && one.stats() == many.stats());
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
