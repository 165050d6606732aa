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
    let wanted = |name: &str| {
        std::env::args().skip(1).all(|argument| argument == name || argument.starts_with('-'))
    };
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
