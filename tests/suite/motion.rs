//! What motion of every kind leaves of a tree: its answers, its regions, and the work of its queries.

use support::workloads::{Layout, Motion, Pattern, Scene};

use crate::common::*;

for_each_tree!(
    queries_stay_logarithmic_at_every_size,
    regions_divide_movers_wherever_they_are,
    a_mover_that_was_large_once_leaves_no_trace,
    uneven_frames_and_teleports_leave_travellers_quick_to_find,
    a_crowd_that_stops_is_soon_as_quick_as_a_fresh_one,
    a_gathered_crowd_is_quick_to_hit,
    a_collapse_leaves_a_shallow_tree,
    one_shift_of_all_or_some_leaves_queries_fast,
    clearing_keeps_reserved_room,
);

/// A tree, and where its objects are.
struct World<P: Partition> {
    tree: Tree<u32, P>,
    handles: Vec<Handle>,
    boxes: Vec<Aabb>,
}

impl<P: Partition> World<P> {
    fn new(boxes: Vec<Aabb>) -> Self {
        Self::in_tree(Tree::new(), boxes)
    }

    fn in_tree(mut tree: Tree<u32, P>, boxes: Vec<Aabb>) -> Self {
        Self { handles: tree.insert_many(boxes.iter().copied().zip(0..)).unwrap(), tree, boxes }
    }

    fn put(&mut self, index: usize, bounds: Aabb) {
        self.boxes[index] = bounds;
        self.tree.update(self.handles[index], bounds).unwrap();
    }

    fn shift(&mut self, index: usize, step: Vec3) {
        self.put(index, self.boxes[index].translated(step));
    }

    /// Gives the objects with these indices new bounds, singly or in one batch.
    fn play(
        &mut self,
        indices: impl Iterator<Item = usize>,
        in_batch: bool,
        mut next: impl FnMut(Aabb) -> Aabb,
    ) {
        let mut moves = Vec::new();
        for index in indices {
            self.boxes[index] = next(self.boxes[index]);
            moves.push((self.handles[index], self.boxes[index]));
        }
        match in_batch {
            true => self.tree.update_many(moves).unwrap(),
            false => moves.iter().for_each(|&(handle, to)| self.tree.update(handle, to).unwrap()),
        }
    }

    /// The objects that some small box queries test.
    fn objects_tested(&self) -> usize {
        let samples = self.boxes.iter().step_by(self.boxes.len() / 200);
        samples
            .map(|aabb| self.tree.cull_into(cube(aabb.center(), 8.0), &mut Vec::new()).objects)
            .sum()
    }

    fn fresh(&self) -> Self {
        Self::new(self.boxes.clone())
    }

    /// The mean work of a small box query, whose answer it checks.
    fn box_work(&self) -> usize {
        let samples = self.boxes.iter().step_by(self.boxes.len() / 50).take(50);
        let work = samples.map(|aabb| {
            let (around, mut found) = (cube(aabb.center(), 8.0), Vec::new());
            let visits = self.tree.cull_into(around, &mut found);
            assert_eq!(sorted(found), matching(&self.boxes, |aabb| aabb.intersects_aabb(&around)));
            16 * visits.nodes + visits.objects
        });
        work.sum::<usize>() / 50
    }

    /// How many centres each region holds that has any.
    fn centers_by_region(&self) -> Vec<usize> {
        let region = |aabb: &Aabb| self.tree.region_at(aabb.center()).unwrap().id();
        sorted(self.boxes.iter().map(region)).chunk_by(RegionId::eq).map(<[_]>::len).collect()
    }
}

fn queries_stay_logarithmic_at_every_size<P: Partition>() {
    use Pattern::*;
    let patterns = [Convoys, Fast, Drift, MixedConvoys, Wheeling, Spin];
    // An emulator has time for only the first.
    for pattern in patterns.into_iter().take(rays_to_cast(patterns.len()).max(1)) {
        let [small, middle, large] = [2000, 8000, 32_000].map(|count| {
            let scene = Scene::generate(Layout::City, count);
            let mut motion = Motion::with_pattern(&scene, 1.0, pattern);
            let mut world = World::<P>::new(scene.boxes);
            for _ in 0..64 {
                motion.step();
                motion.moves.iter().for_each(|&(index, bounds)| world.put(index as usize, bounds));
            }
            let depth = world.tree.stats().depth;
            assert!(depth as f32 <= 1.5 * (count as f32).log2(), "{pattern:?}: {depth} of {count}");
            let fullest = world.centers_by_region().into_iter().max().unwrap();
            assert!(fullest < 256 * 10, "{pattern:?}: {fullest} of {count} in one region");
            world.box_work()
        });
        // Work that followed the size would be four and sixteen times as much.
        let works = [small, middle, large];
        // Mixed convoys take longer to part in a larger scene, and until then they overlap.
        let most = if pattern == MixedConvoys { 8 * small } else { 3 * small };
        assert!(middle.max(large) < most, "{pattern:?}: {works:?}");
    }
}

