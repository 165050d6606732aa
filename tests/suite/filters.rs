//! Layers, exemptions and filtered picking, against plain loops.

use support::workloads::{Layout, Reach, Scene};

use crate::common::*;

for_each_tree!(
    objects_arrive_on_their_layers,
    exempt_layers_pass_the_range_and_the_size,
    exemptions_still_prune,
    filtered_rays_equal_the_plain_loop,
    filtered_nearest_equals_sorting,
    picking_prunes_by_its_query,
);

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

const RARE: u32 = 1 << 31;

/// Awkward boxes on random layers, half of which move.
struct World<P: Partition> {
    boxes: Vec<Aabb>,
    layers: Vec<u32>,
    tree: Tree<u32, P>,
}

impl<P: Partition> World<P> {
    fn new(random: &mut Random, count: usize) -> Self {
        let boxes = awkward_boxes(random)[..count].to_vec();
        let any_layers =
            |_| if random.random_bool(0.02) { RARE } else { random.random_range(0..8) };
        let layers: Vec<u32> = (0..count).map(any_layers).collect();
        let mut tree = Tree::new();
        let objects = (0..count).map(|number| (boxes[number], number as u32, layers[number]));
        let handles = tree.insert_many_with_layers(objects).unwrap();
        stir(&mut tree, &handles, &boxes);
        Self { boxes, layers, tree }
    }

    fn matching(&self, keep: impl Fn(Aabb, u32) -> bool) -> Vec<u32> {
        let is_kept =
            |&number: &u32| keep(self.boxes[number as usize], self.layers[number as usize]);
        (0..self.boxes.len() as u32).filter(is_kept).collect()
    }
}

/// Trees of one leaf, and of many.
fn worlds<P: Partition>(random: &mut Random) -> [World<P>; 2] {
    [40, 4000].map(|count| World::new(random, count))
}

fn any_mask(random: &mut Random) -> u32 {
    [RARE, RARE, 0, 1, 6, RARE | 4][random.random_range(0..6)]
}

/// A query with some of the options, or none.
pub fn any_query<'a>(
    random: &mut Random,
    view: &'a Frustum,
    buffer: &'a OcclusionBuffer,
) -> Query<'a> {
    let mut query = match random.random_range(0..4) {
        0 => Query::new(view),
        1 => Query::new(Sphere::new(signed(random) * 50.0, 90.0)),
        _ => Query::everything(),
    };
    for option in 0..5 {
        query = match random.random_bool(0.4).then_some(option) {
            Some(0) => query.layers(any_mask(random)),
            Some(1) => query.max_distance(signed(random) * 50.0, 80.0).unwrap(),
            Some(2) => query.min_screen_size(view, 0.01).unwrap(),
            Some(3) => query.exempt_layers(any_mask(random)),
            Some(_) => query.occlusion(buffer),
            None => query,
        };
    }
    query
}

/// A view with a wall across part of it.
pub fn view_and_buffer() -> (Frustum, OcclusionBuffer) {
    let view = looking(Vec3::Z * 90.0, Vec3::NEG_Z, square_lens(0.1, 300.0)).frustum();
    let mut buffer = OcclusionBuffer::new(64, 64).unwrap();
    buffer.begin_view(&view).unwrap();
    buffer.draw(&Occluder::from_aabb(&cube(vec3(9.0, 0.0, 60.0), 9.0)).unwrap(), Mat4::IDENTITY);
    (view, buffer)
}

fn objects_arrive_on_their_layers<P: Partition>() {
    let (random, mut tree) = (&mut seeded(1), Tree::<u32, P>::new());
    let mut expected = Vec::new();
    // Large batches rebuild the tree, and small ones go in one by one.
    for count in [1, 900, 30, 0, 2000, 200, 1] {
        let objects: Vec<(Aabb, u32, u32)> = (0..count)
            .map(|value| (any_box(random, Vec3::ZERO, 100.0), value, any_mask(random)))
            .collect();
        let handles = tree.insert_many_with_layers(objects.iter().copied()).unwrap();
        expected.extend(handles.into_iter().zip(objects.iter().map(|object| object.2)));
        for layers in [1 << 9, 0, u32::MAX] {
            let bounds = any_box(random, Vec3::ZERO, 100.0);
            expected.push((tree.insert_with_layers(bounds, 0, layers).unwrap(), layers));
        }
        for mask in [1, RARE, 1 << 9, 4] {
            let found = tree.query(Query::everything().layers(mask));
            assert_eq!(
                sorted(found.map(|object| (object.handle(), object.layers()))),
                sorted(expected.iter().copied().filter(|(_, layers)| layers & mask != 0))
            );
        }
    }
    let (good, bad) = (cube(Vec3::ZERO, 1.0), cube(Vec3::NAN, 1.0));
    assert_refused(tree.insert_with_layers(bad, 0, 2), "NaN");
    assert_refused(tree.insert_many_with_layers([(good, 0, 2), (bad, 0, 2)]), "at index 1");
    assert_eq!(tree.len(), expected.len());
}

