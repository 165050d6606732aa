//! One camera on a ship's bridge, 1.5 × 10¹¹ metres from the sun, culls the cabins, the debris around
//! a station and the planets, each in coordinates of its own.
//!
//! `cargo run --release --example solar_system`

use support::workloads::{seeded, signed};
use viewcull::glam::{DAffine3, DVec3, Vec3, vec3};
use viewcull::{
    Aabb, Camera, Error, Octree, Polygon, Portal, Projection, Query, Room, Rooms, Sight, Sphere,
};

/// Each with its distance from the sun and its radius, in millions of metres.
const PLANETS: [(&str, f32, f32); 4] = [
    ("the sun", 0.0, 696.0),
    ("Venus", 108_200.0, 6.1),
    ("Earth", 149_600.0, 6.4),
    ("Mars", 227_900.0, 3.4),
];

/// A bridge with a window to the front, and a hold behind it. Space is a room around both.
fn ship() -> Result<Rooms, Error> {
    let bridge = Room::from_aabb(&Aabb::new([-3.0, -1.5, -4.0], [3.0, 1.5, 4.0]))?;
    let hold = Room::from_aabb(&Aabb::new([-3.0, -1.5, 4.0], [3.0, 1.5, 20.0]))?;
    let space = Room::from_aabb(&Aabb::EVERYTHING)?;
    let opening_at = |z: f32| {
        Polygon::new(
            [[-1.0, -0.8], [1.0, -0.8], [1.0, 0.8], [-1.0, 0.8]].map(|[x, y]| vec3(x, y, z)),
        )
    };
    let portals = [Portal::new([0, 1], opening_at(4.0)?), Portal::new([0, 2], opening_at(-4.0)?)];
    Rooms::build([bridge, hold, space], portals)
}

fn main() -> Result<(), Error> {
    let cube = |center: Vec3, half_side: f32| Aabb::new(center, center).inflated(half_side);
    let (ship, mut sight, random) = (ship()?, Sight::new(), &mut seeded(1));
    let cargo = Octree::build([
        (cube(vec3(1.0, -1.0, -3.0), 0.4), "console"),
        (cube(vec3(0.0, -1.0, 12.0), 0.5), "crate"),
    ])?;
    let debris = Octree::build((0..50_000).map(|id| (cube(signed(random) * 2000.0, 1.0), id)))?;
    let planets = Octree::build(
        PLANETS.map(|(name, orbit, radius)| (Sphere::new(Vec3::X * orbit, radius).aabb(), name)),
    )?;

    // The world is in metres and in `f64`. Only placements are ever expressed in it.
    let system_to_world = DAffine3::from_scale(DVec3::splat(1e6));
    let station_to_world = DAffine3::from_translation(DVec3::new(1.496e11 + 4.2e7, 0.0, 0.0));
    let projection = Projection::perspective(1.0, 16.0 / 9.0, 0.1, f32::INFINITY)?;
    let in_ship = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, Vec3::Y, projection)?.frustum();
    ship.look(&in_ship, &mut sight);
    println!("on board: {:?}", cargo.visible(&sight).collect::<Vec<_>>());

    for degrees in [0.0, 70.0, 90.0, 270.0] {
        let ship_to_world = station_to_world * DAffine3::from_rotation_y(f64::to_radians(degrees));

        let ship_to_station = station_to_world.inverse() * ship_to_world;
        let in_station = in_ship.transformed(ship_to_station)?;
        let through_window = Query::new(&in_station).placed_sight(&sight, ship_to_station)?;

        let ship_to_system = system_to_world.inverse() * ship_to_world;
        let in_system = in_ship.transformed(ship_to_system)?;
        let in_the_sky = Query::new(&in_system).placed_sight(&sight, ship_to_system)?;
        let mut names: Vec<&str> = planets.visible(in_the_sky).copied().collect();
        names.sort_unstable();

        println!(
            "heading {degrees:>3}°: {} of the {} pieces of debris in the frustum, and {names:?}",
            debris.visible(through_window).count(),
            debris.visible(&in_station).count(),
        );
    }
    Ok(())
}
