//! An occluder under a heightfield: few triangles, placed where the ground bends, and then sunk until
//! they are nowhere above it.

mod delaunay;
mod field;
mod fit;
mod refine;
mod sink;

use alloc::vec::Vec;

use glam::Vec3;

use self::delaunay::doubled_area;
use self::field::Field;
use self::refine::Net;
use crate::geometry::round_down;
use crate::occlusion::{Ground, Interior, Mesh};
use crate::{Error, Occluder};

/// A shallow fold leaves a crack along its crest, as neither side covers those pixels wholly. So one
/// triangle in so many goes to a coarser layer, which lies lower and shows through the cracks.
const TRIANGLES_PER_LOWER: usize = 16;

impl Occluder {
    /// An occluder of at most `max_triangles` that lies under terrain, whichever way its cells are split.
    /// It keeps a copy of the heights, to tell whether a view starts under the ground.
    ///
    /// Sample (x, z) is `heights[z * columns + x]`. Samples are one unit apart and Y is up, so scale
    /// and turn it with the model matrix. NaN marks a hole: the four cells around it hide nothing.
    ///
    /// # Errors
    /// If a height is infinite, the heights do not fill whole rows, or a side has more than 65,536.
    pub fn from_heights(
        heights: &[f32],
        columns: usize,
        max_triangles: usize,
    ) -> Result<Self, Error> {
        let field = Field::new(heights, columns)?;
        let max_triangles = max_triangles.min(Self::MAX_TRIANGLES);
        let spare = max_triangles / TRIANGLES_PER_LOWER;
        let upper = net_over(&field, max_triangles - spare)?;
        let mut corners = corners_under(&field, &upper);
        // Ground that needs few triangles has few folds.
        if upper.triangles.len() > 2 * spare {
            corners.extend(corners_under(&field, &net_over(&field, spare)?));
        }
        let ground = (field.rows > 1 && columns > 1).then(|| Ground::new(heights, columns));
        let interior = ground.and_then(|ground| Interior::Ground(ground).placed());
        Ok(Self::from_unpaired(Mesh::of_corners(&corners)?).inside(interior))
    }
}

/// Three for each of a net's triangles, once it has sunk.
fn corners_under(field: &Field<'_>, Net { points, triangles }: &Net) -> Vec<Vec3> {
    let levels = sink::levels_under(field, points, triangles);
    let corner = |at: u32| {
        let [z, x] = points[at as usize];
        Vec3::new(x as f32, round_down(levels[at as usize]), z as f32)
    };
    // Sinking may have taken a height past the least `f32`.
    let is_finite = |corners: &[Vec3; 3]| corners.iter().all(|corner| corner.is_finite());
    triangles.iter().map(|triangle| triangle.map(corner)).filter(is_finite).flatten().collect()
}

/// At most `max_triangles`, which all lie over solid cells.
fn net_over(field: &Field<'_>, max_triangles: usize) -> Result<Net, Error> {
    /// The triangles are chosen on a thinned field, which has at least this many samples for each.
    const SAMPLES_PER_TRIANGLE: usize = 32;
    /// A small budget needs no less, and a narrow valley would be missed.
    const LEAST_SAMPLES: usize = 1 << 16;
    if field.rows < 2 || field.columns < 2 {
        return Ok(Net::default());
    }
    let samples = LEAST_SAMPLES.max(SAMPLES_PER_TRIANGLE * max_triangles);
    let stride = (field.rows * field.columns / samples).isqrt().max(1);
    let (heights, columns) = field.thinned(stride);
    let thinned = Field::new(&heights, columns)?;
    let mut net = refine::triangulate(&thinned, max_triangles);

    for point in &mut net.points {
        *point = field.thinned_to_own(*point, stride);
    }
    // The last row and column of a thinned field are narrower, which may turn a sliver over.
    net.triangles.retain(|triangle| {
        let corners @ [a, b, c] = triangle.map(|at| net.points[at as usize]);
        doubled_area(a, b, c) > 0 && field.is_solid_under(corners)
    });
    net.triangles.truncate(max_triangles);
    Ok(net)
}
