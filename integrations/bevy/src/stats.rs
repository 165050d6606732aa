//! What the plugin did in a frame.

use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;

/// What the plugin did in the last frame, which tells whether it helps a scene.
///
/// A view is a camera, a point or spot light with shadows, or a sun's cascades for one camera.
#[derive(Resource, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Resource, Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CullStats {
    /// The views whose candidates came from the tree.
    pub views_from_tree: usize,
    /// The views that looked at every entity, as Bevy does.
    pub views_scanned: usize,
    /// How many times an entity was tested against a view.
    pub entities_tested: usize,
}
