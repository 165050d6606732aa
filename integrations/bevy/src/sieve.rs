//! Finding candidates with no tree, in one pass over the columns of tables.
//!
//! It is about twice as fast as a [scan](crate::scan), unless a view keeps much of the scene.

use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{InheritedVisibility, RenderLayers};
use bevy_ecs::prelude::*;
use bevy_ecs::query::{ArchetypeFilter, QueryNotDenseError};
use bevy_tasks::{ComputeTaskPool, TaskPool};
use bevy_transform::components::GlobalTransform;

use crate::bounds::WorldBox;
use crate::view::View;

const ROWS_IN_A_TASK: usize = 4096;
const SHORT_RUNS_IN_A_TASK: usize = 8;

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
    entities >= ROWS_IN_A_TASK && kept < entities / 5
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
    let parts = ComputeTaskPool::get_or_init(TaskPool::new).scope(|scope| {
        for runs in long.chunks(1).chain(short.chunks(SHORT_RUNS_IN_A_TASK)) {
            scope.spawn(async move { sift_rows(runs, views, chosen) });
        }
    });

    for (position, &view) in chosen.iter().enumerate() {
        candidates[view].clear();
        candidates[view].extend(parts.iter().flat_map(|part| &part[position]));
    }
    Ok(())
}

/// The candidates of each chosen view.
fn sift_rows(runs: &[Rows], views: &[impl View], chosen: &[usize]) -> Vec<Vec<Entity>> {
    let mut found = vec![Vec::new(); chosen.len()];
    for rows in runs {
        for row in (0..rows.entities.len()).filter(|&row| rows.inherited[row].get()) {
            let bounds = WorldBox::new(&rows.aabbs[row], &rows.transforms[row]);
            for (view, found) in chosen.iter().map(|&view| &views[view]).zip(&mut found) {
                if !bounds.as_ref().is_some_and(|bounds| view.rules_out(bounds))
                    && view.shares_a_layer(rows.layers.map(|layers| &layers[row]))
                {
                    found.push(rows.entities[row]);
                }
            }
        }
    }
    found
}
