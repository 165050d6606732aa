//! Compiles a level, shows what each stage of culling keeps of it, and draws its plan.
//!
//! `cargo run --release --example indoor [LEVEL.obj [y | z] | LEVEL.gltf | LEVEL.glb]`, where the letter is the up axis.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use support::Result;
use support::canvas::{Plan, colour};
use support::indoors::{
    best_view, build_with_progress, is_gltf, method_of, read_polygons, scatter, up_of,
};
use support::maze::Maze;
use viewcull::glam::Vec3;
use viewcull::{Aabb, Camera, Frustum, Level, Octree, Sight};

const PICTURE: &str = "indoor.png";

fn main() -> ExitCode {
    support::run(|| {
        let path = std::env::args_os().nth(1).map(PathBuf::from);
        let polygons = match &path {
            Some(path) => read_polygons(path)?,
            None => Maze::new(7, 6, 1).polygons(),
        };
        let mut level = build_with_progress(&polygons)?;
        describe(&level);

        let up = if path.as_deref().is_some_and(is_gltf) {
            Vec3::Y
        } else {
            let up = up_of(&level, std::env::args_os().nth(2).as_deref())?;
            let letter = if up == Vec3::Y { "Y" } else { "Z" };
            println!("up is {letter}; add y or z after the path to choose");
            up
        };
        let objects = Octree::build(scatter(&level, 1000).into_iter().zip(0..))?;
        let camera = best_view(&level, up)?;
        let region = level.region_at(camera.eye()).ok_or("the camera is in solid space")?;
        println!(
            "the camera at {:.1} is in region {}, at depth {}\n",
            camera.eye(),
            region.id(),
            region.depth()
        );

        let sight = show_stages(&level, &polygons, &objects, &camera.frustum());
        bake(&mut level, camera.eye());
        draw(&level, &objects, &camera, &sight, up)
    })
}

fn describe(level: &Level) {
    println!("{} regions; views are culled by {}", level.regions().len(), method_of(level));
    println!("{} repairs of polygons, {} tangles", level.repairs().len(), level.tangles().count());
    // Any other level would first have to find its portals, which takes longer than its build.
    if level.uses_portals() {
        let stats = level.stats();
        println!("{} portals, depth {}", stats.portals, stats.depth);
        println!("mended: {}", level.report());
    }
}

/// Prints what each stage of culling keeps, and returns the last one's sight.
fn show_stages(
    level: &Level,
    polygons: &[Vec<Vec3>],
    objects: &Octree<u32>,
    frustum: &Frustum,
) -> Sight {
    let row = |stage: &str, regions: usize, polygons: usize, objects: usize| {
        println!("{stage:<24}{regions:>8}{polygons:>10}{objects:>9}")
    };
    println!("{:<24} regions  polygons  objects", "stage");
    row("everything", level.regions().len(), polygons.len(), objects.len());
    let boxes = polygons.iter().filter_map(|polygon| Aabb::from_points(polygon.iter().copied()));
    let regions = level.regions().filter(|region| frustum.intersects_aabb(&region.bounds()));
    row(
        "frustum",
        regions.count(),
        boxes.filter(|aabb| frustum.intersects_aabb(aabb)).count(),
        objects.visible(frustum).count(),
    );

    let mut sight = Sight::new();
    let mut kept = Vec::new();
    let visits = level.look(frustum, &mut sight);
    level.polygons_into(&sight, &mut kept);
    row(method_of(level), visits.regions, kept.len(), objects.visible(&sight).count());
    visits.fallback.inspect(|reason| println!("  only the frustum was used: {reason}"));
    sight
}

/// Baked sets need no view: they say what can be seen from anywhere in a region.
fn bake(level: &mut Level, eye: Vec3) {
    let deadline = Instant::now() + Duration::from_secs(10);
    let in_time = |_| {
        if Instant::now() < deadline { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    if level.bake(in_time).is_err() {
        return println!("baking is optional, and was cancelled after ten seconds");
    }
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
    if level.uses_portals() {
        let seen = level
            .portals()
            .filter(|portal| portal.regions().iter().all(|&region| sight.sees_region(region)));
        plan.lines(seen.flat_map(|portal| portal.polygon().lines()), colour::PORTAL);
    }
    plan.lines(
        level.region_at(camera.eye()).iter().flat_map(|region| region.lines()),
        colour::REGION,
    );
    plan.lines(camera.frustum().lines(level.extent().size().length()), colour::FRUSTUM);
    let legend = [
        ("camera's region  ", colour::REGION),
        ("frustum  ", colour::FRUSTUM),
        ("visible regions  ", 0x3f_9a_78),
        (if level.uses_portals() { "their portals  " } else { "" }, colour::PORTAL),
        ("kept objects", colour::KEPT),
    ];
    plan.canvas.text(20, 8, &legend);
    plan.canvas.save(PICTURE)?;
    println!("\nWrote {PICTURE}.");
    Ok(())
}
