//! Scenes, levels and occlusion as Markdown tables. All but `awkward`, `content` and part of `scenes` need `VIEWCULL_DATA`.
//!
//! These report counts and slowest views beside times, so they do not use criterion.

mod awkward;
mod buildings;
mod content;
mod occlusion;
mod portals;
mod scenes;
mod timing;

fn main() {
    let names: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let wanted = |name: &str| names.is_empty() || names.iter().any(|given| given == name);
    if wanted("awkward") {
        awkward::run();
    }
    if wanted("content") {
        content::run();
    }
    if wanted("scenes") {
        scenes::run();
    }
    if support::data::find("levels").is_none() {
        return eprintln!("VIEWCULL_DATA is not set, so the real data is not measured");
    }
    if wanted("levels") {
        portals::run();
    }
    if wanted("buildings") {
        buildings::run();
    }
    if wanted("occlusion") {
        occlusion::run();
    }
}
