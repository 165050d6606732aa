//! Shapes, options, orders and views, against plain loops that share no code with them.

use crate::common::*;
use support::workloads::{Layout, Reach, Scene};

for_each_tree!(
    options_combine_freely,
    shapes_equal_the_plain_loop,
    views_in_one_walk_equal_single_culls,
    bands_sort_by_distance,
    bands_part_exactly_at_their_limits,
    order_and_nearest_equal_sorting,
    rays_equal_the_plain_loop,
    options_prune_nodes,
    the_tracker_reports_differences,
    the_tracker_follows_a_tree_that_is_rolled_back,
    ties_keep_their_order_for_every_count,
    a_segment_hits_the_box_that_it_ends_on,
);

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

fn options_combine_freely<P: Partition>() {
    let (random, mut tree) = (&mut seeded(1), Tree::<u32, P>::new());
    let boxes = awkward_boxes(random);
    let layers: Vec<u32> = boxes.iter().map(|_| random.random_range(0..8)).collect();
    let handles = tree.insert_many(boxes.iter().copied().zip(0..)).unwrap();
    for (&handle, &layers) in handles.iter().zip(&layers) {
        tree.set_layers(handle, layers).unwrap();
    }
    stir(&mut tree, &handles, &boxes);
    let (wall, mut buffer, mut rejected) = (
        Occluder::from_aabb(&cube(Vec3::ZERO, 12.0)).unwrap(),
        OcclusionBuffer::new(96, 64).unwrap(),
        [0; 4],
    );
    for round in 0..160 {
        let (camera, from) = (any_camera(random, Vec3::ZERO, 80.0), signed(random) * 50.0);
        let (frustum, mask, reach, share) = (
            camera.frustum(),
            random.random_range(0..8),
            random.random_range(30.0..150.0),
            random.random_range(0.0..0.1),
        );
        buffer.begin_view(&camera.frustum()).unwrap();
        (0..20).for_each(|_| buffer.draw(&wall, any_model(random, 80.0)));

        let used = [1, 2, 4, 8].map(|option| round & option != 0);
        let mut query = Query::new(&frustum);
        query = if used[0] { query.layers(mask) } else { query };
        query = if used[1] { query.max_distance(from, reach).unwrap() } else { query };
        query = if used[2] { query.min_screen_size(&frustum, share).unwrap() } else { query };
        query = if used[3] { query.occlusion(&buffer) } else { query };

        let kept: Vec<u32> = (0..boxes.len() as u32)
            .filter(|&index| query.keeps(boxes[index as usize], layers[index as usize]))
            .collect();
        assert_eq!(culled(&tree, query), kept);
        assert_eq!(
            sorted(tree.near_to_far(query, from).unwrap().map(|hit| *hit.object.value())),
            kept
        );

        let zoom = f64::from(camera.projection_matrix(DepthRange::ZeroToOne).y_axis.y) / 2.0;
        for (index, aabb) in boxes
            .iter()
            .enumerate()
            .filter(|(_, aabb)| frustum.intersects_aabb(aabb) && aabb.min().length() < 1e9)
        {
            let size = zoom * aabb.size().as_dvec3().length()
                / frustum.eye().map_or(1.0, |eye| distance(aabb, eye));
            let fails = |slack: f64| {
                [
                    layers[index] & mask == 0,
                    distance(aabb, from) > f64::from(reach) * slack,
                    size * slack < f64::from(share),
                    buffer.is_hidden(aabb),
                ]
            };
            let rejects = |slack: f64| (0..4).any(|option| used[option] && fails(slack)[option]);
            assert!(if query.keeps(*aabb, layers[index]) {
                !rejects(1.0001)
            } else {
                rejects(1.0)
            });
            (0..4).for_each(|option| {
                rejected[option] += usize::from(used[option] && fails(1.0)[option])
            });
        }
    }
    assert!(rejected.iter().all(|&count| count > 1000), "{rejected:?}");
}

