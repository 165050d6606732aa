//! Scenes, file readers and baselines for viewcull's tests, examples and benchmarks.

pub mod awkward;
pub mod baselines;
pub mod buildings;
pub mod canvas;
pub mod content;
pub mod data;
pub mod frame_plan;
pub mod frames;
pub mod frozen;
pub mod gltf_scene;
pub mod hand_made;
pub mod indoors;
pub mod maze;
pub mod mesh;
pub mod obj;
pub mod quake;
pub mod rooms_scene;
pub mod workloads;
pub mod world;

/// A result whose error is one line for a person to read.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Runs an example, and turns its error into one line and a failing exit code.
pub fn run(main: impl FnOnce() -> Result<()>) -> std::process::ExitCode {
    let Err(error) = main() else { return std::process::ExitCode::SUCCESS };
    eprintln!("error: {}", error.to_string().replace('\n', " "));
    std::process::ExitCode::FAILURE
}

/// Reads a file with `parse`, and names it in any error.
fn read_file<T>(path: &std::path::Path, parse: impl FnOnce(Vec<u8>) -> Result<T>) -> Result<T> {
    std::fs::read(path)
        .map_err(Into::into)
        .and_then(parse)
        .map_err(|error| format!("{}: {error}", path.display()).into())
}

/// Text in UTF-8, or in the encoding that its byte-order mark names. Bytes of other encodings can
/// only be in names and comments, and are replaced.
fn decode(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(bytes).0.into_owned()
}
