//! Scenes that break trees of this kind.

use crate::common::*;
use support::workloads::{Layout, Reach, Scene};

for_each_tree!(
    inseparable_objects,
    objects_on_a_split,
    far_outside,
    huge_among_tiny,
    insert_and_remove_do_not_leak,
    drift_does_not_decay,
    steady_travel_keeps_a_tree_shallow,
    an_emptied_tree_gives_its_memory_back,
    empty_trees,
    sorted_inserts_stay_shallow,
);

fn one_by_one<P: Partition>(boxes: &[Aabb]) -> Tree<u32, P> {
    let mut tree = Tree::new();
    boxes.iter().zip(0..).for_each(|(&aabb, value)| _ = tree.insert(aabb, value).unwrap());
    tree
}

fn inseparable_objects<P: Partition>() {
    let scenes: [fn(f32) -> Aabb; 5] = [
        |_| cube(Vec3::ONE, 0.0),
        |i| cube(Vec3::Y * i, 0.0),
        |i| cube(Vec3::splat(i * 1e-15), 0.5e-15),
        |i| cube(Vec3::splat(0.5f32.powf(i / 160.0)), 0.0),
        |_| Aabb::EVERYTHING,
    ];
    for scene in scenes {
        let boxes: Vec<Aabb> = (0..20_000).map(|i| scene(i as f32)).collect();
        for tree in [indexed::<P>(&boxes), one_by_one(&boxes), stirred(&boxes)] {
            assert_eq!(culled(&tree, &Frustum::EVERYTHING).len(), boxes.len());
            assert_eq!(
                culled(&tree, boxes[77]),
                matching(&boxes, |aabb| aabb.intersects_aabb(&boxes[77]))
            );
            assert!(tree.stats().depth <= 24, "{:?}", tree.stats());
            assert!(
                tree.region_at(boxes[77].center())
                    .unwrap()
                    .objects()
                    .any(|object| *object.value() == 77)
            );
        }
    }
}

fn objects_on_a_split<P: Partition>() {
    let mut tree = indexed::<P>(&Scene::generate(Layout::Uniform, 5000).boxes);
    let corner = tree.region_at(Vec3::splat(80.0)).unwrap().bounds().max().min(Vec3::splat(150.0));
    let handle = tree.insert(cube(corner, 0.0), 9999).unwrap();
    let found_at = |tree: &Tree<u32, P>, point: Vec3| {
        tree.visible(point).filter(|&&value| value == 9999).count()
    };
    assert_eq!(found_at(&tree, corner), 1);

    tree.update(handle, cube(Vec3::splat(5.0), 1.0)).unwrap();
    tree.update(handle, Aabb::new(corner, corner + 1.0)).unwrap();
    assert_eq!((found_at(&tree, corner), found_at(&tree, Vec3::splat(5.0))), (1, 0));
    assert_eq!((tree.remove(handle), found_at(&tree, corner)), (Some(9999), 0));
}

fn far_outside<P: Partition>() {
    let mut scene = Scene::generate(Layout::Uniform, 5000);
    let (frustums, mut grown) = (scene.frustums(Reach::Short), indexed::<P>(&scene.boxes));
    let before = work(&grown, &frustums);
    for (outlier, value) in
        [cube(Vec3::X * 35_400.0, 1.0), cube(Vec3::X * 1e23, 0.0)].into_iter().zip(5000..)
    {
        grown.insert(outlier, value).unwrap();
        scene.boxes.push(outlier);
    }
    for tree in [grown, indexed(&scene.boxes)] {
        assert!(work(&tree, &frustums) < before * 5 / 4);
        assert_eq!(culled(&tree, Aabb::new([1e4, -9.0, -9.0], Vec3::INFINITY)), [5000, 5001]);
        assert!(tree.region_at(Vec3::X * 1e23).is_some());
    }
}

fn huge_among_tiny<P: Partition>() {
    let (mut scene, random) = (Scene::generate(Layout::Uniform, 50_000), &mut seeded(1));
    let frustums = scene.frustums(Reach::Short);
    let before = work(&indexed::<P>(&scene.boxes), &frustums);
    (0..200).for_each(|i| scene.boxes[250 * i] = cube(unit(random) * scene.side, scene.side));
    assert!(work(&indexed::<P>(&scene.boxes), &frustums) < before * 3 / 2);
}

fn insert_and_remove_do_not_leak<P: Partition>() {
    let mut tree = indexed::<P>(&Scene::generate(Layout::Uniform, 1000).boxes);
    let mut pairs = |steps: std::ops::Range<u32>| {
        for step in steps {
            let handle = tree.insert(cube(Vec3::X * step as f32, 0.5), step).unwrap();
            tree.remove(handle).unwrap();
        }
        tree.stats().bytes
    };
    let warm = pairs(0..1000);
    assert!(pairs(1000..10_000) <= warm + 1024);
}

