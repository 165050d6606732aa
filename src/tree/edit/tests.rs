//! Random edits of every kind, with the validator run after each.

use alloc::vec::Vec;

use glam::Vec3;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::tree::storage::Kind;
use crate::{Aabb, BspTree, Handle, Octree, Partition, Plane, Quadtree, Tree};

/// A tree whose values are their own handles, and what should be in it.
struct World<P: Partition> {
    tree: Tree<Handle, P>,
    objects: Vec<(Handle, Aabb)>,
    random: SmallRng,
}

impl<P: Partition> World<P> {
    fn new(tree: Tree<Handle, P>, seed: u64) -> Self {
        Self { tree, objects: Vec::new(), random: SmallRng::seed_from_u64(seed) }
    }

    fn offset(&mut self, reach: f32) -> Vec3 {
        (Vec3::from_array(self.random.random()) * 2.0 - 1.0) * reach
    }

    fn any_box(&mut self) -> Aabb {
        let size = if self.random.random_bool(0.02) { 60.0 } else { 1.0 };
        Aabb::from_center_half_extents(self.offset(100.0), self.offset(size).abs())
    }

    fn insert(&mut self, boxes: &[Aabb], at_once: bool) {
        let objects = boxes.iter().map(|&bounds| (bounds, Handle::default()));
        let handles: Vec<Handle> = if at_once {
            self.tree.insert_many(objects).unwrap()
        } else {
            objects.map(|(bounds, value)| self.tree.insert(bounds, value).unwrap()).collect()
        };
        for (handle, &bounds) in handles.into_iter().zip(boxes) {
            *self.tree.get_mut(handle).unwrap() = handle;
            self.objects.push((handle, bounds));
        }
    }

    /// Moves the first `count` objects, by one of the three calls.
    fn frame(&mut self, count: usize, wind: Vec3, scatter: f32, call: usize) {
        let count = count.min(self.objects.len());
        let mut moves = Vec::new();
        for position in 0..count {
            let (step, (handle, old)) = (wind + self.offset(scatter), self.objects[position]);
            if call == 1 && scatter > 0.0 && position % 9 == 0 {
                // Only an object's last bounds in a batch count.
                moves.push((handle, old.translated(self.offset(70.0))));
            }
            self.objects[position].1 = old.translated(step);
            moves.push(self.objects[position]);
        }
        match call {
            0 => moves.iter().for_each(|&(handle, to)| self.tree.update(handle, to).unwrap()),
            1 => self.tree.update_many(moves).unwrap(),
            _ => {
                let moves: slotmap::SecondaryMap<Handle, Aabb> = moves.into_iter().collect();
                self.tree.update_all(|&handle, old| *moves.get(handle).unwrap_or(&old)).unwrap();
            }
        }
    }

    fn edit(&mut self) {
        let most = if self.random.random_bool(0.4) { 2500 } else { 60 };
        let count = self.random.random_range(0..most);
        match self.random.random_range(0..20) {
            call @ 0..5 => {
                let boxes: Vec<Aabb> = (0..count).map(|_| self.any_box()).collect();
                self.insert(&boxes, call < 2);
            }
            5..14 => {
                let speed = [0.2, 0.2, 3.0, 40.0][self.random.random_range(..4usize)];
                let (wind, call) = (self.offset(speed), self.random.random_range(0..3));
                let scatter = speed * [1.0, 0.01][self.random.random_range(..2usize)];
                for _ in 0..self.random.random_range(1..16) {
                    self.frame(count, wind, scatter, call);
                    self.validate();
                }
            }
            14 | 15 => {
                self.objects.reverse();
                for (handle, _) in self.objects.split_off(self.objects.len().saturating_sub(count))
                {
                    assert_eq!(self.tree.remove(handle), Some(handle));
                }
            }
            16 => {
                for &(handle, _) in self.objects.iter().take(count) {
                    self.tree.set_layers(handle, self.random.random_range(0..8)).unwrap();
                }
            }
            17 => {
                let offset = self.offset(300.0);
                self.tree.translate(offset).unwrap();
                self.objects.iter_mut().for_each(|(_, bounds)| *bounds = bounds.translated(offset));
            }
            18 => self.tree.reserve(count).unwrap(),
            _ if count < 10 => {
                self.tree.clear();
                self.objects.clear();
            }
            _ => self.tree.shrink_to_fit(),
        }
    }

    fn validate(&self) {
        self.tree.store.validate(|handle, &value| handle == value);
        assert_eq!(self.tree.len(), self.objects.len());
        for &(handle, bounds) in &self.objects {
            assert_eq!(self.tree.object(handle).unwrap().bounds(), bounds);
        }
    }

    fn count(&self, kind: Kind) -> usize {
        let index = &self.tree.store.index;
        index.objects_below(index.root(kind).link)
    }

    /// Whether each hierarchy is no more than a few nodes higher than a binary tree of its leaves.
    fn is_shallow(&self) -> bool {
        let index = &self.tree.store.index;
        index.roots.iter().all(|root| {
            index.height(root.link) <= index.leaves_below(root.link).max(1).ilog2() as usize + 3
        })
    }
}

fn edit_at_random<P: Partition>(mut world: World<P>) -> usize {
    let mut dynamic = 0;
    for _ in 0..60 {
        world.edit();
        world.validate();
        dynamic += world.count(Kind::Dynamic);
    }
    dynamic
}

