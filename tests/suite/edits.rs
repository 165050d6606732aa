//! Random edits and views against the plain loop.

use crate::common::*;

for_each_tree!(
    a_tree_equals_the_plain_loop,
    a_refused_call_changes_nothing,
    moves_that_turn_bad_once_checked_are_left_out,
    values_are_dropped_once
);

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

#[derive(Clone, Copy)]
struct Known {
    handle: Handle,
    bounds: Aabb,
    layers: u32,
    value: u32,
}

/// A tree, beside a plain list of what should be in it.
struct Twin<P: Partition> {
    tree: Tree<u32, P>,
    known: Vec<Known>,
    next_value: u32,
    around: Vec3,
    random: Random,
}

const REACH: f32 = 100.0;

impl<P: Partition> Twin<P> {
    fn fresh(&mut self) -> (Aabb, u32) {
        self.next_value += 1;
        (any_box(&mut self.random, self.around, REACH), self.next_value)
    }

    /// A new place for one object: usually near the old one.
    fn moved(&mut self) -> (Handle, Aabb) {
        let position = self.random.random_range(..self.known.len());
        let nearby = self.known[position].bounds.translated(signed(&mut self.random) * 4.0);
        self.known[position].bounds =
            if self.random.random_bool(0.9) { nearby } else { self.fresh().0 };
        (self.known[position].handle, self.known[position].bounds)
    }

    fn edit(&mut self) {
        let count = if self.random.random_bool(0.3) {
            self.random.random_range(0..1500)
        } else {
            self.random.random_range(0..40)
        };
        match self.random.random_range(if self.known.is_empty() { 0..6 } else { 0..29 }) {
            0..4 => (0..count).for_each(|_| {
                let (bounds, value) = self.fresh();
                self.known.push(Known {
                    handle: self.tree.insert(bounds, value).unwrap(),
                    bounds,
                    layers: DEFAULT_LAYERS,
                    value,
                });
            }),
            4..6 => {
                let objects: Vec<(Aabb, u32)> = (0..count).map(|_| self.fresh()).collect();
                let handles = self.tree.insert_many(objects.clone()).unwrap();
                self.known.extend(objects.into_iter().zip(handles).map(
                    |((bounds, value), handle)| Known {
                        handle,
                        bounds,
                        layers: DEFAULT_LAYERS,
                        value,
                    },
                ));
            }
            6..10 => (0..count.min(self.known.len())).for_each(|_| {
                let gone = self.known.swap_remove(self.random.random_range(..self.known.len()));
                assert_eq!(
                    [self.tree.remove(gone.handle), self.tree.remove(gone.handle)],
                    [Some(gone.value), None]
                );
            }),
            10..14 => (0..4 * count).for_each(|_| {
                let (handle, bounds) = self.moved();
                self.tree.update(handle, bounds).unwrap();
            }),
            14..18 => {
                let moves: Vec<(Handle, Aabb)> = (0..4 * count).map(|_| self.moved()).collect();
                match self.random.random() {
                    true => self.tree.update_many(moves).unwrap(),
                    false => self.tree.update_indexed(moves.len(), |index| moves[index]).unwrap(),
                }
            }
            18..21 => {
                let (wind, scatter) =
                    (signed(&mut self.random) * 9.0, self.random.random_range(0.0..12.0));
                let step = |value: u32, bounds: Aabb| {
                    bounds.translated(wind + signed(&mut seeded(value.into())) * scatter)
                };
                self.tree.update_all(|&value, bounds| step(value, bounds)).unwrap();
                self.known
                    .iter_mut()
                    .for_each(|known| known.bounds = step(known.value, known.bounds));
            }
            21..23 => (0..count).for_each(|_| {
                let (position, layers) =
                    (self.random.random_range(..self.known.len()), self.random.random_range(0..16));
                self.known[position].layers = layers;
                self.tree.set_layers(self.known[position].handle, layers).unwrap();
            }),
            23 => {
                let middle = self.around.x;
                self.tree.retain(|object| object.bounds().center().x < middle);
                self.known.retain(|known| known.bounds.center().x < middle);
            }
            24 => {
                let gone = self.known.split_off(self.known.len().saturating_sub(count));
                let values = self.tree.remove_many(gone.iter().map(|known| known.handle)).unwrap();
                assert!(values.into_iter().eq(gone.iter().map(|known| known.value)));
            }
            25 => {
                let offset = signed(&mut self.random) * 3.0 * REACH;
                self.tree.translate(offset).unwrap();
                self.around += offset;
                self.known
                    .iter_mut()
                    .for_each(|known| known.bounds = known.bounds.translated(offset));
            }
            26 => self.tree.reserve(count).unwrap(),
            27 => self.tree.shrink_to_fit(),
            _ if count < 10 => {
                self.tree.clear();
                assert!(self.known.drain(..).all(|known| !self.tree.contains(known.handle)));
            }
            _ => self.tree = self.tree.clone(),
        }
    }

