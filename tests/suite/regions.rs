//! Regions tile space, and their search agrees with a linear one.

use crate::common::*;
use support::workloads::{Layout, Reach, Scene};

for_each_tree!(
    regions_tile_the_extent,
    a_hint_never_changes_the_answer,
    the_depth_limit_bounds_regions_but_not_culls
);

/// Cells own their low sides, and their high sides only at the edge of the extent.
fn owns(cell: &Aabb, extent: &Aabb, point: Vec3) -> bool {
    cell.contains_point(point) && (point.cmplt(cell.max()) | cell.max().cmpeq(extent.max())).all()
}

fn regions_tile_the_extent<P: Partition>() {
    let random = &mut seeded(1);
    for (layout, frames) in Layout::ALL.into_iter().flat_map(|layout| [(layout, 0), (layout, 30)]) {
        let mut scene = Scene::generate(layout, 4000);
        let mut tree = Tree::<u32, P>::builder().leaf_size(24).build([]).unwrap();
        let handles = tree.insert_many(scene.objects()).unwrap();
        // Once everything moves, the regions are those of the dynamic hierarchy.
        for _ in 0..frames {
            for (&handle, aabb) in handles.iter().zip(&mut scene.boxes) {
                *aabb = aabb.translated(Vec3::X * 9.0 + signed(random));
                tree.update(handle, *aabb).unwrap();
            }
        }
        for (&handle, aabb) in handles.iter().zip(&mut scene.boxes).step_by(2) {
            *aabb = aabb.translated(signed(random) * 40.0);
            tree.update(handle, *aabb).unwrap();
        }
        let (extent, bounds) = (tree.extent().unwrap(), scene.bounds());
        let regions: Vec<(RegionId, Aabb)> =
            tree.regions().map(|region| (region.id(), region.bounds())).collect();
        assert!(
            extent.contains_aabb(&bounds)
                && regions.len() == tree.stats().regions
                && regions.len() > 150
        );

        let corners = regions
            .iter()
            .flat_map(|(_, cell)| cell.corners())
            .map(|corner| corner.clamp(bounds.min(), bounds.max()));
        for point in
            corners.step_by(5).chain((0..500).map(|_| bounds.min() + bounds.size() * unit(random)))
        {
            let owners: Vec<RegionId> = regions
                .iter()
                .filter(|(_, cell)| owns(cell, &extent, point))
                .map(|(id, _)| *id)
                .collect();
            let region = tree.region_at(point).unwrap();
            assert_eq!(owners, [region.id()]);
            assert!(
                region.contains_point(point)
                    && region.planes().iter().all(|plane| plane.signed_distance(point) >= 0.0)
            );
        }
        for region in tree.regions() {
            assert_eq!(
                sorted(region.objects().map(|object| *object.value())),
                matching(&scene.boxes, |aabb| aabb.intersects_aabb(&region.bounds()))
            );
        }
        let frustum = scene.frustums(Reach::Short)[0];
        let expected =
            regions.iter().filter(|(_, cell)| frustum.intersects_aabb(cell)).map(|(id, _)| *id);
        assert_eq!(sorted(tree.regions_in(&frustum).map(|region| region.id())), sorted(expected));
        assert!(
            tree.region_at(extent.max().with_y(0.0) + 1.0).is_none()
                && tree.region_at(Vec3::NAN).is_none()
        );
    }
}

fn a_hint_never_changes_the_answer<P: Partition>() {
    let (random, mut hint, mut point) = (&mut seeded(4), RegionHint::default(), Vec3::splat(50.0));
    let mut trees = Layout::ALL.map(|layout| {
        Tree::<u32, P>::builder()
            .leaf_size(8)
            .build(Scene::generate(layout, 1000).objects())
            .unwrap()
    });
    for step in 0..30_000 {
        let tree = &mut trees[step / 50 % 3];
        point = (point + signed(random)).clamp(Vec3::splat(-5.0), Vec3::splat(105.0));
        if step % 7 == 0 {
            tree.insert(cube(point + signed(random), 0.1), 0).unwrap();
        }
        if step % 97 == 0 && step < 20_000 {
            tree.update_all(|_, bounds| bounds.translated(signed(random))).unwrap();
        }
        let found = tree.region_at_hinted(point, &mut hint);
        assert_eq!(found, tree.region_at(point));
        let corner = found.map_or(point, |region| region.bounds().max());
        assert_eq!(tree.region_at_hinted(corner, &mut { hint }), tree.region_at(corner));
    }
}

fn the_depth_limit_bounds_regions_but_not_culls<P: Partition>() {
    let scene = Scene::generate(Layout::Uniform, 50_000);
    let shallow = Tree::<u32, P>::builder().max_depth(2).build(scene.objects()).unwrap();
    assert_eq!(
        (shallow.stats().depth, shallow.region_at(Vec3::splat(9.0)).unwrap().depth()),
        (2, 2)
    );
    let frustums = scene.frustums(Reach::Short);
    assert_eq!(work(&shallow, &frustums), work(&indexed::<P>(&scene.boxes), &frustums));
}

#[test]
fn world_bounds_are_covered_and_halved() {
    let world = Aabb::new(Vec3::ZERO, Vec3::splat(100.0));
    let empty = Octree::<u32>::builder().world_bounds(world).build([]).unwrap();
    assert_eq!(empty.region_at(Vec3::ONE).unwrap().bounds(), world);
    let filled = Octree::builder()
        .world_bounds(world)
        .build(Scene::generate(Layout::Uniform, 1000).objects())
        .unwrap();
    assert_eq!(
        (filled.stats().regions, filled.region_at(Vec3::ONE).unwrap().bounds().max()),
        (8, Vec3::splat(50.0))
    );
}

