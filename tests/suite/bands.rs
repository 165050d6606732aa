//! Levels of detail with a margin, against a plain loop that remembers each object's band.

use std::collections::BTreeMap;

use support::workloads::{Layout, Reach, Scene};

use crate::common::*;

for_each_tree!(bands_by_distance_equal_the_plain_loop, bands_by_size_equal_the_plain_loop);

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

#[test]
fn an_object_on_a_limit_keeps_its_band() {
    let bands_at = |limits: &[f32], distances: &[f32]| {
        let (mut tree, mut tracker) = (Octree::new(), BandTracker::new());
        let handle = tree.insert(cube(Vec3::ZERO, 0.0), ()).unwrap();
        let bands = Bands::by_distance(Vec3::ZERO, limits, 3.0).unwrap();
        let band_at = |&distance: &f32| {
            tree.update(handle, cube(Vec3::X * distance, 0.0)).unwrap();
            tracker.update(&tree, Query::everything(), &bands);
            tracker.band_of(handle).map_or('-', |band| char::from(b'0' + band as u8))
        };
        distances.iter().map(band_at).collect::<String>()
    };
    assert_eq!(bands_at(&[10.0, 50.0], &[9.99, 10.01, 9.99, 10.01, 13.0, 13.01]), "000001");
    assert_eq!(bands_at(&[10.0, 50.0], &[10.01, 9.99, 10.01, 9.99, 7.01, 7.0]), "111110");
    assert_eq!(bands_at(&[10.0], &[10.01, 9.99, 10.01, 13.0, 13.01, 10.01, 10.0]), "-000--0");
    assert_eq!(bands_at(&[1.0, 2.0, 10.0], &[1.5, 0.0, 5.0, 5.1, 0.0, 99.0]), "11122-");
}

type Assignment = BTreeMap<Handle, (u32, usize)>;

/// Runs a tracker through edits and turns. `band_for` is given an object's bounds, the view, and the
/// band that it had.
fn check_frames<P: Partition>(
    bands_of: impl Fn(&Frustum) -> Bands<'static>,
    band_for: impl Fn(&Aabb, &Camera, Option<usize>) -> Option<usize>,
) {
    let (random, mut tracker) = (&mut seeded(1), BandTracker::new());
    let (mut tree, mut camera) = (stirred::<P>(&awkward_boxes(random)), cam());
    let (mut before, mut earlier_tree) = (Assignment::new(), tree.clone());
    let (mut held, mut switched) = (0, 0);
    for frame in 0..120 {
        // New objects take the slots of removed ones, and a tree that is rolled back has older handles.
        tree.retain(|_| random.random_bool(0.98));
        for _ in 0..80 {
            let handle = tree.insert(any_box(random, Vec3::ZERO, 100.0), 0).unwrap();
            // Both trees may issue this handle, and it must then stand for one value.
            *tree.get_mut(handle).unwrap() = (handle.to_bits() % 1_000_003) as u32;
        }
        tree.update_all(|_, bounds| bounds.translated(signed(random) * (frame % 3) as f32))
            .unwrap();
        if frame % 25 == 24 {
            std::mem::swap(&mut tree, &mut earlier_tree);
        }
        if frame == 90 {
            camera.set_projection(
                Projection::orthographic(-40.0, 40.0, -40.0, 40.0, 0.0, 99.0).unwrap(),
            );
        }
        camera.yaw(0.05);
        camera.advance(random.random_range(-5.0..5.0));
        let view = camera.frustum();
        let in_range = Query::new(&view).max_distance(Vec3::ZERO, 95.0).unwrap();
        let large = in_range.min_screen_size(&view, 0.012).unwrap();
        let query = [Query::new(&view), in_range, large.exempt_layers(1), large][frame / 7 % 4];
        tracker.update(&tree, query, &bands_of(&view));

        let mut now = Assignment::new();
        for object in tree.iter().filter(|object| query.keeps(object.bounds(), 1)) {
            let old = before.get(&object.handle()).map(|&(_, band)| band);
            let new = band_for(&object.bounds(), &camera, old);
            held += usize::from(new != band_for(&object.bounds(), &camera, None));
            switched += usize::from(old.is_some() && new != old);
            now.extend(new.map(|band| (object.handle(), (*object.value(), band))));
        }
        assert_tracker_shows(&tracker, &before, &now);
        before = now;
    }
    assert!(held > 1000 && switched > 100, "{held} and {switched}");
}

fn assert_tracker_shows(tracker: &BandTracker<u32>, before: &Assignment, now: &Assignment) {
    let listed = (0..)
        .zip(tracker.lists())
        .flat_map(|(band, list)| list.iter().map(move |&value| (value, band)));
    assert_eq!(sorted(listed), sorted(now.values().copied()));

    let mut expected = BTreeMap::new();
    for (&handle, &(value, _)) in before.iter().chain(now) {
        let [from, to] = [before, now].map(|all| all.get(&handle).map(|&(_, band)| band));
        assert_eq!(tracker.band_of(handle), to);
        expected.extend((from != to).then_some((handle, (value, from, to))));
    }
    let changes = tracker.changes().iter();
    let changes = changes.map(|change| (change.handle, (change.value, change.from, change.to)));
    assert_eq!(sorted(changes), sorted(expected));
}

fn bands_by_distance_equal_the_plain_loop<P: Partition>() {
    const LIMITS: [f32; 4] = [2.0, 40.0, 60.0, 80.0];
    let middle = |view: &Frustum| view.ray_through(Vec2::ZERO).unwrap().origin();
    check_frames::<P>(
        |view| Bands::by_distance(middle(view), &LIMITS, 3.0).unwrap(),
        |aabb, camera, old| {
            let distance = aabb.distance_to_point(middle(&camera.frustum()));
            let stays = |&band: &usize| {
                distance <= LIMITS[band] + 3.0 && (band == 0 || distance > LIMITS[band - 1] - 3.0)
            };
            old.filter(stays).or(LIMITS.iter().position(|&limit| distance <= limit))
        },
    );
}

