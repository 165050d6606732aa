//! Putting our systems in the place of Bevy's.

use bevy_app::{App, MainScheduleOrder, PostUpdate};
use bevy_camera::visibility::{VisibilitySystems, check_visibility_cpu_culling};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{ScheduleCleanupPolicy, ScheduleLabel, SingleThreadedExecutor};
use bevy_ecs::system::{CombinatorSystem, Combine, RunSystemError, SystemIn};
use bevy_light::{
    SimulationLightSystems, check_dir_light_mesh_visibility, check_point_light_mesh_visibility,
};
use bevy_transform::TransformSystems;

use crate::cameras::cull_cameras;
use crate::index::Upkeep;
use crate::shadows::{cull_for_lamps, cull_for_suns};

/// Taking a system out initialises all of `PostUpdate`. Its systems may need resources that the
/// first `Update` inserts, so that waits until just before they would run.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct Install;

pub fn schedule(app: &mut App) {
    let mut schedule = Schedule::new(Install);
    schedule.set_executor(SingleThreadedExecutor::new());
    schedule.add_systems(replace_checks.run_if(run_once));
    app.add_schedule(schedule);
    if let Some(mut order) = app.world_mut().get_resource_mut::<MainScheduleOrder>() {
        order.insert_before(PostUpdate, Install);
    }
}

fn replace_checks(world: &mut World) {
    // An app without that schedule has nothing to replace.
    _ = world.try_schedule_scope(PostUpdate, |world, schedule| {
        if !remove(schedule, world, check_visibility_cpu_culling) {
            // `SceneTree` must still be current.
            let upkeep = |mut upkeep: Upkeep| upkeep.begin_frame(0);
            schedule.add_systems(
                upkeep
                    .in_set(VisibilitySystems::CheckVisibility)
                    .after(TransformSystems::Propagate),
            );
            return;
        }
        // Ours count as Bevy's checks, so they are only added once those are out.
        let has_lights = count(schedule, world, SimulationLightSystems::AssignLightsToClusters) > 0;
        let has_suns = has_lights && remove(schedule, world, check_dir_light_mesh_visibility);
        let has_lamps = has_lights && remove(schedule, world, check_point_light_mesh_visibility);

        let cameras = in_place_of(cull_cameras, check_visibility_cpu_culling);
        schedule.add_systems(cameras.in_set(VisibilitySystems::CheckVisibility));
        if has_suns {
            add_light_check(schedule, in_place_of(cull_for_suns, check_dir_light_mesh_visibility));
        }
        if has_lamps {
            add_light_check(
                schedule,
                in_place_of(cull_for_lamps, check_point_light_mesh_visibility),
            );
        }
    });
}

fn add_light_check(schedule: &mut Schedule, check: impl System<In = (), Out = ()>) {
    // Bevy puts this order on its two systems and not on their set, so it left with them.
    schedule.add_systems(
        check
            .in_set(SimulationLightSystems::CheckLightVisibility)
            .ambiguous_with(SimulationLightSystems::CheckLightVisibility)
            .after(TransformSystems::Propagate)
            .after(VisibilitySystems::CalculateBounds)
            .after(VisibilitySystems::CheckVisibility)
            .after(SimulationLightSystems::UpdateLightFrusta)
            .before(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible),
    );
}

/// How many systems are in a set. A schedule that cannot be built has none, and fails when Bevy runs it.
fn count<M>(schedule: &mut Schedule, world: &mut World, set: impl IntoSystemSet<M>) -> usize {
    _ = schedule.initialize(world);
    schedule
        .graph()
        .systems_in_set(set.into_system_set().intern())
        .map_or(0, |systems| systems.len())
}

/// Takes one of Bevy's checks out, unless it is not there exactly once. Returns whether it did.
fn remove<M>(
    schedule: &mut Schedule,
    world: &mut World,
    check: impl IntoSystemSet<M> + Copy,
) -> bool {
    let count = count(schedule, world, check);
    if count != 1 {
        log::warn!(
            "ViewcullPlugin leaves `{}` to Bevy, because it is in PostUpdate {count} times. Bevy's \
             plugin for it is missing, or another plugin has replaced it.",
            std::any::type_name_of_val(&check)
        );
    }
    count == 1
        && schedule
            .remove_systems_in_set(check, world, ScheduleCleanupPolicy::RemoveSystemsOnly)
            .is_ok()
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