fn exempt_layers_pass_the_range_and_the_size<P: Partition>() {
    let (random, mut spared) = (&mut seeded(2), 0);
    for world in worlds::<P>(random) {
        for round in 0..90 {
            let (view, from) =
                (any_camera(random, Vec3::ZERO, 80.0).frustum(), signed(random) * 50.0);
            let (exempt, wanted) = (any_mask(random), any_mask(random) | RARE | 3);
            let loose = Query::new(&view).layers(wanted);
            let near = loose.max_distance(from, 50.0).unwrap();
            let [large, both] =
                [loose, near].map(|query| query.min_screen_size(&view, 0.05).unwrap());
            let strict = [near, large, both][round % 3];
            let expected = world.matching(|aabb, layers| {
                if layers & exempt != 0 { loose } else { strict }.keeps(aabb, layers)
            });
            spared += expected.len() - culled(&world.tree, strict).len();

            let (query, tree) = (strict.exempt_layers(exempt), &world.tree);
            assert_eq!(world.matching(|aabb, layers| query.keeps(aabb, layers)), expected);
            assert_eq!(culled(tree, query), expected);
            assert_eq!(sorted(tree.visible(query).copied()), expected);
            let ordered = tree.near_to_far(query, from).unwrap();
            assert_eq!(sorted(ordered.map(|hit| *hit.object.value())), expected);
            let mut lists = [Vec::new(), Vec::new()];
            tree.cull_views_into([strict, query], &mut lists).unwrap();
            assert_eq!(sorted(lists[1].clone()), expected);

            // A band's limit is no option, and holds for all.
            tree.cull_bands_into(query, from, &[20.0, 70.0], &mut lists).unwrap();
            let in_a_band = |&number: &u32| distance(&world.boxes[number as usize], from) <= 70.0;
            assert!(sorted(lists.concat()).into_iter().eq(expected.into_iter().filter(in_a_band)));
        }
    }
    assert!(spared > 2000, "{spared}");
}

/// A large scene, in which every thousandth object is on the rare layer.
fn large_scene<P: Partition>() -> (Scene, Tree<u32, P>) {
    let (scene, mut tree) = (Scene::generate(Layout::Uniform, 100_000), Tree::new());
    let layered =
        |(aabb, value): (Aabb, u32)| (aabb, value, if value % 1000 == 0 { RARE } else { 1 });
    tree.insert_many_with_layers(scene.objects().map(layered)).unwrap();
    (scene, tree)
}

fn exemptions_still_prune<P: Partition>() {
    let (scene, tree) = large_scene::<P>();
    let near = Query::everything().max_distance(scene.bounds().center(), 20.0).unwrap();
    let tested = |query: Query<'_>| tree.cull_into(query, &mut Vec::new()).objects;
    assert_eq!(tested(near.exempt_layers(2)), tested(near));
    // Each exempt object costs its own block.
    assert!(tested(near.exempt_layers(RARE)) <= tested(near) + 100 * 16);
}

fn filtered_rays_equal_the_plain_loop<P: Partition>() {
    let (random, (view, buffer)) = (&mut seeded(3), view_and_buffer());
    let (mut hits, mut passed_over) = (0, 0);
    for world in worlds::<P>(random) {
        for _ in 0..500 {
            let query = any_query(random, &view, &buffer);
            let target = world.boxes[random.random_range(..world.boxes.len())].center();
            let origin = signed(random) * 120.0;
            let ray = Ray::new(origin, target - origin).unwrap();
            let expected = world.matching(|aabb, layers| {
                ray.cast_aabb(&aabb).is_some() && query.keeps(aabb, layers)
            });
            let exact = |hit: Hit<'_, u32>| {
                assert!(expected.contains(hit.object.value()));
                Some(hit.distance)
            };
            let all = world.tree.cast_ray_all_filtered(query, &ray, exact);
            assert!(all.is_sorted_by_key(|hit| hit.distance));
            assert_eq!(sorted(all.iter().map(|hit| *hit.object.value())), expected);
            let entries =
                expected.iter().filter_map(|&at| ray.cast_aabb(&world.boxes[at as usize]));
            assert_eq!(
                world.tree.cast_ray_filtered(query, &ray, exact).map(|hit| hit.distance),
                entries.reduce(f32::min)
            );
            let any = world.tree.cast_ray_any_filtered(query, &ray, exact);
            assert_eq!(any.is_none(), expected.is_empty());
            hits += all.len();
            passed_over +=
                world.tree.cast_ray_all(&ray, |hit| Some(hit.distance)).len() - all.len();
        }
    }
    assert!(hits > 2000 && passed_over > 2000, "{hits} and {passed_over}");
}