fn shapes_equal_the_plain_loop<P: Partition>() {
    let random = &mut seeded(2);
    let boxes = awkward_boxes(random);
    let tree = stirred::<P>(&boxes);
    for _ in 0..200 {
        let (aabb, point) =
            (any_box(random, Vec3::ZERO, 100.0), (signed(random) * 10.0).round() * 10.0);
        let sphere = Sphere::new(point, random.random_range(0..12) as f32 * 10.0);
        assert_eq!(
            culled(&tree, aabb),
            matching(&boxes, |other| other.min().cmple(aabb.max()).all()
                && aabb.min().cmple(other.max()).all())
        );
        assert_eq!(culled(&tree, point), matching(&boxes, |aabb| distance(aabb, point) == 0.0));
        assert_eq!(
            culled(&tree, sphere),
            matching(&boxes, |aabb| distance(aabb, point) <= sphere.radius().into())
        );
    }
    assert!(
        culled(&tree, Vec3::NAN).is_empty()
            && culled(&tree, Sphere::new(Vec3::NAN, 1.0)).is_empty()
            && culled(&tree, Sphere::new(Vec3::ZERO, f32::NAN)).is_empty()
    );
}

fn views_in_one_walk_equal_single_culls<P: Partition>() {
    let random = &mut seeded(3);
    for count in [0, 1, 2, 5, 17, 32] {
        let mut tree = stirred::<P>(&awkward_boxes(random));
        tree.retain(|object| object.value() % 7 != 0);
        let frustums: Vec<Frustum> =
            (0..count).map(|_| any_frustum(random, Vec3::ZERO, 100.0)).collect();
        let view = |(number, frustum)| {
            if number % 3 == 2 {
                Query::new(frustum).max_distance(Vec3::ZERO, 70.0).unwrap()
            } else {
                Query::new(frustum)
            }
        };
        let views: Vec<Query<'_>> = frustums.iter().enumerate().map(view).collect();
        let (mut lists, mut masks) = (vec![vec![9]; count], vec![(9, 9)]);
        tree.cull_views_into(&views, &mut lists).unwrap();
        tree.cull_masks_into(&views, &mut masks).unwrap();
        for (number, (view, list)) in views.iter().zip(lists).enumerate() {
            assert_eq!(sorted(list), culled(&tree, view));
            assert_eq!(
                sorted(
                    masks
                        .iter()
                        .filter(|(_, mask)| mask >> number & 1 != 0)
                        .map(|(value, _)| *value)
                ),
                culled(&tree, view)
            );
        }
        assert!(
            sorted(masks.iter().map(|(value, _)| value)).is_sorted_by(|a, b| a < b)
                && masks.iter().all(|(_, mask)| *mask != 0)
        );
    }
    let tree = Tree::<u32, P>::new();
    assert_refused(tree.cull_masks_into(&[Frustum::EVERYTHING; 33], &mut Vec::new()), "32");
    assert_refused(tree.cull_views_into(&[Frustum::EVERYTHING; 2], &mut [Vec::new()]), "as many");
}

fn bands_sort_by_distance<P: Partition>() {
    let random = &mut seeded(4);
    let boxes = awkward_boxes(random);
    let (tree, mut bands) = (stirred::<P>(&boxes), [const { Vec::new() }; 3]);
    for last in [90.0, f32::INFINITY].repeat(20) {
        let (frustum, from, limits) =
            (any_frustum(random, Vec3::ZERO, 100.0), signed(random) * 50.0, [30.0, 60.0, last]);
        tree.cull_bands_into(&frustum, from, &limits, &mut bands).unwrap();
        for (band, found) in bands.iter().enumerate() {
            let in_band = |aabb: &Aabb| {
                limits.iter().position(|&limit| distance(aabb, from) <= limit.into()) == Some(band)
            };
            assert_eq!(
                sorted(found.clone()),
                matching(&boxes, |aabb| frustum.intersects_aabb(aabb) && in_band(aabb))
            );
        }
    }
    assert_refused(
        tree.cull_bands_into(&Frustum::EVERYTHING, Vec3::ZERO, &[2.0, 1.0, 3.0], &mut bands),
        "ascending",
    );
    assert_refused(
        tree.cull_bands_into(&Frustum::EVERYTHING, Vec3::ZERO, &[2.0], &mut bands),
        "as many",
    );
}

