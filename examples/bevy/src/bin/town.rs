//! Walks the streets of a town in plain Bevy and with `AutoOccluders`, and compares the lists and the times.
//!
//! The arguments are the numbers of houses along a side of the town. Nothing is rendered.

use std::time::Instant;

use bevy_math::Vec3;
use bevy_transform::components::Transform;
use bevy_viewcull::AutoOccluders;
use support::content::KitTown;
use viewcull_bevy::town::{self, Listed};

const FRAMES_PER_VIEW: usize = 4;

fn main() -> support::Result<()> {
    let sides: Vec<usize> =
        std::env::args().skip(1).map(|side| side.parse()).collect::<Result<_, _>>()?;
    println!(
        "| Meshes | App | Listed | Props | Lamps | Sun's casters | Props among them | Seen by any view | Update, ms | Slowest, ms |"
    );
    println!("|{}", "---|".repeat(10));
    for side in if sides.is_empty() { vec![12, 32] } else { sides } {
        compare(&KitTown::new(side.max(1)));
    }
    Ok(())
}

fn compare(kit: &KitTown) {
    let mut sides = [false, true].map(|has_plugin| {
        let mut app = town::headless_app(has_plugin);
        let root = town::spawn(app.world_mut(), kit);
        app.world_mut().entity_mut(root).insert(AutoOccluders::default());
        // From above, each house that is joined changes the lists.
        let overview =
            Transform::from_xyz(-20.0, 60.0, -20.0).looking_to(Vec3::new(1.0, -0.4, 1.0), Vec3::Y);
        let camera = app.world_mut().spawn((town::camera(), overview)).id();
        app.update();
        if has_plugin {
            town::settle(&mut app);
        }
        (app, camera, Vec::new(), Vec::new())
    });
    for view in kit.cameras.iter().step_by(2) {
        for (app, camera, lists, times) in &mut sides {
            app.world_mut().entity_mut(*camera).insert(town::pose_of(view));
            for _ in 0..FRAMES_PER_VIEW {
                let start = Instant::now();
                app.update();
                times.push(1e3 * start.elapsed().as_secs_f64());
            }
            lists.push(Listed::of(app.world_mut()));
        }
    }
    let meshes = kit.houses.iter().flatten().count() + kit.glass.len() + kit.props.len() + 1;
    for (name, (_, _, lists, times)) in ["Bevy", "`AutoOccluders`"].into_iter().zip(sides) {
        let mean = |count: fn(&Listed) -> usize| {
            format!("{:.1}", lists.iter().map(count).sum::<usize>() as f64 / lists.len() as f64)
        };
        let counts = [
            mean(|it| it.meshes),
            mean(|it| it.props),
            mean(|it| it.lamps),
            mean(|it| it.casters),
            mean(|it| it.casting_props),
            mean(|it| it.alive),
        ];
        let (time, slowest) = (
            times.iter().sum::<f64>() / times.len() as f64,
            times.iter().copied().fold(0.0, f64::max),
        );
        println!("| {meshes} | {name} | {} | {time:.2} | {slowest:.1} |", counts.join(" | "));
    }
}