fn bands_by_size_equal_the_plain_loop<P: Partition>() {
    const LIMITS: [f32; 3] = [0.05, 0.03, 0.008];
    check_frames::<P>(
        |view| Bands::by_screen_size(view, &LIMITS, 0.1).unwrap(),
        |aabb, camera, old| {
            let zoom = f64::from(camera.projection_matrix(DepthRange::ZeroToOne).y_axis.y) / 2.0;
            let distance = camera.frustum().eye().map_or(1.0, |eye| distance(aabb, eye));
            let size = (zoom * aabb.size().as_dvec3().length() / distance) as f32;
            if size.is_nan() {
                return Some(0);
            }
            let stays = |&band: &usize| {
                size >= LIMITS[band] * 0.9 && (band == 0 || size < LIMITS[band - 1] * 1.1)
            };
            old.filter(stays).or(LIMITS.iter().position(|&limit| size >= limit))
        },
    );
}

#[test]
fn the_limits_may_change_between_updates() {
    let tree = indexed::<Octants>(&[5.0, 15.0, 25.0].map(|x| cube(Vec3::X * x, 0.0)));
    let mut tracker = BandTracker::new();
    let mut lists_for = |bands: Result<Bands<'_>, Error>| {
        tracker.update(&tree, Query::everything(), &bands.unwrap());
        tracker.lists().iter().cloned().map(sorted).collect::<Vec<_>>()
    };
    assert_eq!(lists_for(Bands::by_distance(Vec3::ZERO, &[9.0, 19.0, 29.0], 1.0)), [[0], [1], [2]]);
    assert_eq!(lists_for(Bands::by_distance(Vec3::ZERO, &[19.0], 1.0)), [[0, 1]]);
    // Points have no size, and only a limit of zero takes them.
    let by_size = Bands::by_screen_size(&cam().frustum(), &[0.1, 0.0], 0.2);
    assert_eq!(lists_for(by_size), [vec![], vec![0, 1, 2]]);
    let many: Vec<f32> = (0..255).map(|limit| limit as f32 * 0.0985).collect();
    assert_eq!(lists_for(Bands::by_distance(Vec3::ZERO, &many, 0.0))[254], [2]);
}

#[test]
fn an_update_touches_only_what_is_within_the_last_band() {
    /// Counts its clones.
    struct Counted<'a>(&'a std::cell::Cell<usize>);
    impl Clone for Counted<'_> {
        fn clone(&self) -> Self {
            self.0.set(self.0.get() + 1);
            Self(self.0)
        }
    }
    let (scene, clones) = (Scene::generate(Layout::Uniform, 100_000), std::cell::Cell::new(0));
    let tree = Octree::build(scene.boxes.iter().map(|&aabb| (aabb, Counted(&clones)))).unwrap();
    let view = scene.frustums(Reach::Long)[0];
    let by_distance = Bands::by_distance(view.eye().unwrap(), &[20.0, 40.0], 1.0);
    for bands in [by_distance, Bands::by_screen_size(&view, &[0.3, 0.1], 0.02)] {
        let mut tracker = BandTracker::new();
        tracker.update(&tree, Query::everything(), &bands.unwrap());
        clones.set(0);
        tracker.update(&tree, Query::everything(), &bands.unwrap());
        let in_bands = tracker.lists().iter().map(Vec::len).sum::<usize>();
        assert!((50..2000).contains(&in_bands) && clones.get() < 3 * in_bands, "{clones:?}");
        assert!(tracker.changes().is_empty());
    }
}

#[test]
fn bad_bands_are_refused() {
    let view = cam().frustum();
    for limits in [&[][..], &[-1.0], &[f32::NAN], &[1.0, f32::NAN], &[1.0, 3.0, 2.0]] {
        assert_refused(Bands::by_distance(Vec3::ZERO, limits, 0.0), "ascending");
        assert_refused(Bands::by_screen_size(&view, limits, 0.0), "descending");
    }
    for margin in [-1.0, f32::NAN, f32::INFINITY] {
        assert_refused(Bands::by_distance(Vec3::ZERO, &[1.0], margin), "margin");
        assert_refused(Bands::by_screen_size(&view, &[1.0], margin), "margin");
    }
    assert_refused(Bands::by_screen_size(&view, &[1.0], 1.0), "below 1");
    assert_refused(Bands::by_screen_size(&Frustum::EVERYTHING, &[1.0], 0.0), "no screen");
    assert_refused(Bands::by_distance(Vec3::NAN, &[1.0], 0.0), "not finite");
    assert_refused(Bands::by_distance(Vec3::ZERO, &[1.0; 256], 0.0), "the limit is 255");
    assert_refused(Bands::by_screen_size(&view, &[1.0; 256], 0.0), "the limit is 255");
}

#[test]
fn a_huge_limit_holds_objects_whose_squared_distance_overflows() {
    let tree = indexed::<Octants>(&[cube(Vec3::X, 0.0), cube(1e23 * Vec3::X, 0.0)]);
    let (limits, mut lists, mut tracker) =
        ([10.0, f32::MAX], [Vec::new(), Vec::new()], BandTracker::new());
    tree.cull_bands_into(Query::everything(), Vec3::ZERO, &limits, &mut lists).unwrap();
    tracker.update(
        &tree,
        Query::everything(),
        &Bands::by_distance(Vec3::ZERO, &limits, 1.0).unwrap(),
    );
    assert!(lists == [[0], [1]] && tracker.lists() == lists);
}
