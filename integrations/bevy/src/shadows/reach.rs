//! How far a point or spot light reaches, by Bevy's test.
//!
//! That test looks only along the line from the lamp to a box's centre. So it also keeps boxes that
//! miss the lamp's sphere, by up to a quarter of their diagonal, as a long beam may that passes it.
//! For the lists to be Bevy's, the tree must find those too.

use bevy_camera::primitives::{Aabb, Sphere};
use bevy_math::Affine3A;
use bevy_transform::components::GlobalTransform;
use viewcull::{DepthRange, Error, Frustum, Query};

use crate::bounds::MAX_COORDINATE;

/// Every box within this many ranges is a candidate.
const NEARBY: f32 = 1.25;
/// A box that is kept has `distance ≤ range + diagonal / 4`. If it is not nearby, its diagonal is
/// therefore at least this many times its distance. The last factor allows for rounding.
const MIN_DIAGONAL: f32 = 4.0 * (1.0 - 1.0 / NEARBY) * 0.99;

pub struct Reach {
    sphere: Sphere,
}

impl Reach {
    pub fn new(transform: &GlobalTransform, range: f32) -> Self {
        Self { sphere: Sphere { center: transform.translation_vec3a(), radius: range } }
    }

    #[inline]
    pub fn meets(&self, aabb: &Aabb, world_from_local: &Affine3A) -> bool {
        self.sphere.intersects_obb(aabb, world_from_local)
    }

    /// Some queries that together keep every box that `all` keeps and it meets.
    pub fn queries<'a>(&self, all: Query<'a>) -> Vec<Query<'a>> {
        let nearby = all.max_distance(self.sphere.center.to_array(), self.sphere.radius * NEARBY);
        match (nearby, self.large(all)) {
            (Ok(nearby), Ok(large)) if self.sphere.center.abs().max_element() < MAX_COORDINATE => {
                vec![nearby, large]
            }
            _ => vec![all],
        }
    }

    fn large<'a>(&self, query: Query<'a>) -> Result<Query<'a>, Error> {
        // A view of 90° from the lamp, whose screen is twice as high as it is distant.
        let [x, y, z] = self.sphere.center.to_array();
        let columns =
            [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.0, -1.0], [-x, -y, 1.0, z]];
        let view = Frustum::from_view_projection(columns, DepthRange::OneToZero)?;
        query.min_screen_size(&view, MIN_DIAGONAL / 2.0)
    }
}
