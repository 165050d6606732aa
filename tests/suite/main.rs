//! Tests through the public API, one file per behaviour. They share one binary, which builds faster.

mod allocations;
mod awkward_levels;
mod awkward_scenes;
mod bands;
mod buried_views;
mod camera;
mod common;
mod content_heights;
mod content_joined;
mod content_voxels;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod denormals;
mod detailed_levels;
mod edits;
mod filters;
mod foreign_types;
mod frustum;
mod geometry;
mod lamps;
mod large_worlds;
mod level_answers;
mod levels;
mod lines_of_sight;
mod mirrors;
mod motion;
mod nodes;
mod occlusion;
mod occlusion_cost;
mod occlusion_views;
mod openings;
mod pairs;
#[cfg(feature = "rayon")]
mod parallel;
mod portals;
mod queries;
mod readers;
mod real_data;
mod regions;
mod rooms;
#[cfg(feature = "serde")]
mod saving;
mod scaling;
mod scan;
mod scenes;
mod simplified;
mod trackers;
mod wide_rays;