#[test]
fn every_edit_leaves_a_valid_tree() {
    let walls =
        [Vec3::ONE, Vec3::X, Vec3::new(1.0, -2.0, 0.0)].map(|normal| Plane::new(normal, 9.0));
    for (seed, leaf_size) in (0..).zip([256, 256, 70, 17, 4, 1]) {
        let bsp =
            BspTree::builder().planes(walls.iter().flatten().copied().take(seed as usize % 4));
        let dynamic = [
            edit_at_random(World::new(
                Octree::builder().leaf_size(leaf_size).build([]).unwrap(),
                seed,
            )),
            edit_at_random(World::new(
                Quadtree::builder().leaf_size(leaf_size).build([]).unwrap(),
                seed + 10,
            )),
            edit_at_random(World::new(bsp.leaf_size(leaf_size).build([]).unwrap(), seed + 20)),
        ];
        assert!(dynamic.iter().all(|&objects| objects > 1000), "{dynamic:?}");
    }
}

#[test]
fn objects_turn_dynamic_and_come_back_to_rest() {
    for call in 0..3 {
        let mut world = World::new(Octree::new(), 1);
        let boxes: Vec<Aabb> = (0..5000).map(|_| world.any_box()).collect();
        world.insert(&boxes, true);
        for movers in [4000, 300, 0] {
            for _ in 0..100 {
                world.frame(movers, Vec3::ZERO, 0.3, call);
                // Bounds that are given again are no move.
                world.frame(usize::MAX, Vec3::ZERO, 0.0, call);
            }
            world.validate();
            assert_eq!(world.count(Kind::Dynamic), movers, "by call {call}");
        }
    }
}

fn scattered(count: usize) -> World<crate::Octants> {
    let mut world = World::new(Octree::new(), 3);
    let at = |center: Vec3| Aabb::from_center_half_extents(center, Vec3::ONE);
    let boxes: Vec<Aabb> = (0..count).map(|_| at(world.offset(100.0))).collect();
    world.insert(&boxes, true);
    world
}

#[test]
fn spawns_do_not_put_movers_to_rest() {
    let mut world = scattered(20_000);
    for frame in 0..80 {
        world.frame(200, Vec3::ZERO, 0.3, 0);
        for _ in 0..2000 {
            let bounds = world.any_box();
            let handle = world.tree.insert(bounds, Handle::default()).unwrap();
            world.tree.remove(handle);
        }
        assert!(frame < 60 || world.count(Kind::Dynamic) == 200, "in frame {frame}");
    }
}

#[test]
fn a_march_keeps_its_leaves() {
    for call in 0..3 {
        let mut world = scattered(8000);
        for wind in [0.0, 45.0, -45.0, 0.0] {
            (0..20).for_each(|_| world.frame(usize::MAX, Vec3::X * wind, 0.01, call));
            world.validate();
            let leaves = |world: &World<_>| {
                let locations = &world.tree.store.index.locations;
                world.objects.iter().map(|&(handle, _)| locations[handle].leaf()).collect()
            };
            let mut changed = 0;
            for _ in 0..16 {
                let before: Vec<_> = leaves(&world);
                world.frame(usize::MAX, Vec3::X * wind, 0.0, call);
                changed += before.iter().zip(leaves(&world)).filter(|(a, b)| *a != b).count();
            }
            assert!(changed < 16 * 8000 / 8, "{changed} at {wind} by call {call}");
        }
    }
}

#[test]
fn those_who_drop_out_of_a_march_come_to_rest() {
    let mut world = scattered(8000);
    for marching in [8000; 12].into_iter().chain([7000; 100]) {
        world.frame(marching, Vec3::X * 45.0, 0.0, 0);
        world.validate();
    }
    assert_eq!(world.count(Kind::Dynamic), 7000);
}

fn travel<P: Partition>(shape: Vec3, wind: Vec3) {
    let mut world = World::<P>::new(Tree::new(), 2);
    let at = |center: Vec3| Aabb::from_center_half_extents(center, Vec3::splat(0.3));
    let boxes: Vec<Aabb> = (0..3000).map(|_| at(world.offset(1.0) * shape)).collect();
    world.insert(&boxes, true);
    for frame in 0..120 {
        world.frame(usize::MAX, wind, 0.0, 0);
        assert!(world.is_shallow(), "{shape} by {wind}, in frame {frame}");
    }
    world.validate();
}

#[test]
fn travel_keeps_both_hierarchies_shallow() {
    for shape in [Vec3::X * 1500.0, Vec3::new(100.0, 0.0, 100.0), Vec3::splat(70.0)] {
        for wind in [Vec3::X * 45.0, Vec3::new(-3.0, 1.0, 2.0)] {
            travel::<crate::Octants>(shape, wind);
            travel::<crate::Quadrants>(shape, wind);
            travel::<crate::Halves>(shape, wind);
        }
    }
}

#[test]
#[cfg(panic = "unwind")]
fn a_panic_in_a_batch_leaves_a_valid_tree() {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    for moving_frames in [0, 40] {
        let mut world = scattered(3000);
        (0..moving_frames).for_each(|_| world.frame(2000, Vec3::ZERO, 0.3, 0));
        let (calls, objects) = (core::cell::Cell::new(0), &world.objects);
        let move_at = |index: usize| {
            assert!(calls.replace(calls.get() + 1) < 5000, "the caller's function fails");
            (objects[index].0, objects[index].1.translated(Vec3::X * 70.0))
        };
        assert!(
            catch_unwind(AssertUnwindSafe(|| world.tree.update_indexed(3000, move_at))).is_err()
        );
        world.tree.store.validate(|handle, &value| handle == value);
    }
}
