//! Whether a closed part has only its inside behind its faces. Where one passes through itself, it may
//! be inside out.

use alloc::vec::Vec;

use glam::DVec3;

use crate::budget::{Budget, OverBudget, work_of_search};
use crate::geometry::clip;
use crate::occlusion::Mesh;
use crate::{Aabb, Octree, sorting};

/// Whether every line from outside meets a front of the part before any back. It is false where that
/// cannot be shown within the budget.
pub fn shows_only_fronts(mesh: &Mesh, part: &[u32], budget: &mut Budget<'_>) -> bool {
    /// What each triangle may take even when the budget is spent.
    const OWN_WORK: usize = 64;
    let is_apart = |budget: &mut Budget<'_>| is_apart_from_itself(mesh, part, budget);
    mesh.volume_within(part) > 0.0
        && (mesh.faces_away_from_middle(part)
            || (has_each_edge_once(mesh, part)
                && budget.attempt(OWN_WORK * part.len(), is_apart).unwrap_or(false)))
}

/// Where more than two faces meet at an edge, the part may cross itself there.
fn has_each_edge_once(mesh: &Mesh, part: &[u32]) -> bool {
    let edges =
        part.iter().flat_map(|&face| [0, 1, 2].map(|at| mesh.faces[face as usize].edge(at)));
    let mut keys: Vec<u128> =
        edges.map(|(from, to)| u128::from(from) << 32 | u128::from(to)).collect();
    sorting::sort(&mut keys);
    keys.is_sorted_by(|a, b| a < b)
}

/// Where two triangles cross, an edge of one meets the other and shares no vertex with it.
fn is_apart_from_itself(
    mesh: &Mesh,
    part: &[u32],
    budget: &mut Budget<'_>,
) -> Result<bool, OverBudget> {
    let boxes: Vec<Aabb> = part.iter().map(|&face| mesh.bounds_of(&[face])).collect();
    let Ok(index) = Octree::of_positions(&boxes) else { return Ok(false) };
    let mut nearby = Vec::new();
    for (&face, &bounds) in part.iter().zip(&boxes) {
        let visits = index.cull_into(bounds, &mut nearby);
        budget.spend(work_of_search(visits, nearby.len()))?;
        let triangle = mesh.faces[face as usize].vertices;
        let normal = mesh.faces[face as usize].normal;
        let corners = triangle.map(|vertex| mesh.position(vertex));
        for other in nearby.iter().map(|&at| &mesh.faces[part[at as usize] as usize]) {
            // The neighbour across each edge has it the other way round.
            for (from, to) in [0, 1, 2].map(|at| other.edge(at)) {
                let is_apart = from < to && !triangle.contains(&from) && !triangle.contains(&to);
                if is_apart && meets([from, to].map(|end| mesh.position(end)), &corners, normal) {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

/// Whether an edge passes through a triangle or touches it. One that lies in its plane does not.
fn meets([from, to]: [DVec3; 2], triangle: &[DVec3; 3], normal: DVec3) -> bool {
    /// More than `f64` can be off by, as a share of the triangle.
    const NOISE: f64 = 1e-9;
    let [start, end] = [from, to].map(|end| normal.dot(end - triangle[0]));
    if start * end > 0.0 || start == end {
        return false;
    }
    let point = clip::crossing((from, start), (to, end));
    clip::edges(triangle)
        .all(|(a, b)| normal.cross(b - a).dot(point - a) >= -NOISE * a.distance_squared(b))
}
