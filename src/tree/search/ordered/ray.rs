//! Picking with rays.

use alloc::vec::Vec;

use super::depth_first;
use super::metric::AlongRay;
use crate::tree::search::filter::Filter;
use crate::tree::storage::{Index, Location};
use crate::{Bounds, Hit, Object, Partition, Query, Ray, Tree};

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// The nearest object that `ray` hits.
    ///
    /// `exact` is your own test. It is given each object whose box the ray enters, with the distance
    /// at which it does, and returns the true distance or `None` for a miss. To pick by boxes alone,
    /// pass `|hit| Some(hit.distance)`. A distance that is negative or past the ray's end is a miss.
    ///
    /// A ray with a [radius](Ray::with_radius) offers each box that its ball touches, with the distance at which it first does.
    ///
    /// ```
    /// use viewcull::{Aabb, Octree, Ray};
    ///
    /// let at = |x: f32| Aabb::from_center_half_extents([x, 0.0, 0.0], [1.0; 3]);
    /// let tree = Octree::build([(at(5.0), "glass"), (at(9.0), "wall")])?;
    /// let ray = Ray::new([0.0; 3], [1.0, 0.0, 0.0])?;
    ///
    /// let hit = tree.cast_ray(&ray, |hit| (*hit.object.value() != "glass").then_some(hit.distance));
    /// assert_eq!(hit.map(|hit| (*hit.object.value(), hit.distance)), Some(("wall", 8.0)));
    /// # Ok::<(), viewcull::Error>(())
    /// ```
    pub fn cast_ray<'t>(
        &'t self,
        ray: &Ray,
        exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
    ) -> Option<Hit<'t, T, B>> {
        self.nearest_hit(None, ray, exact)
    }

    /// Some object that `ray` hits: the fastest way to learn that there is one.
    /// `exact` is as in [`cast_ray`](Self::cast_ray).
    pub fn cast_ray_any<'t>(
        &'t self,
        ray: &Ray,
        exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
    ) -> Option<Hit<'t, T, B>> {
        self.any_hit(None, ray, exact)
    }

    /// Every object that `ray` hits, nearest first. `exact` is as in [`cast_ray`](Self::cast_ray).
    pub fn cast_ray_all<'t>(
        &'t self,
        ray: &Ray,
        exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
    ) -> Vec<Hit<'t, T, B>> {
        self.all_hits(None, ray, exact)
    }

    /// [`cast_ray`](Self::cast_ray) among the objects that `query` keeps. What it rejects is pruned,
    /// and never given to `exact`.
    ///
    /// ```
    /// use viewcull::{Aabb, Octree, Query, Ray};
    ///
    /// const SOLID: u32 = 1 << 1;
    /// let at = |x: f32| Aabb::from_center_half_extents([x, 0.0, 0.0], [1.0; 3]);
    /// let mut tree = Octree::new();
    /// tree.insert(at(5.0), "smoke")?;
    /// tree.insert_with_layers(at(9.0), "wall", SOLID)?;
    ///
    /// let ray = Ray::new([0.0; 3], [1.0, 0.0, 0.0])?;
    /// let hit = tree.cast_ray_filtered(Query::everything().layers(SOLID), &ray, |hit| Some(hit.distance));
    /// assert_eq!(hit.map(|hit| *hit.object.value()), Some("wall"));
    /// # Ok::<(), viewcull::Error>(())
    /// ```
    pub fn cast_ray_filtered<'t, 'q>(
        &'t self,
        query: impl Into<Query<'q>>,
        ray: &Ray,
        exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
    ) -> Option<Hit<'t, T, B>> {
        self.nearest_hit(Some(&self.store.index.filter(query.into())), ray, exact)
    }

    /// [`cast_ray_any`](Self::cast_ray_any) among the objects that `query` keeps.
    pub fn cast_ray_any_filtered<'t, 'q>(
        &'t self,
        query: impl Into<Query<'q>>,
        ray: &Ray,
        exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
    ) -> Option<Hit<'t, T, B>> {
        self.any_hit(Some(&self.store.index.filter(query.into())), ray, exact)
    }

    /// [`cast_ray_all`](Self::cast_ray_all) among the objects that `query` keeps.
    pub fn cast_ray_all_filtered<'t, 'q>(
        &'t self,
        query: impl Into<Query<'q>>,
        ray: &Ray,
        exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
    ) -> Vec<Hit<'t, T, B>> {
        self.all_hits(Some(&self.store.index.filter(query.into())), ray, exact)
    }

    fn nearest_hit<'t>(
        &'t self,
        filter: Option<&Filter<'_>>,
        ray: &Ray,
        exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
    ) -> Option<Hit<'t, T, B>> {
        let mut nearest: Option<Hit<'t, T, B>> = None;
        self.for_each_hit(filter, ray, exact, |hit| {
            let best = nearest.filter(|best| best.distance <= hit.distance).unwrap_or(hit);
            nearest = Some(best);
            depth_first::limit_below(best.distance)
        });
        nearest
    }

    fn any_hit<'t>(
        &'t self,
        filter: Option<&Filter<'_>>,
        ray: &Ray,
        exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
    ) -> Option<Hit<'t, T, B>> {
        let mut first = None;
        self.for_each_hit(filter, ray, exact, |hit| {
            first = Some(hit);
            -1.0
        });
        first
    }

    fn all_hits<'t>(
        &'t self,
        filter: Option<&Filter<'_>>,
        ray: &Ray,
        exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
    ) -> Vec<Hit<'t, T, B>> {
        let mut hits = Vec::new();
        self.for_each_hit(filter, ray, exact, |hit| {
            hits.push(hit);
            f32::INFINITY
        });
        hits.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        hits
    }

    /// `take` is given each hit, and returns how far the ray must still be followed.
    fn for_each_hit<'t>(
        &'t self,
        filter: Option<&Filter<'_>>,
        ray: &Ray,
        mut exact: impl FnMut(Hit<'t, T, B>) -> Option<f32>,
        mut take: impl FnMut(Hit<'t, T, B>) -> f32,
    ) {
        let mut limit = f32::INFINITY;
        self.store.index.along_ray(filter, ray, &mut |location, enter| {
            let object: Object<'t, T, B> = Object::new(&self.store, location);
            if let Some(distance) = ray.touch_aabb(|| object.bounds().into(), enter)
                && let Some(distance) = exact(Hit { object, distance })
                && (0.0..=ray.length).contains(&distance)
            {
                limit = take(Hit { object, distance });
            }
            limit
        });
    }
}

impl Index {
    /// The search is compiled here once, and not for each type of value and each exact test.
    #[inline(never)]
    fn along_ray(
        &self,
        filter: Option<&Filter<'_>>,
        ray: &Ray,
        visit: &mut dyn FnMut(Location, f32) -> f32,
    ) {
        depth_first::search(self, &AlongRay::new(ray), filter, visit);
    }
}
