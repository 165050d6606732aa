//! Scenes and apps for the benchmarks of `bevy_viewcull`, and a pattern for keeping a tree of your own.

#[cfg(feature = "pbr")]
pub mod headless;
mod own_tree;
#[cfg(feature = "pictures")]
pub mod renderer;
pub mod scene;
#[cfg(feature = "pbr")]
pub mod stage;

pub use own_tree::{InView, SceneTree, TreeHandle, ViewcullPlugin, cull, sync};
