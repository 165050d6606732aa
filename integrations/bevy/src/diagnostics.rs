//! Counts of what was hidden.

use std::sync::atomic::AtomicUsize;

use bevy_app::{App, Last, Plugin};
use bevy_diagnostic::{Diagnostic, DiagnosticPath, Diagnostics, RegisterDiagnostic};
use bevy_ecs::prelude::*;
use viewcull::OcclusionBuffer;

use crate::occlusion::{CameraBuffers, SunBuffers};

/// Reports what occlusion culling hides to Bevy's diagnostics. Each count is a frame's sum over the views.
///
/// Counting takes time, because hidden entities must then be tested one by one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OcclusionDiagnosticsPlugin {}

impl OcclusionDiagnosticsPlugin {
    /// The meshes, and other entities with a box, that Bevy would have listed for a camera.
    pub const HIDDEN_MESHES: DiagnosticPath = DiagnosticPath::const_new("viewcull/hidden_meshes");
    /// The point and spot lights that it would have listed.
    pub const HIDDEN_LAMPS: DiagnosticPath = DiagnosticPath::const_new("viewcull/hidden_lamps");
    /// The casters that it would have listed for a sun's cascades.
    pub const HIDDEN_CASTERS: DiagnosticPath = DiagnosticPath::const_new("viewcull/hidden_casters");
    /// The triangles of occluders that were drawn.
    pub const TRIANGLES: DiagnosticPath = DiagnosticPath::const_new("viewcull/occluder_triangles");
}

impl Plugin for OcclusionDiagnosticsPlugin {
    fn build(&self, app: &mut App) {
        for path in [Self::HIDDEN_MESHES, Self::HIDDEN_LAMPS, Self::HIDDEN_CASTERS, Self::TRIANGLES]
        {
            app.register_diagnostic(Diagnostic::new(path));
        }
        app.init_resource::<HiddenCounts>()
            .init_resource::<CameraBuffers>()
            .init_resource::<SunBuffers>();
        app.add_systems(Last, report);
    }
}

/// It is there only while they are wanted.
#[derive(Resource, Default)]
pub struct HiddenCounts {
    pub meshes: AtomicUsize,
    pub lamps: AtomicUsize,
    pub casters: AtomicUsize,
}

fn report(
    mut diagnostics: Diagnostics,
    mut counts: ResMut<HiddenCounts>,
    cameras: Res<CameraBuffers>,
    suns: Res<SunBuffers>,
) {
    type Paths = OcclusionDiagnosticsPlugin;
    let HiddenCounts { meshes, lamps, casters } = std::mem::take(&mut *counts);
    let triangles = cameras.0.values().chain(&suns.0).map(OcclusionBuffer::triangles_drawn).sum();
    for (path, count) in [
        (Paths::HIDDEN_MESHES, meshes.into_inner()),
        (Paths::HIDDEN_LAMPS, lamps.into_inner()),
        (Paths::HIDDEN_CASTERS, casters.into_inner()),
        (Paths::TRIANGLES, triangles),
    ] {
        diagnostics.add_measurement(&path, || count as f64);
    }
}
