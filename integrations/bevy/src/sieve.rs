//! Finding candidates with no tree, by viewcull's scan of the columns of tables.

use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{InheritedVisibility, RenderLayers};
use bevy_ecs::prelude::*;
use bevy_ecs::query::{ArchetypeFilter, QueryNotDenseError};
use bevy_tasks::{ComputeTaskPool, TaskPool};
use bevy_transform::components::GlobalTransform;
use viewcull::scan;

use crate::bounds::world_box;
use crate::view::View;

const ROWS_IN_A_TASK: usize = 4096;
const SHORT_RUNS_IN_A_TASK: usize = 8;
const QUERIES_IN_A_SCAN: usize = 32;

pub type Boxes<'w, 's, F> = Query<'w, 's, Columns, F>;
type Columns = (
    Entity,
    &'static InheritedVisibility,
    &'static Aabb,
    &'static GlobalTransform,
    Option<&'static RenderLayers>,
);

/// Some rows of one table.
struct Rows<'a> {
    entities: &'a [Entity],
    inherited: &'a [InheritedVisibility],
    aabbs: &'a [Aabb],
    transforms: &'a [GlobalTransform],
    layers: Option<&'a [RenderLayers]>,
}

/// Whether a sieve is faster than a scan for a view that keeps that many.
pub fn is_worth_sieving(entities: usize, kept: usize) -> bool {
    kept < entities / 5
}

/// Replaces the `candidates` of the `chosen` views. It fails if a game has registered a disabling
/// component that is not stored in tables.
pub fn sift(
    boxes: Boxes<impl ArchetypeFilter>,
    views: &[impl View],
    chosen: &[usize],
    candidates: &mut [Vec<Entity>],
) -> Result<(), QueryNotDenseError> {
    // `contiguous_par_iter` would do this, but in Bevy 0.20.1 it fails an assertion in debug builds.
    let (mut long, mut short) = (Vec::new(), Vec::new());
    for (entities, inherited, aabbs, transforms, layers) in boxes.contiguous_iter()? {
        for start in (0..entities.len()).step_by(ROWS_IN_A_TASK) {
            let end = entities.len().min(start + ROWS_IN_A_TASK);
            let runs = if end - start == ROWS_IN_A_TASK { &mut long } else { &mut short };
            runs.push(Rows {
                entities: &entities[start..end],
                inherited: &inherited[start..end],
                aabbs: &aabbs[start..end],
                transforms: &transforms[start..end],
                layers: layers.map(|layers| &layers[start..end]),
            });
        }
    }
    let mut queries = Vec::new();
    for (position, &view) in chosen.iter().enumerate() {
        queries.extend(views[view].queries().map(|query| (position, query)));
    }
    let (tasks, queries) = (long.chunks(1).chain(short.chunks(SHORT_RUNS_IN_A_TASK)), &queries);
    let parts: Vec<Vec<Vec<Entity>>> = if long.is_empty() && short.len() <= SHORT_RUNS_IN_A_TASK {
        vec![sift_rows(&short, views, chosen, queries)]
    } else {
        ComputeTaskPool::get_or_init(TaskPool::new).scope(|scope| {
            tasks.for_each(|runs| {
                scope.spawn(async move { sift_rows(runs, views, chosen, queries) })
            });
        })
    };

    for (position, &view) in chosen.iter().enumerate() {
        candidates[view].clear();
        candidates[view].extend(parts.iter().flat_map(|part| &part[position]));
    }
    Ok(())
}

/// The candidates of each chosen view. Each query comes with the position of its view among those.
fn sift_rows(
    runs: &[Rows],
    views: &[impl View],
    chosen: &[usize],
    queries: &[(usize, viewcull::Query)],
) -> Vec<Vec<Entity>> {
    // A scan always keeps this.
    let anywhere = viewcull::Aabb::new([f32::NAN; 3], [f32::NAN; 3]);
    let (mut found, mut kept) = (vec![Vec::new(); chosen.len()], vec![Vec::new(); queries.len()]);
    for rows in runs {
        let shown: Vec<usize> =
            (0..rows.entities.len()).filter(|&row| rows.inherited[row].get()).collect();
        let bounds =
            |&row: &usize| world_box(&rows.aabbs[row], &rows.transforms[row]).unwrap_or(anywhere);
        for (queries, kept) in
            queries.chunks(QUERIES_IN_A_SCAN).zip(kept.chunks_mut(QUERIES_IN_A_SCAN))
        {
            let queries = queries.iter().map(|&(_, query)| query);
            scan::cull_views_into(queries, shown.iter().map(bounds), kept)
                .expect("each query has a list");
        }
        for (&(position, _), kept) in queries.iter().zip(&kept) {
            let is_on_layer = |&row: &usize| {
                views[chosen[position]].shares_a_layer(rows.layers.map(|layers| &layers[row]))
            };
            let kept = kept.iter().map(|&index| shown[index as usize]).filter(is_on_layer);
            found[position].extend(kept.map(|row| rows.entities[row]));
        }
    }
    found
}