fn order_and_nearest_equal_sorting<P: Partition>() {
    let random = &mut seeded(5);
    let boxes = awkward_boxes(random);
    let tree = stirred::<P>(&boxes);
    for count in [0, 1, 2, 10, 40, 64, 65, 300, 5000].repeat(4) {
        let point = signed(random) * 130.0;
        let mut expected: Vec<f32> =
            boxes.iter().map(|aabb| aabb.distance_to_point(point)).collect();
        expected.sort_by(f32::total_cmp);
        let nearest = tree.nearest(point, count).unwrap();
        assert!(nearest.iter().map(|hit| hit.distance).eq(expected.iter().copied().take(count)));
        assert!(
            nearest.iter().all(|hit| hit.object.bounds().distance_to_point(point) == hit.distance)
        );
        assert!(sorted(nearest.iter().map(|hit| hit.object.handle())).is_sorted_by(|a, b| a < b));
    }
    assert_refused(tree.nearest(Vec3::NAN, 1), "not finite");

    let scene = Scene::generate(Layout::Uniform, 100_000);
    let (tree, frustum) = (indexed::<P>(&scene.boxes), scene.frustums(Reach::Long)[0]);
    let mut ordered = tree.near_to_far(&frustum, frustum.eye().unwrap()).unwrap();
    assert_eq!(ordered.by_ref().take(100).count(), 100);
    assert!(ordered.visits().objects < 1000);
}

fn rays_equal_the_plain_loop<P: Partition>() {
    let (random, mut hits) = (&mut seeded(6), 0);
    let boxes = awkward_boxes(random);
    let tree = stirred::<P>(&boxes);
    for round in 0..600 {
        let along_the_grid = Ray::new(
            (signed(random) * 10.0).round() * 10.0,
            Vec3::AXES[round % 3] * signed(random).x,
        );
        let ray = if round % 4 == 0 {
            along_the_grid
        } else {
            Ray::new(signed(random) * 120.0, direction(random))
        }
        .unwrap();
        let ray = if round % 5 == 0 { ray.with_length(60.0) } else { ray };
        // A third of the objects are missed, and the rest are hit somewhere behind their box's face.
        let exact = |value: u32, entry: f32| {
            (!value.is_multiple_of(3)).then_some(entry + (value % 17) as f32)
        };
        let test = |hit: Hit<'_, u32>| exact(*hit.object.value(), hit.distance);
        let all = boxes.iter().zip(0..).filter_map(|(aabb, value)| {
            Some((exact(value, ray.cast_aabb(aabb)?)?.to_bits(), value))
        });
        let expected =
            sorted(all.filter(|&(distance, _)| f32::from_bits(distance) <= ray.length()));

        let key = |hit: Hit<'_, u32>| (hit.distance.to_bits(), *hit.object.value());
        let found = tree.cast_ray_all(&ray, test);
        assert!(found.is_sorted_by_key(|hit| hit.distance));
        assert_eq!(sorted(found.into_iter().map(key)), expected);
        assert_eq!(
            tree.cast_ray(&ray, test).map(|hit| key(hit).0),
            expected.first().map(|hit| hit.0)
        );
        assert!(
            tree.cast_ray_any(&ray, test)
                .map_or(expected.is_empty(), |hit| expected.contains(&key(hit)))
        );
        hits += expected.len();
    }
    assert!(hits > 5000);
}

