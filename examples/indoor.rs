//! Compiles a level, shows what each stage of culling keeps of it, and draws its plan.
//!
//! `cargo run --release --example indoor [LEVEL.obj [y | z]]`, where the letter is the up axis.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use support::Result;
use support::canvas::{Plan, colour};
use support::indoors::{best_view, scatter, up_of};
use support::maze::Maze;
use viewcull::glam::Vec3;
use viewcull::{Aabb, Camera, Error, Level, Octree, Sight};

const PICTURE: &str = "indoor.png";

fn main() -> ExitCode {
    support::run(|| {
        let polygons = match std::env::args_os().nth(1).map(PathBuf::from) {
            Some(path) => support::obj::read(&path)?,
            None => Maze::new(7, 6, 1).polygons(),
        };
        let mut level = Level::build(&polygons)?;
        let stats = level.stats();
        println!(
            "{} polygons: {} regions, {} portals, depth {}",
            polygons.len(),
            stats.regions,
            stats.portals,
            stats.depth
        );
        println!("mended: {}", level.report());

        let up = up_of(&level, std::env::args_os().nth(2).as_deref())?;
        println!(
            "up is {}; add y or z after the path to choose",
            if up == Vec3::Y { "Y" } else { "Z" }
        );
        let objects = Octree::build(scatter(&level, 1000).into_iter().zip(0..))?;
        let camera = best_view(&level, up)?;
        let (frustum, region) = (
            camera.frustum(),
            level.region_at(camera.eye()).ok_or("the camera is in solid space")?,
        );
        println!(
            "the camera at {:.1} is in region {}, at depth {}\n",
            camera.eye(),
            region.id(),
            region.depth()
        );

        let row = |stage: &str, regions: usize, polygons: usize, objects: usize| {
            println!("{stage:<24}{regions:>8}{polygons:>10}{objects:>9}")
        };
        println!("{:<24} regions  polygons  objects", "stage");
        row("everything", stats.regions, polygons.len(), objects.len());
        let boxes =
            polygons.iter().filter_map(|polygon| Aabb::from_points(polygon.iter().copied()));
        let regions = level.regions().filter(|region| frustum.intersects_aabb(&region.bounds()));
        row(
            "frustum",
            regions.count(),
            boxes.filter(|aabb| frustum.intersects_aabb(aabb)).count(),
            objects.visible(&frustum).count(),
        );

        let (mut sight, mut kept) = (Sight::new(), Vec::new());
        let visits = level.look(&frustum, &mut sight);
        level.polygons_into(&sight, &mut kept);
        row("portals", visits.regions, kept.len(), objects.visible(&sight).count());
        visits.fallback.inspect(|reason| println!("  only the frustum was used: {reason}"));

        let deadline = Instant::now() + Duration::from_secs(10);
        match level.bake(|_| {
            if Instant::now() < deadline {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        }) {
            Ok(()) => report_baked_set(&level, camera.eye()),
            Err(Error::Cancelled) => {
                println!("baking is optional, and was cancelled after ten seconds")
            }
            Err(error) => println!("baking is optional, and was refused: {error}"),
        }
        draw(&level, &objects, &camera, &sight, up)
    })
}

/// Baked sets need no view: they say what can be seen from anywhere in a region.
fn report_baked_set(level: &Level, eye: Vec3) {
    let Some(here) = level.region_at(eye) else { return };
    let seen = level.regions().filter(|there| level.is_potentially_visible(here.id(), there.id()));
    println!("baked: {} regions can be seen from somewhere in the eye's own", seen.count());
}

/// The plan at the height of the eye.
fn draw(
    level: &Level,
    objects: &Octree<u32>,
    camera: &Camera,
    sight: &Sight,
    up: Vec3,
) -> Result<()> {
    let vertices =
        level.fragments().iter().flat_map(|fragment| fragment.polygon().vertices().iter().copied());
    let mut plan = Plan::new(900, Aabb::from_points(vertices).unwrap_or(level.extent()), up);
    plan.shade(camera.eye(), |point| {
        level
            .region_at(point)
            .map(|region| if sight.sees_region(region.id()) { colour::SEEN } else { 0x25_2b_36 })
    });
    plan.lines(
        level
            .fragments()
            .iter()
            .filter(|fragment| fragment.polygon().plane().normal().dot(up).abs() < 0.5)
            .flat_map(|wall| wall.polygon().lines()),
        0x8a_91_a0,
    );
    objects.iter().for_each(|object| plan.object(&object.bounds(), colour::CULLED));
    objects.query(sight).for_each(|object| plan.object(&object.bounds(), colour::KEPT));
    let seen = level
        .portals()
        .filter(|portal| portal.regions().iter().all(|&region| sight.sees_region(region)));
    plan.lines(seen.flat_map(|portal| portal.polygon().lines()), colour::PORTAL);
    plan.lines(
        level.region_at(camera.eye()).iter().flat_map(|region| region.lines()),
        colour::REGION,
    );
    plan.lines(camera.frustum().lines(level.extent().size().length()), colour::FRUSTUM);
    let legend = [
        ("camera's region  ", colour::REGION),
        ("frustum  ", colour::FRUSTUM),
        ("visible regions  ", 0x3f_9a_78),
        ("their portals  ", colour::PORTAL),
        ("kept objects", colour::KEPT),
    ];
    plan.canvas.text(20, 8, &legend);
    plan.canvas.save(PICTURE)?;
    println!("\nWrote {PICTURE}.");
    Ok(())
}
