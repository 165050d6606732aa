//! Drawing the occluders that a tree holds.

use core::mem::swap;
use core::ops::ControlFlow;

use glam::Mat4;

use super::best_first::{BestFirst, Frontier};
use crate::occlusion::DrawLimits;
use crate::{Aabb, IntoGlam, Object, Occluder, OcclusionBuffer, Partition, Query, Tree};

impl OcclusionBuffer {
    /// Draws the occluders of the objects that `query` keeps, nearest first, and returns how many.
    ///
    /// `occluder_of` gives a value's occluder and model matrix, if it has any. It is not asked about
    /// objects that are hidden when their turn comes, so the cost follows what shows. Drawing stops,
    /// even within an occluder, before the view has more than `max_triangles`
    /// [drawn](Self::triangles_drawn).
    ///
    /// ```
    /// use viewcull::glam::{Affine3A, Vec3};
    /// use viewcull::{Aabb, Camera, Occluder, OcclusionBuffer, Octree, Projection};
    ///
    /// let wall = Aabb::new([-5.0, -5.0, -1.0], [5.0, 5.0, 0.0]);
    /// let places = [-10.0, -20.0, -30.0].map(|z| Vec3::Z * z);
    /// let walls = Octree::build(places.map(|place| (wall.translated(place), place)))?;
    /// let occluder = Occluder::from_aabb(&wall)?;
    ///
    /// let projection = Projection::perspective(1.0, 1.5, 0.1, 100.0)?;
    /// let frustum = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, Vec3::Y, projection)?.frustum();
    /// let mut buffer = OcclusionBuffer::new(512, 288)?;
    /// buffer.begin_view(&frustum)?;
    /// let drawn = buffer.draw_near_to_far(&walls, &frustum, 5000, |&place| {
    ///     Some((&occluder, Affine3A::from_translation(place)))
    /// });
    /// assert_eq!(drawn, 1); // The first wall hides the others.
    /// # Ok::<(), viewcull::Error>(())
    /// ```
    pub fn draw_near_to_far<'t, 'q, 'o, T, P: Partition, M: IntoGlam<Mat4>>(
        &mut self,
        tree: &'t Tree<T, P>,
        query: impl Into<Query<'q>>,
        max_triangles: usize,
        mut occluder_of: impl FnMut(&'t T) -> Option<(&'o Occluder, M)>,
    ) -> usize {
        let (limits, mut drawn) = (DrawLimits { max_triangles, ..DrawLimits::UNLIMITED }, 0);
        self.draw_nearest(tree, query.into(), limits, usize::MAX, &mut |buffer, object, limits| {
            let before = buffer.triangles_drawn();
            let flow = match occluder_of(object.value()) {
                Some((occluder, model)) => buffer.draw_within(occluder, model.into_glam(), limits),
                None => ControlFlow::Continue(()),
            };
            drawn += usize::from(buffer.triangles_drawn() > before);
            flow
        });
        drawn
    }

    /// Has `draw` draw the objects that show, nearest first, until it breaks off or the search has visited
    /// `max_objects`. Returns whether it came to the last.
    pub(crate) fn draw_nearest<'t, T, P: Partition>(
        &mut self,
        tree: &'t Tree<T, P>,
        query: Query<'_>,
        limits: DrawLimits,
        max_objects: usize,
        draw: &mut impl FnMut(&mut Self, Object<'t, T>, DrawLimits) -> ControlFlow<()>,
    ) -> bool {
        let Some(viewpoint) = self.viewpoint().filter(|point| point.is_finite()) else {
            return true;
        };
        let index = &tree.store.index;
        let mut search = BestFirst::new(index, query, viewpoint);
        search.max_objects = max_objects;
        swap(&mut search.frontier, self.search_memory.get::<Frontier>());
        let mut is_complete = false;
        while self.triangles_drawn() < limits.max_triangles && !self.is_buried() {
            let Some((location, _)) = search.next(index, Some(self)) else {
                is_complete = search.visits.objects < max_objects;
                break;
            };
            let object: Object<'t, T, Aabb> = Object::new(&tree.store, location);
            if !self.is_hidden(&object.bounds()) && draw(self, object, limits).is_break() {
                break;
            }
        }
        search.frontier.clear();
        *self.search_memory.get() = search.frontier;

        // The view may start in voxels that were left out, and those that were drawn be buried in them.
        let (has_drawn_all, mut entry) = (is_complete && query.keeps_all_in_frustum(), 0);
        while !has_drawn_all && let Some(start) = self.start_to_check(entry) {
            let mut at_start = Query::new(&start);
            at_start.layers = query.layers;
            for object in tree.query(at_start) {
                _ = draw(self, object, DrawLimits { max_triangles: 0, ..limits });
            }
            entry += 1;
        }
        is_complete || self.is_buried()
    }
}
