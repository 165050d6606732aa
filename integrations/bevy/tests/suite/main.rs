//! The plugin in headless apps, with Bevy's own checks as the oracle.

mod agreement;
mod apps;
mod fallback;
mod game;
mod install;
mod occlusion;
mod outcome;
mod scene_tree;