fn filtered_nearest_equals_sorting<P: Partition>() {
    let (random, (view, buffer)) = (&mut seeded(4), view_and_buffer());
    for world in worlds::<P>(random) {
        for count in [0, 1, 3, 20, 64, 65, 5000].repeat(15) {
            let (query, point) = (any_query(random, &view, &buffer), signed(random) * 120.0);
            let kept = world.matching(|aabb, layers| query.keeps(aabb, layers));
            let distance_of = |&number: &u32| world.boxes[number as usize].distance_to_point(point);
            let mut expected: Vec<f32> = kept.iter().map(distance_of).collect();
            expected.sort_by(f32::total_cmp);

            let nearest = world.tree.nearest_filtered(query, point, count).unwrap();
            assert!(nearest.iter().map(|hit| hit.distance).eq(expected.into_iter().take(count)));
            assert!(nearest.iter().all(|hit| kept.binary_search(hit.object.value()).is_ok()));
            let ordered = world.tree.near_to_far(query, point).unwrap();
            assert!(nearest.iter().zip(ordered).all(|(a, b)| a.object.value() == b.object.value()));
        }
        assert_refused(world.tree.nearest_filtered(&view, Vec3::NAN, 1), "not finite");
    }
}

fn picking_prunes_by_its_query<P: Partition>() {
    let (scene, tree) = large_scene::<P>();
    let point = scene.cameras(Reach::Short)[0].eye();
    let tested = |query: Query<'_>| {
        let mut ordered = tree.near_to_far(query, point).unwrap();
        ordered.by_ref().take(10).count();
        ordered.visits().objects
    };
    assert_eq!(tested(Query::everything().layers(2)), 0);
    // The tenth rare object is farther than about ten thousand others.
    let for_rare = tested(Query::everything().layers(RARE));
    assert!(for_rare < 1000, "{for_rare}");
}

#[test]
fn a_rect_or_a_2d_point_lies_on_the_ground_of_a_quadtree() {
    let boxes = [
        vec3(10.0, 0.0, 20.0),
        vec3(10.0, 500.0, 20.0),
        vec3(10.0, 20.0, -70.0),
        vec3(10.0, 20.0, 0.0),
    ];
    let boxes = boxes.map(|center| cube(center, 0.5));
    let areas = [Query::new(Rect::new([5.0, 15.0], [15.0, 25.0])), Vec2::new(10.0, 20.0).into()];
    for (ground, expected) in [(GroundPlane::Xz, [0, 1]), (GroundPlane::Xy, [2, 3])] {
        let tree = Quadtree::builder().ground(ground).build(boxes.into_iter().zip(0..)).unwrap();
        for area in areas {
            let (mut views, mut bands, mut masks) = ([Vec::new()], [Vec::new()], Vec::new());
            tree.cull_views_into([area], &mut views).unwrap();
            tree.cull_masks_into([area], &mut masks).unwrap();
            tree.cull_bands_into(area, Vec3::ZERO, &[1e3], &mut bands).unwrap();
            let mut tracker = Tracker::new();
            tracker.update(&tree, area);
            let values =
                |hits: Vec<Hit<'_, u32>>| sorted(hits.iter().map(|hit| *hit.object.value()));
            let wide = Ray::new(Vec3::ZERO, Vec3::X).unwrap().with_radius(1e3);
            let answers = [
                culled(&tree, area),
                sorted(tree.visible(area).copied()),
                sorted(views.concat()),
                sorted(bands.concat()),
                sorted(masks.iter().map(|found| found.0)),
                sorted(tracker.visible().iter().map(|found| found.1)),
                values(tree.near_to_far(area, Vec3::ZERO).unwrap().collect()),
                values(tree.nearest_filtered(area, Vec3::ZERO, 4).unwrap()),
                values(tree.cast_ray_all_filtered(area, &wide, |hit| Some(hit.distance))),
            ];
            assert_eq!(answers, [expected; 9]);
        }
    }
    assert_eq!(culled(&indexed::<Octants>(&boxes), areas[0]), [3]);
}
