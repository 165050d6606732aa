//! Plays scenes in plain Bevy, with its GPU occlusion, with the plugin and with both, and prints whole frames' times.
//!
//! ```text
//! frames [--headless | --small] [SCENE...]
//! ```
//!
//! It needs a Vulkan driver, unless it is `--headless` and only times the main world. `--small` is for a software driver.

mod player;

use std::process::ExitCode;

use support::canvas::{Canvas, colour};
use viewcull_bevy::renderer::differences;
use viewcull_bevy::stage::{NAMES, Stage};

use self::player::{Mode, Player, WAYS};

fn main() -> ExitCode {
    support::run(|| {
        let (flags, mut names): (Vec<String>, Vec<String>) =
            std::env::args().skip(1).partition(|word| word.starts_with('-'));
        let mode = match Vec::from_iter(flags.iter().map(String::as_str))[..] {
            [] => Mode::Full,
            ["--small"] => Mode::Small,
            ["--headless"] => Mode::Headless,
            _ => return Err("the usage is: frames [--headless | --small] [SCENE...]".into()),
        };
        let has_data = support::data::find("scenes").is_some();
        if names.is_empty() {
            names.extend(NAMES[if has_data { 0 } else { 2 }..].iter().map(|&name| name.to_owned()));
        }
        println!(
            "| Scene | Way | Meshes | Lamps | Sun's casters | Frame, ms | Times as fast | Preparing: frames | The slowest, ms | Pixels that differ |"
        );
        println!("|{}", "---|".repeat(10));
        for name in names {
            if !has_data && NAMES[..2].contains(&&*name) {
                return Err(format!("{name} needs VIEWCULL_DATA").into());
            }
            let stage = Stage::named(&name)
                .ok_or(format!("there is no scene {name}, only {}", NAMES.join(", ")))?;
            compare(&name, &stage, mode)?;
        }
        Ok(())
    })
}

fn compare(name: &str, stage: &Stage, mode: Mode) -> support::Result<()> {
    let ways = WAYS.iter().filter(|way| mode != Mode::Headless || !way.has_gpu_occlusion);
    let mut players: Vec<Player> = ways.map(|way| Player::new(stage, way, mode)).collect();
    // They take turns, so that a busy machine slows all alike.
    for view in &stage.views[..if mode == Mode::Small { 3 } else { stage.views.len() }] {
        players.iter_mut().for_each(|player| player.walk_from(view));
    }

    let plain = &players[0];
    for player in &players {
        let pairs = player.pictures.iter().zip(&plain.pictures);
        let differing: usize = pairs.map(|(a, b)| differences(a, b)).sum();
        let [meshes, lamps, casters] = player.listed.map(|sum| sum / player.times.len());
        let time = player.mean_time();
        let slowest = player.preparing.iter().copied().fold(0.0, f64::max);
        println!(
            "| {name}, {} | {} | {meshes} | {lamps} | {casters} | {time:.2} | {:.2} | {} | {slowest:.1} | {differing} |",
            stage.world.instances.len(),
            player.way.name,
            plain.mean_time() / time,
            player.preparing.len(),
        );
    }
    if mode == Mode::Small {
        save_picture(name, &mut players)?;
    }
    Ok(())
}

/// The last view in plain Bevy and with the plugin, beside the plugin's occluders.
fn save_picture(name: &str, players: &mut [Player]) -> support::Result<()> {
    let [plain, _, culled, _] = players else { return Ok(()) };
    let mut panels =
        [plain.captioned_picture(), culled.captioned_picture(), culled.renderer.occluders()];
    panels[2].text(6, 6, &[("OcclusionImage", colour::TEXT)]);
    let (width, height) = (panels[0].width, panels[0].height);
    let mut strip = Canvas::new(3 * width, height);
    for (column, panel) in panels.iter().enumerate() {
        strip.paste(panel, column * width, 0);
    }
    strip.save(format!("{name}.png"))?;
    eprintln!("Wrote {name}.png.");
    Ok(())
}