#[test]
fn a_quadtree_divides_its_ground_and_culls_by_height() {
    let scene = Scene::generate(Layout::Uniform, 5000);
    for (ground, up) in [(GroundPlane::Xz, Vec3::Y), (GroundPlane::Xy, Vec3::Z)] {
        let tree = Quadtree::builder().ground(ground).build(scene.objects()).unwrap();
        assert_eq!(tree.region_at(Vec3::splat(30.0) + up * 1e6), tree.region_at(Vec3::splat(30.0)));
        assert!(
            tree.stats().regions >= 16
                && tree.regions().all(|region| region
                    .lines()
                    .as_flattened()
                    .iter()
                    .all(|end| end.length() < 400.0))
        );
        let above = Frustum::from_planes(&[Plane::new(up, -150.0).unwrap()]).unwrap();
        assert_eq!(
            culled(&tree, &above),
            matching(&scene.boxes, |aabb| aabb.max().dot(up) >= 150.0)
        );
    }
}

#[test]
fn a_2d_tree_works_in_rectangles() {
    let random = &mut seeded(2);
    let mut rects: Vec<Rect> = (0..3000)
        .map(|_| {
            Rect::from_center_half_extents(
                signed(random).truncate() * 500.0,
                unit(random).truncate() * 9.0,
            )
        })
        .collect();
    let mut tree = Quadtree2d::build(rects.iter().copied().zip(0..)).unwrap();
    tree.update_all(|_, rect| rect.translated(Vec2::Y)).unwrap();
    rects.iter_mut().for_each(|rect| *rect = rect.translated(Vec2::Y));

    let (screen, cursor) = (Rect::new([-100.0, -50.0], [200.0, 80.0]), rects[5].center());
    let expected = |keep: &dyn Fn(&Rect) -> bool| {
        (0..rects.len()).filter(|&index| keep(&rects[index])).collect::<Vec<usize>>()
    };
    assert_eq!(
        sorted(tree.visible(screen).copied()),
        expected(&|rect| rect.intersects_rect(&screen))
    );
    assert_eq!(
        sorted(tree.visible(cursor).copied()),
        expected(&|rect| rect.contains_point(cursor))
    );
    let cell: Rect = tree.region_at(cursor).unwrap().bounds();
    assert!(cell.contains_point(cursor) && cell.size().max_element() < 400.0);
    assert_eq!(tree.nearest(cursor, 1).unwrap()[0].distance, 0.0);
}

#[test]
fn no_region_of_a_bsp_tree_spans_a_given_plane() {
    let (random, scene) = (&mut seeded(3), Scene::generate(Layout::Uniform, 6000));
    let mut walls: Vec<Plane> = (0..7)
        .map(|_| Plane::from_point_normal(unit(random) * scene.side, direction(random)).unwrap())
        .collect();
    walls.extend([walls[0], walls[1].flipped()]);
    let builder = || BspTree::builder().planes(walls.iter().copied()).leaf_size(32);
    let mut grown = builder().build([]).unwrap();
    scene.objects().for_each(|(aabb, value)| {
        _ = grown.insert(aabb.translated(Vec3::splat(30.0)), value).unwrap()
    });
    grown.update_all(|&value, _| scene.boxes[value as usize]).unwrap();

    for tree in [builder().build(scene.objects()).unwrap(), grown] {
        let mut sides_by_region = std::collections::HashMap::new();
        for (aabb, value) in scene.objects().step_by(3) {
            let (point, region) = (aabb.center(), tree.region_at(aabb.center()).unwrap());
            let sides: Vec<Side> = walls.iter().map(|wall| wall.side(point)).collect();
            assert_eq!(*sides_by_region.entry(region.id()).or_insert(sides.clone()), sides);
            assert!(
                region.planes().iter().all(|plane| plane.side(point) != Side::Back)
                    && !region.lines().is_empty()
            );
            assert!(region.objects().any(|object| *object.value() == value));
            let cell = Frustum::from_planes(&region.planes()).unwrap();
            assert!(region.objects().all(|object| cell.intersects_aabb(&object.bounds())));
        }
        let frustum = scene.frustums(Reach::Long)[0];
        assert_eq!(
            culled(&tree, &frustum),
            matching(&scene.boxes, |aabb| frustum.intersects_aabb(aabb))
        );
    }
    let tangle =
        (0..400).map(|_| Plane::from_point_normal(signed(random), direction(random)).unwrap());
    assert_refused(BspTree::<u32>::builder().planes(tangle).build([]), "too many cells");
}

#[test]
fn a_subtree_of_oversize_objects_leaves_the_octants_as_they_are() {
    let random = &mut seeded(1);
    let mut boxes: Vec<Aabb> = (0..800).map(|_| cube(signed(random) * 99.0, 0.5)).collect();
    boxes.extend((0..260).map(|_| cube(signed(random) * 5.0, 90.0)));
    let builder = Octree::builder().world_bounds(cube(Vec3::ZERO, 100.0));
    let tree = builder.build(boxes.into_iter().zip(0..)).unwrap();
    let sizes: Vec<Vec3> = tree.regions().map(|region| region.bounds().size()).collect();
    assert_eq!(sizes, [Vec3::splat(100.0); 8]);
}
