//! Occluders from hills, voxels and kits, beside what they stand for and those made by hand.

use support::content::{self, Hills, KitTown, Occluders, Voxels, count_hidden};
use support::hand_made;
use viewcull::glam::Mat4;
use viewcull::{Aabb, Camera, Frustum, Occluder, OcclusionBuffer};

use crate::timing::{microseconds, race};

type Draw<'a> = &'a dyn Fn(&Frustum, &mut OcclusionBuffer);

pub fn run() {
    println!(
        "| Scene | Occluder | Hidden, % of the first's | Triangles drawn | Mean, µs | Slowest view, µs |\n|{}",
        "---|".repeat(6)
    );
    hills();
    voxels();
    wall();
    town();
    making();
}

fn compare<const N: usize>(
    scene: &str,
    cameras: &[Camera],
    objects: &[Aabb],
    ways: [(&str, Draw<'_>); N],
) {
    let mut views = ways.map(|(_, draw)| {
        let mut buffer = OcclusionBuffer::new(512, 288).unwrap();
        move |camera: &Camera| {
            buffer.begin_view(&camera.frustum()).unwrap();
            draw(&camera.frustum(), &mut buffer);
            buffer.triangles_drawn()
        }
    });
    let rows = race(cameras, views.each_mut().map(|view| view as _));
    let hidden = ways.map(|(_, draw)| count_hidden(cameras, objects, draw) as f64);
    for (at, row) in rows.iter().enumerate() {
        println!("| {scene} | {} | {:.1} | {row} |", ways[at].0, 100.0 * hidden[at] / hidden[0]);
    }
}

fn whole(occluder: &Occluder) -> impl Fn(&Frustum, &mut OcclusionBuffer) {
    |_, buffer| buffer.draw(occluder, Mat4::IDENTITY)
}

fn all(occluders: &Occluders) -> impl Fn(&Frustum, &mut OcclusionBuffer) {
    |frustum, buffer| occluders.draw(frustum, buffer)
}

fn hills() {
    let hills = Hills::new(513, 1);
    let (mesh, grid) = (hills.mesh().occluder(), hand_made::lowered_grid(&hills, 64));
    let ours = Occluder::from_heights(&hills.heights, hills.side, 8192).unwrap();
    let ways: [(&str, Draw<'_>); 3] = [
        ("the whole mesh", &whole(&mesh)),
        ("a lowered grid of 8,192", &whole(&grid)),
        ("`from_heights`, 8,192", &whole(&ours)),
    ];
    compare("hills", &hills.cameras(128), &hills.props(20_000), ways);
}

fn voxels() {
    let world = Voxels::new(32, 1);
    let chunks: Vec<Aabb> = world.origins().into_iter().map(Voxels::bounds_of).collect();
    let cells = world.occluders(|origin| hand_made::merged_cells(world.chunk(origin)));
    let ours =
        world.occluders(|origin| Occluder::from_voxels([16; 3], world.chunk(origin), 120).unwrap());
    for (scene, in_caves) in [("voxels, on the ground", false), ("voxels, in caves", true)] {
        let ways: [(&str, Draw<'_>); 2] =
            [("merged cells of 4³", &all(&cells)), ("`from_voxels`, 120", &all(&ours))];
        compare(scene, &world.cameras(64, in_caves), &chunks, ways);
    }
}

fn wall() {
    let (place, panel) = (content::far_away(10_000.0), content::panel().occluder());
    let models: Vec<Mat4> = content::brick_wall(12, 6).iter().map(|model| place * *model).collect();
    let slab = Occluder::from_aabb(&Aabb::new([0.0, 0.0, -0.05], [24.0, 18.0, 0.05])).unwrap();
    let joined = Occluder::joined(models.iter().map(|model| (&panel, *model))).unwrap();
    let (boxes, cameras) = content::around_wall(place);
    let ways: [(&str, Draw<'_>); 3] = [
        ("one slab", &|_, buffer| buffer.draw(&slab, place)),
        ("each panel", &|_, buffer| models.iter().for_each(|model| buffer.draw(&panel, *model))),
        ("`joined`", &whole(&joined)),
    ];
    compare("brick wall", &cameras, &boxes, ways);
}

fn town() {
    let (town, panel) = (KitTown::new(12), content::panel().occluder());
    let (joined, is_reached) = (town.joined(), town.ray_test());
    let apart = Occluders::new(town.houses.iter().flatten().map(|model| (panel.clone(), *model)));
    let ways: [(&str, Draw<'_>); 2] = [("`joined`", &all(&joined)), ("each panel", &all(&apart))];
    compare("kit town", &town.cameras, &town.props, ways);

    let unreached = |camera: &Camera| {
        let frustum = camera.frustum();
        town.props
            .iter()
            .filter(|prop| frustum.intersects_aabb(prop) && !is_reached(camera, prop))
            .count()
    };
    let hidden = count_hidden(&town.cameras, &town.props, &all(&joined));
    let share = hidden as f64 / town.cameras.iter().map(unreached).sum::<usize>() as f64;
    println!("\nThe joined town hides {:.1}% of what no ray reaches.\n", 100.0 * share);
}

fn making() {
    println!("| Making | Time, ms |\n|---|---|");
    for side in [513, 1025, 4097] {
        let hills = Hills::new(side, 1);
        let time = microseconds(|| _ = Occluder::from_heights(&hills.heights, side, 8192));
        println!("| 8,192 triangles from {side} × {side} heights | {:.0} |", time / 1e3);
    }
    let world = Voxels::new(8, 1);
    let time_of =
        |origin| microseconds(|| _ = Occluder::from_voxels([16; 3], world.chunk(origin), 120));
    let times: Vec<f64> =
        world.origins().into_iter().map(|origin| time_of(origin).min(time_of(origin))).collect();
    let (mean, slowest) =
        (times.iter().sum::<f64>() / times.len() as f64, times.iter().copied().fold(0.0, f64::max));
    println!("| A chunk of 16³ | {:.2}, and at most {:.2} |", mean / 1e3, slowest / 1e3);
    let panel = content::panel().occluder();
    for side in [10, 100] {
        let models = content::brick_wall(side, side);
        let time =
            microseconds(|| _ = Occluder::joined(models.iter().map(|model| (&panel, *model))));
        println!("| Joining {} panels | {:.0} |", models.len(), time / 1e3);
    }
}