fn drift_does_not_decay<P: Partition>() {
    let mut boxes: Vec<Aabb> =
        (0..10_000).map(|i| cube(vec3((i % 100) as f32, 0.0, (i / 100) as f32), 0.3)).collect();
    let mut tree = one_by_one::<P>(&boxes);
    let handles: Vec<(Handle, u32)> =
        tree.iter().map(|object| (object.handle(), *object.value())).collect();
    for _ in 0..1000 {
        for &(handle, index) in &handles {
            boxes[index as usize] = boxes[index as usize].translated(Vec3::X * 0.1);
            tree.update(handle, boxes[index as usize]).unwrap();
        }
    }
    let frustums = Scene::from_boxes("grid", boxes.clone()).frustums(Reach::Short);
    assert_eq!(
        culled(&tree, &frustums[0]),
        matching(&boxes, |aabb| frustums[0].intersects_aabb(aabb))
    );
    let (drifted, fresh) = (work(&tree, &frustums), work(&indexed::<P>(&boxes), &frustums));
    assert!(drifted < fresh * 11 / 4, "{drifted} against {fresh}");
    let_rest(&mut tree);
    assert!(work(&tree, &frustums) < fresh * 5 / 4, "{} against {fresh}", work(&tree, &frustums));
}

fn steady_travel_keeps_a_tree_shallow<P: Partition>() {
    for (speed, frames) in [(10.0, 16_384), (-0.7, 3000), (450.0, 1000)] {
        let mut boxes: Vec<Aabb> = (0..300).map(|i| cube(Vec3::X * i as f32, 0.3)).collect();
        let mut tree = Tree::<u32, P>::new();
        let handles = tree.insert_many(boxes.iter().copied().zip(0..)).unwrap();
        let fresh = tree.stats().depth;
        for frame in 0..frames {
            for (aabb, &handle) in boxes.iter_mut().zip(&handles) {
                *aabb = aabb.translated(Vec3::X * speed);
                tree.update(handle, *aabb).unwrap();
            }
            let depth = tree.stats().depth;
            assert!(depth <= fresh + 3, "{depth} against {fresh} at {speed}, in frame {frame}");
        }
    }
}

fn an_emptied_tree_gives_its_memory_back<P: Partition>() {
    let scene = Scene::generate(Layout::Uniform, 200_000);
    let objects = || scene.objects().map(|(aabb, index)| (aabb, [index; 16]));
    let is_kept = |value: &[u32; 16]| value[0].is_multiple_of(100);
    let mut tree = Tree::<[u32; 16], P>::build(objects()).unwrap();
    tree.retain(|object| is_kept(object.value()));
    let fresh = Tree::<[u32; 16], P>::build(objects().filter(|(_, value)| is_kept(value))).unwrap();
    let handles = 8 * scene.boxes.len();
    assert!(tree.stats().bytes <= 2 * (fresh.stats().bytes + handles), "{:?}", tree.stats());
}

fn empty_trees<P: Partition>() {
    let mut emptied = indexed::<P>(&Scene::generate(Layout::City, 3000).boxes);
    emptied.retain(|_| false);
    for mut tree in [Tree::<u32, P>::new(), indexed(&[]), emptied] {
        assert!(
            tree.is_empty()
                && culled(&tree, &cam().frustum()).is_empty()
                && tree.region_at(Vec3::ZERO).is_none()
        );
        assert_eq!(
            (
                tree.regions().count(),
                tree.stats().nodes,
                tree.nearest(Vec3::ZERO, 3).unwrap().len()
            ),
            (0, 0, 0)
        );
        tree.insert(cube(Vec3::NEG_Z * 5.0, 1.0), 7).unwrap();
        assert_eq!(culled(&tree, &cam().frustum()), [7]);
    }
}

fn sorted_inserts_stay_shallow<P: Partition>() {
    let mut scene = Scene::generate(Layout::City, 200_000);
    scene.boxes.sort_by(|a, b| a.center().x.total_cmp(&b.center().x));
    let (grown, frustums) = (one_by_one::<P>(&scene.boxes), scene.frustums(Reach::Short));
    assert!(grown.stats().depth as f32 <= 1.5 * (grown.len() as f32).log2(), "{:?}", grown.stats());
    let (grown, fresh) = (work(&grown, &frustums), work(&indexed::<P>(&scene.boxes), &frustums));
    assert!(grown < fresh * 3 / 2, "{grown} against {fresh}");
}

#[test]
fn trees_are_shareable_between_threads() {
    fn assert_shareable<T: Send + Sync>() {}
    assert_shareable::<(
        Octree<u32>,
        Quadtree<u32>,
        Quadtree2d<u32>,
        BspTree<String>,
        Level,
        Rooms,
        Sight,
        OcclusionBuffer,
        Query<'_>,
    )>();
}