fn options_prune_nodes<P: Partition>() {
    let tree = indexed::<P>(&Scene::generate(Layout::City, 100_000).boxes);
    let camera = looking(
        vec3(-5.0, 20.0, -5.0),
        vec3(1.0, 0.0, 1.0),
        Projection::perspective(0.6, 1.0, 0.1, 2000.0).unwrap(),
    );
    let (frustum, mut buffer) = (camera.frustum(), OcclusionBuffer::new(64, 64).unwrap());
    buffer.begin_view(&camera.frustum()).unwrap();
    buffer.draw(&Occluder::from_aabb(&cube(Vec3::splat(20.0), 18.0)).unwrap(), Mat4::IDENTITY);
    let plain = Query::new(&frustum);
    let nodes = |query: Query<'_>| tree.cull_into(query, &mut Vec::new()).nodes;
    for query in [
        plain.layers(2),
        plain.max_distance(camera.eye(), 60.0).unwrap(),
        plain.min_screen_size(&frustum, 9.0).unwrap(),
        plain.occlusion(&buffer),
    ] {
        assert!(nodes(query) * 3 < nodes(plain), "{} of {}", nodes(query), nodes(plain));
    }
    assert_refused(plain.max_distance(Vec3::ZERO, f32::NAN), "distance");
    assert_refused(plain.min_screen_size(&Frustum::EVERYTHING, 0.1), "no screen");
}

fn the_tracker_reports_differences<P: Partition>() {
    let (random, mut tracker) = (&mut seeded(7), Tracker::new());
    let (mut tree, mut before, mut camera) =
        (stirred::<P>(&awkward_boxes(random)), Vec::new(), cam());
    for frame in 0..60 {
        // New objects take the slots of removed ones, and must not be mistaken for them.
        tree.retain(|_| random.random_bool(0.97));
        tree.insert_many(
            (0..100).map(|value| (any_box(random, Vec3::ZERO, 100.0), 1000 * frame + value)),
        )
        .unwrap();
        // Moves change the order of the walk.
        tree.update_all(|_, bounds| bounds.translated(signed(random) * (frame % 3) as f32 * 9.0))
            .unwrap();
        camera.yaw(0.2);
        let frustum = camera.frustum();
        tracker.update(&tree, &frustum);

        let now = sorted(
            tree.iter()
                .filter(|object| frustum.intersects_aabb(&object.bounds()))
                .map(|object| (object.handle(), *object.value())),
        );
        let without = |all: &[(Handle, u32)], others: &[(Handle, u32)]| {
            all.iter().copied().filter(|one| others.binary_search(one).is_err()).collect::<Vec<_>>()
        };
        assert_eq!(
            [tracker.visible(), tracker.entered(), tracker.left()]
                .map(|list| sorted(list.to_vec())),
            [now.clone(), without(&now, &before), without(&before, &now)]
        );
        assert!(
            now.iter().all(|&(handle, _)| tracker.is_visible(handle))
                && tracker.left().iter().all(|&(handle, _)| !tracker.is_visible(handle))
        );
        before = now;
    }
}

fn the_tracker_follows_a_tree_that_is_rolled_back<P: Partition>() {
    let view = cube(Vec3::ZERO, 9.0);
    let mut tree = Tree::<char, P>::new();
    let a = (tree.insert(view, 'a').unwrap(), 'a');
    let earlier = tree.clone();
    tree.remove(a.0);
    let b = (tree.insert(view, 'b').unwrap(), 'b');

    let mut tracker = Tracker::new();
    tracker.update(&tree, view);
    for (state, comes, goes) in [(&earlier, a, b), (&tree, b, a), (&earlier, a, b)] {
        tracker.update(state, view);
        assert_eq!((tracker.entered(), tracker.left()), (&[comes][..], &[goes][..]));
        tracker.update(state, view);
        assert!(tracker.entered().is_empty() && tracker.left().is_empty());
        assert!(tracker.is_visible(comes.0) && !tracker.is_visible(goes.0));
    }
    assert!(!tracker.is_visible(Handle::default()));
}