    /// Returns how many objects the views kept.
    fn check(&mut self) -> usize {
        assert_eq!(self.tree.len(), self.known.len());
        assert_eq!(
            sorted(self.tree.iter().map(|object| object.handle())),
            sorted(self.known.iter().map(|known| known.handle))
        );
        for known in &self.known {
            let object = self.tree.object(known.handle).unwrap();
            assert_eq!(
                (object.bounds(), object.layers(), *object.value()),
                (known.bounds, known.layers, known.value)
            );
        }
        let mut kept = 0;
        for mask in [None, None, Some(6)] {
            let frustum = any_frustum(&mut self.random, self.around, REACH);
            let wanted = |known: &&Known| {
                frustum.intersects_aabb(&known.bounds)
                    && mask.is_none_or(|mask| known.layers & mask != 0)
            };
            let (expected, query) = (
                sorted(self.known.iter().filter(wanted).map(|known| known.value)),
                Query::new(&frustum),
            );
            let query = mask.map_or(query, |mask| query.layers(mask));
            assert_eq!(culled(&self.tree, query), expected);
            assert_eq!(sorted(self.tree.visible(query).copied()), expected);
            kept += expected.len();
        }
        kept
    }
}

fn a_tree_equals_the_plain_loop<P: Partition>() {
    let seeds = std::env::var("VIEWCULL_SEEDS").map_or(8, |count| count.parse().unwrap());
    let mut kept = 0;
    for seed in 0..seeds {
        let (around, builder) = (
            Vec3::splat([0.0, 0.0, 0.0, 1e7, 0.0, 3e4][seed % 6]),
            Tree::<u32, P>::builder().leaf_size([256, 20, 3, 256, 64][seed % 5]),
        );
        let builder = if seed % 3 == 1 {
            builder.world_bounds(cube(around, REACH / 2.0)).max_depth(3)
        } else {
            builder
        };
        let mut twin = Twin {
            tree: builder.build([]).unwrap(),
            known: Vec::new(),
            next_value: 0,
            around,
            random: seeded(seed as u64),
        };
        for _ in 0..70 {
            twin.edit();
            kept += twin.check();
        }
    }
    assert!(kept > 50_000);
}

fn moves_that_turn_bad_once_checked_are_left_out<P: Partition>() {
    // The first moves are made one by one, and the second by a rebuild.
    for reach in [0.1, 5000.0] {
        let random = &mut seeded(1);
        let old: Vec<Aabb> = (0..3000).map(|_| cube(signed(random) * 50.0, 1.0)).collect();
        let new: Vec<Aabb> = old.iter().map(|old| old.translated(signed(random) * reach)).collect();
        let mut tree = Tree::<u32, P>::new();
        let handles = tree.insert_many(old.iter().copied().zip(0..)).unwrap();
        let calls = std::cell::Cell::new(0);
        let move_at = |index: usize| match (calls.replace(calls.get() + 1) >= new.len(), index % 9)
        {
            (true, 0) => (Handle::default(), new[index]),
            (true, 1) => (handles[index], Aabb::new(Vec3::NAN, Vec3::ZERO)),
            _ => (handles[index], new[index]),
        };
        tree.update_indexed(new.len(), move_at).unwrap();
        for (index, &handle) in handles.iter().enumerate() {
            let expected = if index % 9 < 2 { old[index] } else { new[index] };
            assert_eq!(tree.object(handle).unwrap().bounds(), expected);
            assert!(tree.visible(expected).any(|&value| value as usize == index));
        }
    }
}

