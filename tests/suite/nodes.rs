//! The read-only walk.

use std::collections::HashSet;

use crate::common::*;
use support::workloads::{Layout, Scene};

for_each_tree!(each_object_is_under_one_node, a_walk_of_ones_own_prunes);

/// Checks what is promised of a node and of all below it, and returns their values.
fn walk<B: Bounds>(node: Node<'_, u32, B>, ids: &mut HashSet<usize>) -> Vec<u32> {
    let (bounds, mut values): (Aabb, _) = (node.bounds().into(), Vec::new());
    assert!(ids.insert(node.id()) && bounds.is_valid());
    for object in node.objects() {
        assert!(bounds.contains_aabb(&object.bounds().into()));
        values.push(*object.value());
    }
    for child in node.children() {
        assert!(bounds.contains_aabb(&child.bounds().into()));
        values.extend(walk(child, ids));
    }
    assert!(!values.is_empty());
    values
}

#[track_caller]
fn assert_walks<P: Partition, B: Bounds>(tree: &Tree<u32, P, B>) {
    let [mut ids, mut again] = [HashSet::new(), HashSet::new()];
    let values = tree.root().map(|root| (walk(root, &mut ids), walk(root, &mut again)).0);
    assert_eq!(values.is_none(), tree.is_empty());
    assert_eq!(
        sorted(values.unwrap_or_default()),
        sorted(tree.iter().map(|object| *object.value()))
    );
    assert_eq!(ids, again);
}

fn each_object_is_under_one_node<P: Partition>() {
    let boxes = awkward_boxes(&mut seeded(1));
    for count in [0, 1, 2, 200, 4000] {
        assert_walks(&indexed::<P>(&boxes[..count]));
        let mut tree = stirred::<P>(&boxes[..count]);
        assert_walks(&tree);
        tree.retain(|object| object.value() % 2 == 0);
        assert_walks(&tree);
        tree.retain(|_| false);
        assert_walks(&tree);
    }
}

fn a_walk_of_ones_own_prunes<P: Partition>() {
    let scene = Scene::generate(Layout::City, 50_000);
    let (tree, area) = (indexed::<P>(&scene.boxes), cube(scene.boxes[0].center(), 40.0));
    let (mut open, mut found, mut tested) = (Vec::from_iter(tree.root()), Vec::new(), 0);
    while let Some(node) = open.pop() {
        open.extend(node.children().filter(|child| child.bounds().intersects_aabb(&area)));
        tested += node.objects().count();
        found.extend(
            node.objects()
                .filter(|object| object.bounds().intersects_aabb(&area))
                .map(|object| *object.value()),
        );
    }
    assert_eq!(sorted(found), matching(&scene.boxes, |aabb| aabb.intersects_aabb(&area)));
    assert!(tested < 3000, "{tested}");
}

#[test]
fn cells_between_planes_that_are_empty_do_not_show() {
    let planes = (0..30).map(|i| Plane::new(Vec3::AXES[i % 3], i as f32).unwrap());
    let mut tree = BspTree::builder().planes(planes).build([]).unwrap();
    assert_walks(&tree);
    tree.insert(cube(Vec3::splat(-10.5), 0.1), 7).unwrap();
    assert_walks(&tree);
}

#[test]
fn a_flat_tree_has_flat_nodes() {
    let tile = |i: u32| Rect::new([i as f32, 0.0], [i as f32 + 1.0, 2.0]);
    let tree = Quadtree2d::build((0..1000).map(|i| (tile(i), i))).unwrap();
    assert_walks(&tree);
    assert_eq!(tree.root().unwrap().bounds(), Rect::new([0.0, 0.0], [1000.0, 2.0]));
}
