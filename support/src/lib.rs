//! Scenes, file readers and baselines for viewcull's tests, examples and benchmarks.

pub mod baselines;
pub mod data;
pub mod workloads;

/// A result whose error is one line for a person to read.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
