//! Counts of what was hidden, and the reasons why a mesh hides nothing.

use bevy_app::{App, Plugin};
use bevy_diagnostic::{Diagnostic, DiagnosticPath, Diagnostics, RegisterDiagnostic};
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use super::cameras::Looks;
use super::kinds::{CAMERA_PASSES, Kinds};
use super::members::Members;
use super::meshes::Meshes;
use super::trim::HiddenCounts;
use super::{Occlude, Step};

/// Reports what occlusion culling hides to Bevy's diagnostics. Each count is a frame's sum over the views.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OcclusionDiagnosticsPlugin {}

impl OcclusionDiagnosticsPlugin {
    /// The meshes that Bevy would have listed for a camera.
    pub const HIDDEN_MESHES: DiagnosticPath = DiagnosticPath::const_new("viewcull/hidden_meshes");
    /// The point and spot lights that it would have listed.
    pub const HIDDEN_LAMPS: DiagnosticPath = DiagnosticPath::const_new("viewcull/hidden_lamps");
    /// The casters that it would have listed for a sun's cascades.
    pub const HIDDEN_CASTERS: DiagnosticPath = DiagnosticPath::const_new("viewcull/hidden_casters");
    /// The triangles of occluders that were drawn.
    pub const TRIANGLES: DiagnosticPath = DiagnosticPath::const_new("viewcull/occluder_triangles");
    /// The [`SkippedMeshes`]. Counting them takes a pass over all meshes.
    pub const SKIPPED_MESHES: DiagnosticPath = DiagnosticPath::const_new("viewcull/skipped_meshes");
    /// It is 1 while occluders are being made or joined, and otherwise 0.
    pub const PREPARING: DiagnosticPath = DiagnosticPath::const_new("viewcull/preparing");

    const PATHS: [DiagnosticPath; 6] = [
        Self::HIDDEN_MESHES,
        Self::HIDDEN_LAMPS,
        Self::HIDDEN_CASTERS,
        Self::TRIANGLES,
        Self::SKIPPED_MESHES,
        Self::PREPARING,
    ];
}

impl Plugin for OcclusionDiagnosticsPlugin {
    fn build(&self, app: &mut App) {
        for path in Self::PATHS {
            app.register_diagnostic(Diagnostic::new(path));
        }
        app.add_systems(Occlude, report.in_set(Step::Report));
    }
}

fn report(
    mut diagnostics: Diagnostics,
    hidden: Res<HiddenCounts>,
    looks: Res<Looks>,
    meshes: Res<Meshes>,
    skipped: SkippedMeshes,
) {
    let triangles = looks.0.values().map(|look| look.seen.buffer().triangles_drawn()).sum();
    let is_preparing = skipped.members.has_backlog() || meshes.is_making_shapes();
    let counts: [&dyn Fn() -> usize; _] = [
        &|| hidden.meshes,
        &|| hidden.lamps,
        &|| hidden.casters,
        &|| triangles,
        &|| skipped.iter().count(),
        &|| is_preparing.into(),
    ];
    for (path, count) in OcclusionDiagnosticsPlugin::PATHS.iter().zip(counts) {
        diagnostics.add_measurement(path, || count() as f64);
    }
}

/// A system parameter that tells which meshes hide nothing, and why.
///
/// ```
/// fn explain(skipped: bevy_viewcull::SkippedMeshes) {
///     for (entity, reason) in skipped.iter() {
///         println!("{entity} hides nothing: {reason:?}");
///     }
/// }
/// ```
#[derive(SystemParam)]
pub struct SkippedMeshes<'w> {
    #[system_param(validation_message = "SkippedMeshes needs ViewcullPlugin")]
    members: Res<'w, Members>,
    kinds: Res<'w, Kinds>,
}

impl SkippedMeshes<'_> {
    /// The meshes below an `AutoOccluders` that it does not use, and all with an unknown material.
    pub fn iter(&self) -> impl Iterator<Item = (Entity, SkipReason)> {
        self.members.all().filter_map(|(entity, status, skipped)| {
            let is_waiting = status.can_hide && !self.kinds.is_drawn(status.kind, CAMERA_PASSES);
            Some((entity, skipped.or(is_waiting.then_some(SkipReason::NotDrawn))?))
        })
    }
}

/// Why a mesh hides nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SkipReason {
    /// Its material is not a `StandardMaterial`, and has no `TrustedMaterialPlugin`. It is not hidden either.
    UnknownMaterial,
    /// Its material is not opaque, or has a negative depth bias.
    SeeThrough,
    /// It is under `AutoOccluders::min_size`.
    Small,
    /// It is skinned or morphed.
    Deformed,
    /// Its mesh is not a valid list of triangles.
    NoTriangles,
    /// Its occluder is being made in the background.
    BeingMade,
    /// No camera has drawn it yet. It may not have been in view, or its mesh, a texture or a pipeline may be missing.
    NotDrawn,
}