fn regions_divide_movers_wherever_they_are<P: Partition>() {
    let random = &mut seeded(1);
    let far = Vec3::splat(1000.0);
    for (still, movers, middle, wind) in [
        (20_000, 5000, far, Vec3::ZERO),
        (5000, 20_000, far, Vec3::ZERO),
        (5000, 5000, Vec3::ZERO, Vec3::ZERO),
        (20_000, 5000, far, vec3(-9.0, 0.0, 6.0)),
    ] {
        let crowd = (0..movers).map(|_| cube(middle + signed(random) * 50.0, 0.5));
        let mut boxes: Vec<Aabb> = crowd.collect();
        boxes.extend((0..still).map(|_| cube(signed(random) * 100.0, 0.5)));
        let mut world = World::<P>::new(boxes);
        for _ in 0..50 {
            (0..movers).for_each(|index| world.shift(index, wind + signed(random) * 0.2));
        }
        let counts = world.centers_by_region();
        let (mean, most) = (world.boxes.len() / counts.len(), *counts.iter().max().unwrap());
        assert!(mean > 64 && most < 1100, "{still}, {movers}, {wind}: {mean} to {most}");

        let regions: Vec<Region<'_, u32>> = world.tree.regions().collect();
        let mut ids = sorted(regions.iter().map(Region::id));
        ids.dedup();
        assert_eq!(ids.len(), regions.len());
        for point in world.boxes.iter().step_by(97).map(Aabb::center) {
            let holds = |region: &&Region<'_, u32>| region.bounds().contains_point(point);
            let holders: Vec<_> = regions.iter().filter(holds).copied().collect();
            // A cut may pass through a centre, which is then on the boundary of two boxes.
            let region = world.tree.region_at(point).unwrap();
            let is_within =
                (region.bounds().min().cmplt(point) & point.cmplt(region.bounds().max())).all();
            assert!(holders.contains(&region) && (holders.len() == 1 || !is_within), "{holders:?}");
        }
    }
}

fn a_mover_that_was_large_once_leaves_no_trace<P: Partition>() {
    let scene = Scene::generate(Layout::Uniform, 20_000);
    for in_batch in [false, true] {
        let [plain, swept] = [0, 1].map(|per_thousand| {
            let (mut world, random) = (World::<P>::new(scene.boxes.clone()), &mut seeded(2));
            let mut places = scene.boxes.clone();
            for frame in 0..60 {
                let mut places = places.iter_mut();
                world.play(0..20_000, in_batch, |_| {
                    let place = places.next().unwrap();
                    let old = std::mem::replace(place, place.translated(signed(random) * 0.3));
                    if frame >= 40 || random.random_range(0..1000) >= per_thousand {
                        return *place;
                    }
                    *place = old.translated(unit(random) * scene.side - old.center());
                    old.union(place)
                });
            }
            world.objects_tested()
        });
        assert!(swept < plain * 2, "{swept} against {plain}");
    }
}

fn a_crowd_that_stops_is_soon_as_quick_as_a_fresh_one<P: Partition>() {
    let count = 100_000;
    for in_batch in [false, true] {
        let mut world = World::<P>::new(Scene::generate(Layout::Uniform, count).boxes);
        let random = &mut seeded(5);
        for every in [1; 20].into_iter().chain([count / 100; 200]) {
            world.play((0..count).step_by(every), in_batch, |old| {
                old.translated(signed(random) * 0.3)
            });
        }
        let (rested, fresh) = (world.objects_tested(), world.fresh().objects_tested());
        assert!(rested < fresh * 3 / 2, "{rested} against {fresh}");
    }
}

fn a_gathered_crowd_is_quick_to_hit<P: Partition>() {
    let scene = Scene::generate(Layout::Uniform, 20_000);
    for in_batch in [false, true] {
        let mut world = World::<P>::new(scene.boxes.clone());
        for _ in 0..25 {
            world.play(0..20_000, in_batch, |old| old.translated(old.center() * -0.3));
        }
        // A ray at the pile can only skip the leaves that such a box misses.
        let [gathered, fresh] = [&world, &world.fresh()].map(|world| {
            let pile = world.boxes.iter().fold(world.boxes[0], |all, one| all.union(one));
            let grazing = |side: Vec3| pile.translated(side * (pile.size() - 0.01));
            let sides = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
            sides
                .map(|side| world.tree.cull_into(grazing(side), &mut Vec::new()).objects)
                .sum::<usize>()
        });
        assert!(gathered < 12 * fresh, "{gathered} against {fresh}");
    }
}