fn a_refused_call_changes_nothing<P: Partition>() {
    let (random, mut tree) = (&mut seeded(1), Tree::<u32, P>::new());
    let handles =
        tree.insert_many((0..2000).map(|value| (cube(signed(random) * 50.0, 1.0), value))).unwrap();
    let (stale, good) = (handles[5], cube(Vec3::splat(999.0), 1.0));
    tree.remove(stale);
    tree.insert(good, 5).unwrap();
    let snapshot = |tree: &Tree<u32, P>| {
        (format!("{:?}", tree.iter().collect::<Vec<_>>()), culled(tree, &cam().frustum()))
    };
    let before = snapshot(&tree);

    for (bad, cause) in [
        (Aabb::new([f32::NAN, 0.0, 0.0], [f32::NAN, 1.0, 1.0]), "NaN"),
        (Aabb::new(Vec3::ONE, Vec3::Y), "min above max"),
    ] {
        assert_refused(tree.insert(bad, 0), cause);
        assert_refused(tree.update(handles[0], bad), cause);
        assert_refused(tree.insert_many([(good, 0), (good, 0), (bad, 0)]), "index 2");
        assert_refused(tree.update_many([(handles[0], good), (handles[1], bad)]), "index 1");
        assert_refused(tree.update_indexed(2, |at| (handles[at], [good, bad][at])), "index 1");
        assert_refused(Tree::<u32, P>::build([(good, 0), (bad, 0)]), "index 1");
        let victim = *tree.iter().nth(1500).unwrap().value();
        assert_refused(
            tree.update_all(|&value, _| if value == victim { bad } else { good }),
            "index 1500",
        );
    }
    assert_refused(tree.update(stale, good), "stale");
    assert_refused(tree.remove_many([handles[0], stale]), "index 1, the handle is stale");
    assert_refused(tree.remove_many(handles[..3].iter().copied().cycle()), "index 3");
    assert_refused(tree.translate(Vec3::INFINITY), "offset");
    assert_refused(tree.reserve(usize::MAX), "too many objects");
    assert_refused(tree.set_layers(Handle::default(), 2), "stale");
    assert!(matches!(
        tree.update_many([(handles[0], good), (stale, good)]),
        Err(Error::StaleHandle { index: Some(1), .. })
    ));
    assert_refused(tree.insert_many(std::iter::repeat_n((good, 0), 1 << 30)), "too many objects");
    if cfg!(panic = "unwind") {
        let panicking = std::panic::AssertUnwindSafe(|| {
            tree.update_all(|&value, _| {
                if value == 1999 { std::panic::resume_unwind(Box::new(())) } else { good }
            })
        });
        assert!(std::panic::catch_unwind(panicking).is_err());
    }
    assert_eq!(snapshot(&tree), before);

    assert_refused(Tree::<u32, P>::builder().leaf_size(0).build([]), "leaf_size");
    assert_refused(
        Tree::<u32, P>::builder().world_bounds(cube(Vec3::NAN, 1.0)).build([]),
        "world_bounds",
    );
}

fn values_are_dropped_once<P: Partition>() {
    struct Unique(std::rc::Rc<()>, u32);
    let (random, alive, mut tree) =
        (&mut seeded(2), std::rc::Rc::new(()), Tree::<Unique, P>::new());
    let handles: Vec<Handle> = (0..3000)
        .map(|value| {
            tree.insert(cube(signed(random) * 50.0, 1.0), Unique(alive.clone(), value)).unwrap()
        })
        .collect();
    tree.update_all(|_, _| cube(signed(random) * 50.0, 1.0)).unwrap();
    handles[1000..].iter().for_each(|&handle| drop(tree.remove(handle)));
    tree.get_mut(handles[7]).unwrap().1 = 70_000;
    assert_eq!(tree.visible(&Frustum::EVERYTHING).map(|value| value.1).max(), Some(70_000));
    assert_eq!(std::rc::Rc::strong_count(&tree.get(handles[0]).unwrap().0), 1001);
    drop(tree);
    assert_eq!(std::rc::Rc::strong_count(&alive), 1);
}
