//! Trackers among crowds: their answers as views grow and shrink, and their memory.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::*;
use support::workloads::{Layout, Motion, Pattern, Scene};

const LIMITS: [f32; 3] = [20.0, 60.0, f32::INFINITY];

/// A tree whose objects move and respawn.
struct Crowd {
    tree: Octree<u32>,
    handles: Vec<Handle>,
    motion: Motion,
}

impl Crowd {
    fn new(scene: &Scene, pattern: Pattern) -> Self {
        let mut tree = Octree::new();
        let handles = tree.insert_many(scene.objects()).unwrap();
        Self { tree, handles, motion: Motion::with_pattern(scene, 0.7, pattern) }
    }

    fn step(&mut self) {
        self.motion.step();
        for &(index, bounds) in &self.motion.moves {
            self.tree.update(self.handles[index as usize], bounds).unwrap();
        }
    }

    fn respawn(&mut self, index: usize) {
        let bounds = self.tree.object(self.handles[index]).unwrap().bounds();
        self.tree.remove(self.handles[index]);
        self.handles[index] = self.tree.insert(bounds, index as u32).unwrap();
    }
}

#[test]
fn views_of_every_size_equal_the_plain_loop() {
    for (seed, pattern) in (0..).zip([Pattern::Slow, Pattern::Fast, Pattern::Spin]) {
        let (scene, random) = (Scene::generate(Layout::Uniform, 3000), &mut seeded(seed));
        let mut crowd = Crowd::new(&scene, pattern);
        let (mut tracker, mut detail) = (Tracker::new(), BandTracker::new());
        let (mut before, mut all_handles) = (BTreeMap::new(), BTreeSet::new());
        let (mut eye, mut radius) = (Vec3::ZERO, 0.0);
        for frame in 0..60 {
            crowd.step();
            for _ in 0..20 {
                // Some slots pass the generations that fit in a byte.
                let index = random.random_range(0..300);
                (0..[1, 30, 127][index % 3]).for_each(|_| crowd.respawn(index));
            }
            if frame % 4 == 0 {
                (eye, radius) = (
                    unit(random) * scene.side,
                    [0.0, 20.0, 35.0, 70.0, 400.0][random.random_range(..5usize)],
                );
            }
            let (view, bands) = (cube(eye, radius), Bands::by_distance(eye, &LIMITS, 0.0).unwrap());
            tracker.update(&crowd.tree, view);
            detail.update(&crowd.tree, view, &bands);

            let band =
                |aabb: Aabb| LIMITS.iter().position(|&limit| aabb.distance_to_point(eye) <= limit);
            let seen = crowd.tree.iter().filter(|object| object.bounds().intersects_aabb(&view));
            let now: BTreeMap<_, _> = seen
                .map(|object| (object.handle(), (*object.value(), band(object.bounds()))))
                .collect();
            let only_in =
                |a: &BTreeMap<Handle, (u32, _)>, b: &BTreeMap<_, _>| -> Vec<(Handle, u32)> {
                    a.iter()
                        .filter(|(handle, _)| !b.contains_key(*handle))
                        .map(|(&handle, &(value, _))| (handle, value))
                        .collect()
                };
            assert_eq!(sorted(tracker.visible().to_vec()), only_in(&now, &BTreeMap::new()));
            assert_eq!(sorted(tracker.entered().to_vec()), only_in(&now, &before));
            assert_eq!(sorted(tracker.left().to_vec()), only_in(&before, &now));

            all_handles.extend(crowd.handles.iter().copied());
            let mut changes = Vec::new();
            for &handle in &all_handles {
                let [from, to] =
                    [&before, &now].map(|seen| seen.get(&handle).and_then(|seen| seen.1));
                assert_eq!(
                    (tracker.is_visible(handle), detail.band_of(handle)),
                    (to.is_some(), to)
                );
                changes.extend((from != to).then_some((handle, from, to)));
            }
            assert_eq!(
                sorted(detail.changes().iter().map(|change| (
                    change.handle,
                    change.from,
                    change.to
                ))),
                changes
            );
            assert!(detail.changes().is_sorted_by_key(|change| change.to.is_some()));
            before = now;
        }
        for bits in [0, 1 << 32, u64::MAX] {
            assert!(!tracker.is_visible(Handle::from_bits(bits)));
        }
    }
}

#[test]
fn memory_follows_what_is_seen() {
    for layout in [Layout::Uniform, Layout::Clustered] {
        let scene = Scene::generate(layout, 20_000);
        let mut crowd = Crowd::new(&scene, Pattern::Slow);
        let (mut tracker, mut detail, mut held) = (Tracker::new(), BandTracker::new(), [0, 0]);
        let eye = scene.boxes[19_999].center();
        let bands = Bands::by_distance(eye, &LIMITS, 3.0).unwrap();
        for radius in [0.0, 30.0, 1000.0, 100.0, 90.0, 50.0, 0.0, 70.0, 150.0] {
            for frame in 0..3 {
                crowd.step();
                let view = Sphere::new(eye, radius);
                held[0] +=
                    allocation_counter::measure(|| tracker.update(&crowd.tree, view)).bytes_current;
                held[1] += allocation_counter::measure(|| detail.update(&crowd.tree, view, &bands))
                    .bytes_current;
                let most = 64 * (tracker.visible().len() + tracker.left().len()) as i64 + 1200;
                // When the view has changed, so have the bands of most objects.
                assert!(
                    held[0] <= most && (held[1] <= most || frame == 0),
                    "{held:?} of {most} at {radius}"
                );
            }
        }
    }
}
