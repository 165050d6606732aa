//! Random levels, rooms, occluders and views of every size and place, against `f64` rays.
//!
//! Each ray starts where its line of sight enters the view, and all that it reaches must be kept.
//! `VIEWCULL_RAYS` sets how many each test casts.

mod building;
mod levels;
mod occluders;
mod rooms;
mod view;

use crate::common::*;

const VIEWS_PER_SCENE: usize = 40;
const RAYS_PER_VIEW: usize = 100;

/// What a run did, to show that it tested something.
#[derive(Debug, Default)]
struct Tally {
    /// The rays that entered their view.
    rays: usize,
    /// Those of them in views that needed no fallback.
    past_walls: usize,
    /// Those of them in views that walls narrowed.
    narrowed: usize,
    /// The rays that reached something missing through a rounding flaw.
    through_flaws: usize,
}

impl Tally {
    fn count(&mut self, sight: &Sight, narrowed: bool) {
        self.rays += 1;
        self.past_walls += usize::from(sight.fallback().is_none());
        self.narrowed += usize::from(narrowed);
    }
}

/// Calls `check_scene` with one seed after another until enough rays are cast, as `rays_of` counts
/// them. Returns the tally, and how many were enough.
fn cast_rays<T: Default + std::fmt::Debug>(
    by_default: usize,
    check_scene: fn(u64, &mut T),
    rays_of: fn(&T) -> usize,
) -> (T, usize) {
    let rays = std::env::var("VIEWCULL_RAYS")
        .map_or(rays_to_cast(by_default), |count| count.parse().unwrap());
    let mut tally = T::default();
    let mut seed = 0;
    while rays_of(&tally) < rays {
        check_scene(seed, &mut tally);
        seed += 1;
    }
    println!("{seed} scenes: {tally:?}");
    (tally, rays)
}

fn check_sights(by_default: usize, check_scene: fn(u64, &mut Tally)) {
    let (tally, rays) = cast_rays(by_default, check_scene, |tally| tally.rays);
    assert!(tally.past_walls > rays / 3 && tally.narrowed > rays / 4, "{tally:?}");
    assert!(tally.through_flaws < rays / 1000, "{tally:?}");
}

#[test]
fn levels_keep_all_that_a_ray_reaches() {
    check_sights(500_000, levels::check_scene);
}

#[test]
fn detailed_levels_keep_all_that_a_ray_reaches() {
    check_sights(100_000, levels::check_detailed_scene);
}

#[test]
fn rooms_keep_all_that_a_ray_reaches() {
    check_sights(500_000, rooms::check_scene);
}

/// Ten to a power in the range.
fn any_magnitude(random: &mut Random, powers: std::ops::Range<f64>) -> f64 {
    10f64.powf(random.random_range(powers))
}

fn pick<T: Copy>(random: &mut Random, items: &[T]) -> T {
    items[random.random_range(..items.len())]
}

/// The smallest box that surely holds `point`.
fn speck(point: DVec3) -> Aabb {
    let nearest = point.as_vec3();
    let down = Vec3::select(nearest.as_dvec3().cmpgt(point), nearest.map(f32::next_down), nearest);
    let up = Vec3::select(nearest.as_dvec3().cmplt(point), nearest.map(f32::next_up), nearest);
    Aabb::new(down, up)
}