fn ties_keep_their_order_for_every_count<P: Partition>() {
    let grid = (0..1331).map(|i| vec3((i % 11) as f32, (i / 11 % 11) as f32, (i / 121) as f32));
    let values = |hits: &[Hit<'_, u32>]| -> Vec<u32> {
        hits.iter().map(|hit| *hit.object.value()).collect()
    };
    // Points, and boxes so large that hundreds are at distance zero.
    for (half_side, leaf_size) in [(0.0, 256), (0.0, 5), (3.0, 256), (3.0, 20)] {
        let boxes = grid.clone().map(|point| cube(point - 5.0, half_side));
        let tree = Tree::<u32, P>::builder().leaf_size(leaf_size).build(boxes.zip(0..)).unwrap();
        for point in [Vec3::ZERO, Vec3::splat(0.5), Vec3::X * 9.0, Vec3::splat(1e30)] {
            let all: Vec<Hit<'_, u32>> =
                tree.near_to_far(Query::everything(), point).unwrap().collect();
            assert!(all.len() == 1331 && all.is_sorted_by_key(|hit| hit.distance));
            for count in 0..130 {
                assert_eq!(values(&tree.nearest(point, count).unwrap()), values(&all[..count]));
            }
        }
    }
}

fn a_segment_hits_the_box_that_it_ends_on<P: Partition>() {
    let check = |aabb: Aabb, start: Vec3, end: Vec3| {
        let ray = Ray::between(start, end).unwrap();
        let distance = ray.cast_aabb(&aabb);
        assert!(distance.is_some_and(|distance| distance <= ray.length()), "{ray:?} {aabb:?}");
        let tree = stirred::<P>(&[aabb]);
        assert_eq!(tree.cast_ray(&ray, |hit| Some(hit.distance)).map(|hit| hit.distance), distance);
    };
    check(Aabb::new(Vec3::ZERO, Vec3::ONE), vec3(-1.0, 3.0, -1.0), vec3(0.5, 1.0, 0.5));

    let random = &mut seeded(8);
    for _ in 0..20_000 {
        let scale = 10f32.powf(random.random_range(-3.0..6.0));
        let aabb = Aabb::from_center_half_extents(signed(random) * scale, unit(random) * scale);
        // Clamping puts the end on a face, an edge or a corner.
        let end = (aabb.center() + signed(random) * aabb.size()).clamp(aabb.min(), aabb.max());
        check(aabb, signed(random) * scale * 9.0, end);
    }
    let short = Ray::between([0.5, 3.0, 0.5], [0.5, 1.000_01, 0.5]).unwrap();
    assert_eq!(short.cast_aabb(&Aabb::new(Vec3::ZERO, Vec3::ONE)), None);
}

fn bands_part_exactly_at_their_limits<P: Partition>() {
    let random = &mut seeded(9);
    for scale in [1.0, 1e-22, 1e17] {
        let mut boxes = Scene::generate(Layout::Clustered, 20_000).boxes;
        boxes.iter_mut().for_each(|aabb| *aabb = Aabb::new(aabb.min() * scale, aabb.max() * scale));
        let tree = stirred::<P>(&boxes);
        for count in [1, 3, 40].repeat(3) {
            // Each limit is the distance of an object, or the number just below.
            let from = boxes[random.random_range(..boxes.len())].center();
            let mut limits: Vec<f32> = (0..count)
                .map(|_| boxes[random.random_range(..boxes.len())].distance_to_point(from))
                .zip([false, true].into_iter().cycle())
                .map(
                    |(distance, below)| {
                        if below { distance.next_down().max(0.0) } else { distance }
                    },
                )
                .collect();
            limits.sort_by(f32::total_cmp);
            let mut expected = vec![Vec::new(); count + 1];
            for (aabb, index) in boxes.iter().zip(0..) {
                let is_past = |&limit: &f32| {
                    limit < aabb.distance_to_point(from) && limit.powi(2).is_finite()
                };
                expected[limits.partition_point(is_past)].push(index);
            }
            let mut bands = vec![Vec::new(); count];
            tree.cull_bands_into(Query::everything(), from, &limits, &mut bands).unwrap();
            assert!(
                bands.into_iter().map(sorted).eq(expected.into_iter().take(count)),
                "{limits:?}"
            );
        }
    }
}
