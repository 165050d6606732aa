//! Levels and occlusion on the real data, as Markdown tables. Needs `VIEWCULL_DATA`.
//!
//! These report counts and slowest views beside times, so they do not use criterion.

mod buildings;
mod occlusion;
mod portals;
mod timing;

fn main() {
    if support::data::find("levels").is_none() {
        return eprintln!("VIEWCULL_DATA is not set, so levels and occlusion are not measured");
    }
    let names: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let wanted = |name: &str| names.is_empty() || names.iter().any(|given| given == name);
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
