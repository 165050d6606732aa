//! What trimming the lists of suns and of lamps has in common.

use std::f32::consts::SQRT_2;

use bevy_reflect::structs::{GetField, Struct};
use bevy_tasks::{ComputeTaskPool, ParallelSliceMut, TaskPool};

/// How many texels past its true outline Bevy draws a shadow. Its usual filter reads five by five of them.
pub fn reach(normal_bias: f32) -> f32 {
    SQRT_2 * (normal_bias.abs() + 2.5)
}

/// A soft shadow can reach any distance. The field only exists with one of Bevy's features.
pub fn is_soft(light: &impl Struct) -> bool {
    light.get_field::<Option<f32>>("soft_shadow_size").is_some_and(Option::is_some)
        || light.get_field::<bool>("soft_shadows_enabled") == Some(&true)
}

pub fn in_parallel<T: Send + Sync, R: Send + 'static>(
    mut jobs: &mut [T],
    job: impl Fn(&mut T) -> R + Send + Sync,
) -> Vec<R> {
    let run = |_, chunk: &mut [T]| Vec::from_iter(chunk.iter_mut().map(&job));
    let size = jobs.len() / 16 + 1;
    jobs.par_chunk_map_mut(ComputeTaskPool::get_or_init(TaskPool::new), size, run)
        .into_iter()
        .flatten()
        .collect()
}
