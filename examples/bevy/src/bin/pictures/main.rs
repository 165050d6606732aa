//! Renders scenes with and without `AutoOccluders`, and fails if a pixel differs.
//!
//! It needs a Vulkan driver, for which Mesa's software one will do. The rooms need `VIEWCULL_DATA`.

mod renderer;

use std::path::PathBuf;
use std::process::ExitCode;

use bevy_asset::AssetServer;
use bevy_ecs::prelude::*;
use bevy_gltf::GltfAssetLabel;
use bevy_light::DirectionalLight;
use bevy_viewcull::AutoOccluders;
use bevy_world_serialization::WorldAssetRoot;
use support::canvas::{Canvas, colour};
use support::content::KitTown;
use support::rooms_scene::RoomsScene;
use viewcull_bevy::town::{self, Listed};

use self::renderer::{HEIGHT, Renderer, WIDTH};

const PICTURE: &str = "auto_occluders.png";
const VIEWS: usize = 4;

struct Shot {
    picture: Canvas,
    listed: Listed,
    milliseconds: f64,
}

fn main() -> ExitCode {
    support::run(|| {
        println!(
            "| Scene | View | Meshes listed | Lamps | Sun's casters | Frame, ms | Pixels that differ |"
        );
        println!("|{}", "---|".repeat(7));
        let (mut renderer, kit) = (Renderer::new(&PathBuf::new()), KitTown::new(12));
        let root = town::spawn(renderer.app.world_mut(), &kit);
        let mut rows = vec![compare("town", renderer, root, &kit.cameras[..VIEWS])];
        match support::data::find("scenes/rooms") {
            Some(folder) => rows.push(compare_rooms(folder.canonicalize()?)?),
            None => eprintln!("VIEWCULL_DATA is not set, so the rooms are left out"),
        }

        let mut picture = Canvas::new(3 * WIDTH as usize, rows.len() * HEIGHT as usize);
        for (row, (strip, _)) in rows.iter().enumerate() {
            picture.paste(strip, 0, row * HEIGHT as usize);
        }
        picture.save(PICTURE)?;
        eprintln!("Wrote {PICTURE}.");
        match rows.iter().map(|&(_, differences)| differences).sum() {
            0usize => Ok(()),
            count => Err(format!("{count} pixels differ").into()),
        }
    })
}

fn compare_rooms(folder: PathBuf) -> support::Result<(Canvas, usize)> {
    let mut renderer = Renderer::new(&folder);
    let assets = renderer.app.world().resource::<AssetServer>().clone();
    let scene = assets.load(GltfAssetLabel::Scene(0).from_asset("rooms.gltf"));
    let root = renderer.app.world_mut().spawn(WorldAssetRoot(scene.clone())).id();
    // The shadows of its 16,000 spheres would take a software driver minutes for each frame.
    renderer
        .app
        .world_mut()
        .spawn((DirectionalLight { illuminance: 3000.0, ..Default::default() }, town::sun_pose()));
    while renderer.app.world().get::<Children>(root).is_none() {
        if assets.load_state(&scene).is_failed() {
            return Err(format!("rooms.gltf in {} cannot be loaded", folder.display()).into());
        }
        renderer.frame();
    }
    Ok(compare("rooms", renderer, root, &RoomsScene::read().cameras()[..VIEWS]))
}

/// Prints a row for each view. Returns pictures of the first, and how many pixels differ in all.
fn compare(
    name: &str,
    mut renderer: Renderer,
    root: Entity,
    views: &[viewcull::Camera],
) -> (Canvas, usize) {
    let plain: Vec<Shot> = views.iter().map(|view| shoot(&mut renderer, view)).collect();
    renderer.app.world_mut().entity_mut(root).insert(AutoOccluders::default());
    renderer.look_at_sky();
    // The sky shows nothing of the work in the background, so this waits for longer.
    (0..4).for_each(|_| town::settle(&mut renderer.app));

    let (mut strip, mut all_differences) = (Canvas::new(3 * WIDTH as usize, HEIGHT as usize), 0);
    for (number, (view, plain)) in views.iter().zip(plain).enumerate() {
        let culled = shoot(&mut renderer, view);
        let differences =
            plain.picture.pixels.iter().zip(&culled.picture.pixels).filter(|(a, b)| a != b).count();
        let both = |count: fn(&Listed) -> usize| {
            format!("{} and {}", count(&plain.listed), count(&culled.listed))
        };
        let counts = [both(|it| it.meshes), both(|it| it.lamps), both(|it| it.casters)].join(" | ");
        println!(
            "| {name} | {number} | {counts} | {:.0} and {:.0} | {differences} |",
            plain.milliseconds, culled.milliseconds
        );
        all_differences += differences;
        if number == 0 {
            let caption = |title: &str, shot: &Shot| {
                format!("{title}: {} meshes, {} lamps", shot.listed.meshes, shot.listed.lamps)
            };
            let captions = [
                caption("Bevy", &plain),
                caption("AutoOccluders", &culled),
                "OcclusionImage".into(),
            ];
            let pictures = [plain.picture, culled.picture, renderer.occluders()];
            for (column, (mut picture, caption)) in pictures.into_iter().zip(captions).enumerate() {
                picture.text(6, 6, &[(&caption, colour::TEXT)]);
                strip.paste(&picture, column * WIDTH as usize, 0);
            }
        }
    }
    (strip, all_differences)
}

fn shoot(renderer: &mut Renderer, view: &viewcull::Camera) -> Shot {
    renderer.app.world_mut().entity_mut(renderer.camera).insert(town::pose_of(view));
    // The first frames make pipelines and shadow maps.
    let [_, _, third, fourth] = [(); 4].map(|()| renderer.frame());
    let milliseconds = third.min(fourth);
    Shot { picture: renderer.picture(), listed: Listed::of(renderer.app.world_mut()), milliseconds }
}
