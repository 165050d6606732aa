//! Putting our systems in the place of Bevy's.

use bevy_app::PostUpdate;
use bevy_camera::visibility::{VisibilitySystems, check_visibility_cpu_culling};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{ScheduleCleanupPolicy, ScheduleError};
use bevy_ecs::system::{CombinatorSystem, Combine, RunSystemError, SystemIn};
use bevy_light::{
    SimulationLightSystems, check_dir_light_mesh_visibility, check_point_light_mesh_visibility,
};
use bevy_transform::TransformSystems;

use crate::cameras::cull_cameras;
use crate::shadows::cull_shadows;

pub fn replace_checks(world: &mut World) {
    world.schedule_scope(PostUpdate, |world, schedule| {
        remove(schedule, world, check_visibility_cpu_culling);
        let cameras = in_place_of(cull_cameras, check_visibility_cpu_culling);
        schedule.add_systems(cameras.in_set(VisibilitySystems::CheckVisibility));
        // Only an app with `LightPlugin` has this set.
        if !schedule.graph().system_sets.contains(SimulationLightSystems::AssignLightsToClusters) {
            return;
        }

        remove(schedule, world, check_dir_light_mesh_visibility);
        remove(schedule, world, check_point_light_mesh_visibility);
        let shadows = in_place_of(cull_shadows, check_dir_light_mesh_visibility);
        let shadows = in_place_of(shadows, check_point_light_mesh_visibility);
        // Bevy puts this order on its two systems and not on their set, so it left with them.
        schedule.add_systems(
            shadows
                .in_set(SimulationLightSystems::CheckLightVisibility)
                .after(TransformSystems::Propagate)
                .after(VisibilitySystems::CalculateBounds)
                .after(VisibilitySystems::CheckVisibility)
                .after(SimulationLightSystems::UpdateLightFrusta)
                .before(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible),
        );
    });
}

fn remove<M>(schedule: &mut Schedule, world: &mut World, system: impl IntoSystemSet<M>) {
    let name = std::any::type_name_of_val(&system);
    match schedule.remove_systems_in_set(system, world, ScheduleCleanupPolicy::RemoveSystemsOnly) {
        Ok(1) => {}
        Ok(0) | Err(ScheduleError::SetNotFound) => panic!(
            "ViewcullPlugin replaces `{name}`, which is not in PostUpdate. Bevy's plugin for it is \
             missing, or another plugin has taken it out."
        ),
        Ok(count) => {
            panic!("ViewcullPlugin replaces `{name}`, which is in PostUpdate {count} times.")
        }
        Err(error) => panic!("ViewcullPlugin could not replace `{name}`: {error}"),
    }
}

/// A system that runs `ours` alone, but also counts as `theirs` in `before` and `after`. Bevy orders
/// its own check of visibility ranges in that way, and a game may order anything.
fn in_place_of<M, N>(
    ours: impl IntoSystem<(), (), M>,
    theirs: impl IntoSystem<(), (), N>,
) -> impl System<In = (), Out = ()> {
    let ours = IntoSystem::into_system(ours);
    let name = ours.name();
    CombinatorSystem::<FirstOnly, _, _>::new(ours, IntoSystem::into_system(theirs), name)
}

struct FirstOnly;

impl<A: System<In = (), Out = ()>, B: System> Combine<A, B> for FirstOnly {
    type In = ();
    type Out = ();

    fn combine<T>(
        (): (),
        data: &mut T,
        first: impl FnOnce(SystemIn<'_, A>, &mut T) -> Result<(), RunSystemError>,
        _: impl FnOnce(SystemIn<'_, B>, &mut T) -> Result<B::Out, RunSystemError>,
    ) -> Result<(), RunSystemError> {
        first((), data)
    }
}
