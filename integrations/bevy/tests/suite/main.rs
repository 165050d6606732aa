//! The plugin in headless apps, with Bevy's own checks as the oracle.

mod agreement;
mod apps;
#[cfg(feature = "pbr")]
mod auto;
mod fallback;
mod game;
mod install;
mod occlusion;
mod outcome;
mod scene_tree;
