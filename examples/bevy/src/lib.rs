//! Scenes for the benchmark of `bevy_viewcull`, and a pattern for keeping a tree of your own.

mod own_tree;
pub mod scene;
#[cfg(feature = "pbr")]
pub mod town;

pub use own_tree::{InView, SceneTree, TreeHandle, ViewcullPlugin, cull, sync};