fn uneven_frames_and_teleports_leave_travellers_quick_to_find<P: Partition>() {
    let scene = Scene::generate(Layout::Uniform, 20_000);
    let work_after = |frame_lengths: &[f32], teleports: usize| {
        let (mut world, random) = (World::<P>::new(scene.boxes.clone()), &mut seeded(4));
        let (count, mut work) = (world.boxes.len(), 0);
        for (frame, &length) in frame_lengths.iter().cycle().take(40).enumerate() {
            for index in 0..count {
                let is_teleport = random.random_range(..count) < teleports;
                let from = if is_teleport { random.random_range(..count) } else { index };
                // It lands on another object, which may have taken this frame's step already.
                let frames = if from < index { 0.0 } else { length };
                world.put(index, world.boxes[from].translated(Motion::DRIFT * frames));
            }
            work += if frame >= 36 { world.box_work() } else { 0 };
        }
        work
    };
    let steady = work_after(&[1.0], 0);
    for (frame_lengths, teleports) in [(&[1.0, 0.7, 1.3, 1.0, 2.0][..], 0), (&[1.0], 20)] {
        let work = work_after(frame_lengths, teleports);
        assert!(work < steady * 2, "{frame_lengths:?}, {teleports}: {work} against {steady}");
    }
}

fn a_collapse_leaves_a_shallow_tree<P: Partition>() {
    let mut world = World::<P>::new(Scene::generate(Layout::Uniform, 20_000).boxes);
    for share in [0.2; 40].into_iter().chain([1.0; 3]) {
        for index in 0..world.boxes.len() {
            world.shift(index, -world.boxes[index].center() * share);
        }
        assert!(world.tree.stats().depth <= 24, "{:?}", world.tree.stats());
    }
    assert_eq!(culled(&world.tree, Vec3::ZERO).len(), world.boxes.len());
}

fn one_shift_of_all_or_some_leaves_queries_fast<P: Partition>() {
    let scene = Scene::generate(Layout::Uniform, 20_000);
    // A new origin, objects that are put out of sight, and some that go a little way together.
    for (every, step, idle_frames, most) in [
        (1, Vec3::splat(100.0), 0, 4),
        (1, Vec3::X * 1e4, 0, 4),
        (7, Vec3::NEG_Y * 1e4, 0, 2),
        (3, Vec3::splat(100.0), 60, 2),
    ] {
        let mut world = World::<P>::new(scene.boxes.clone());
        let count = world.boxes.len();
        (0..count).step_by(every).for_each(|index| world.shift(index, step));
        (0..idle_frames * count).for_each(|edit| world.shift(edit % count, Vec3::ZERO));
        let (shifted, fresh) = (world.box_work(), World::<P>::new(world.boxes).box_work());
        assert!(shifted < most * fresh, "{step}: {shifted} against {fresh}");
    }
}

fn clearing_keeps_reserved_room<P: Partition>() {
    let mut tree = indexed::<P>(&Scene::generate(Layout::Uniform, 1000).boxes);
    let unreserved = tree.stats().bytes;
    tree.reserve(1_000_000).unwrap();
    let reserved = tree.stats().bytes;
    tree.clear();
    assert!(tree.stats().bytes >= reserved - unreserved, "{:?} of {reserved}", tree.stats());
    tree.shrink_to_fit();
    assert!(tree.stats().bytes < unreserved / 4, "{:?}", tree.stats());
}

#[test]
fn movers_add_no_nodes_for_the_walls() {
    let wall = |axis: Vec3, at: i32| Plane::new(axis, at as f32 * 10.0).unwrap();
    let walls = Vec3::AXES.into_iter().flat_map(|axis| (-7..=7).map(move |at| wall(axis, at)));
    let random = &mut seeded(3);
    let boxes = (0..1000).map(|_| cube(signed(random) * 80.0, 0.5)).collect();
    let mut world = World::in_tree(BspTree::builder().planes(walls).build([]).unwrap(), boxes);
    let before = world.tree.stats().nodes;
    for _ in 0..20 {
        (0..1000).for_each(|index| world.shift(index, signed(random)));
        assert!(world.tree.stats().nodes < before + 50);
    }
    let mut cell_of_region = std::collections::HashMap::new();
    for point in (0..5000).map(|_| signed(random) * 69.0) {
        let (cell, region) = ((point / 10.0).floor(), world.tree.region_at(point).unwrap());
        assert_eq!(*cell_of_region.entry(region.id()).or_insert(cell), cell);
    }
}
