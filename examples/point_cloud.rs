//! Draws millions of points at a fixed cost, with a proxy for each node of their tree.
//!
//! `cargo run --release --example point_cloud`

use std::collections::{BinaryHeap, HashMap};
use std::time::Instant;

use rand::RngExt;
use support::canvas::{Canvas, colour};
use support::content::Hills;
use support::workloads::{direction, seeded};
use viewcull::glam::{Mat4, Vec2, Vec3, vec3};
use viewcull::{Aabb, Camera, DepthRange, Node, Octree, Projection};

const PICTURE: &str = "point_cloud.png";
const WIDTH: usize = 640;
const HEIGHT: usize = 400;
const FIELD_OF_VIEW: f32 = 1.0;

const POINTS: usize = 3_000_000;
const POINTS_PER_PROXY: usize = 48;
/// A node is not refined once it is this many pixels across.
const SMALL: f32 = 10.0;

#[derive(Clone, Copy)]
struct Point {
    position: Vec3,
    colour: u32,
}

/// A few points that stand for all those below a node.
struct Proxy {
    points: Vec<Point>,
    stands_for: usize,
}

/// The tree's values are colours, as each box is its point.
type CloudNode<'t> = Node<'t, u32>;

fn main() -> support::Result<()> {
    let as_object = |point: Point| (Aabb::new(point.position, point.position), point.colour);
    let tree = Octree::build(scan_of_hills().map(as_object))?;
    let root = tree.root().ok_or("there are no points")?;
    let mut proxies = HashMap::new();
    make_proxies(root, &mut proxies);
    println!("{} points have {} proxies.", tree.len(), proxies.len());

    let projection =
        Projection::perspective(FIELD_OF_VIEW, WIDTH as f32 / HEIGHT as f32, 1.0, 2000.0)?;
    let camera = Camera::look_at([10.0, 110.0, 10.0], [200.0, 0.0, 200.0], Vec3::Y, projection)?;
    let mut picture = Canvas::new(2 * WIDTH, HEIGHT);
    for (half, budget) in [20_000, 400_000].into_iter().enumerate() {
        let start = Instant::now();
        let chosen = choose(root, &proxies, &camera, budget);
        let time = start.elapsed();
        let (mut canvas, count) = draw(&chosen, &proxies, &camera);
        let summary = format!("{count} points of {} nodes, for a budget of {budget}", chosen.len());
        println!("Chose {summary}, in {time:.1?}.");
        canvas.text(8, 8, &[(&summary, colour::TEXT)]);
        picture.paste(&canvas, half * WIDTH, 0);
    }
    picture.save(PICTURE)?;
    println!("Wrote {PICTURE}.");
    Ok(())
}

fn own_points(node: CloudNode<'_>) -> impl Iterator<Item = Point> {
    node.objects().map(|object| Point { position: object.bounds().min(), colour: *object.value() })
}

/// Gives a node and all below it a proxy, which samples their points evenly.
fn make_proxies(node: CloudNode<'_>, proxies: &mut HashMap<usize, Proxy>) {
    let mut candidates: Vec<(Point, f32)> = own_points(node).map(|point| (point, 1.0)).collect();
    let mut stands_for = candidates.len();
    for child in node.children() {
        make_proxies(child, proxies);
        let proxy = &proxies[&child.id()];
        let weight = proxy.stands_for as f32 / proxy.points.len() as f32;
        candidates.extend(proxy.points.iter().map(|&point| (point, weight)));
        stands_for += proxy.stands_for;
    }
    let (stride, mut points, mut passed) =
        (stands_for as f32 / POINTS_PER_PROXY as f32, Vec::new(), 0.0);
    for (point, weight) in candidates {
        passed += weight;
        if passed > stride * points.len() as f32 {
            points.push(point);
        }
    }
    proxies.insert(node.id(), Proxy { points, stands_for });
}

/// What to draw of a node.
enum Detail {
    Proxy,
    OwnPoints,
}

/// Replaces proxies with their nodes' points and children, the largest on screen first, while the `budget` of points lasts.
fn choose<'t>(
    root: CloudNode<'t>,
    proxies: &HashMap<usize, Proxy>,
    camera: &Camera,
    budget: usize,
) -> Vec<(CloudNode<'t>, Detail)> {
    let frustum = camera.frustum();
    let cost = |node: CloudNode<'_>| proxies[&node.id()].points.len();
    let (mut chosen, mut spent) = (vec![(root, Detail::Proxy)], cost(root));
    // Each has a size in pixels, and a position among the chosen.
    let mut largest = BinaryHeap::from([(u32::MAX, 0)]);
    while let Some((_, position)) = largest.pop() {
        let node = chosen[position].0;
        let children = || node.children().filter(|child| frustum.intersects_aabb(&child.bounds()));
        spent = spent - cost(node) + node.objects().count() + children().map(cost).sum::<usize>();
        if spent > budget {
            break;
        }
        chosen[position].1 = Detail::OwnPoints;
        for child in children() {
            let size = pixels_across(child, camera);
            if size > SMALL {
                largest.push((size as u32, chosen.len()));
            }
            chosen.push((child, Detail::Proxy));
        }
    }
    chosen
}

fn pixels_across(node: CloudNode<'_>, camera: &Camera) -> f32 {
    let bounds = node.bounds();
    let screen_height = 2.0 * (FIELD_OF_VIEW / 2.0).tan() * bounds.distance_to_point(camera.eye());
    HEIGHT as f32 * bounds.size().length() / screen_height
}

/// Draws each point as a square that is wide enough to meet its neighbours, and counts them.
fn draw(
    chosen: &[(CloudNode<'_>, Detail)],
    proxies: &HashMap<usize, Proxy>,
    camera: &Camera,
) -> (Canvas, usize) {
    let (mut canvas, mut depths) = (Canvas::new(WIDTH, HEIGHT), vec![1.0; WIDTH * HEIGHT]);
    let (matrix, mut count): (Mat4, _) = (camera.view_projection(DepthRange::ZeroToOne), 0);
    for (node, detail) in chosen {
        let points = match detail {
            Detail::Proxy => proxies[&node.id()].points.clone(),
            Detail::OwnPoints => own_points(*node).collect(),
        };
        count += points.len();
        let half_side =
            (0.55 * pixels_across(*node, camera) / (points.len() as f32).sqrt()).min(8.0);
        for Point { position, colour } in points {
            let device = matrix.project_point3(position);
            let pixel = Vec2::new(1.0 + device.x, 1.0 - device.y)
                * Vec2::new(WIDTH as f32, HEIGHT as f32)
                / 2.0;
            let span = |at: f32, end: usize| {
                (at - half_side) as usize..((at + half_side + 1.0) as usize).min(end)
            };
            for y in span(pixel.y, HEIGHT) {
                for x in span(pixel.x, WIDTH) {
                    if (0.0..depths[y * WIDTH + x]).contains(&device.z) {
                        depths[y * WIDTH + x] = device.z;
                        canvas.set(x, y, colour);
                    }
                }
            }
        }
    }
    (canvas, count)
}

/// Stands in for a laser scan: sunlit hills, with a third of the points on round trees.
fn scan_of_hills() -> impl Iterator<Item = Point> {
    let (hills, mut random) = (Hills::new(513, 1), seeded(1));
    let sun = vec3(0.7, 0.6, -0.4).normalize();
    let ground = move |at: Vec2| {
        let (x, z, within) = (at.x as usize, at.y as usize, at.fract());
        let (here, east, south) = (hills.at(x, z), hills.at(x + 1, z), hills.at(x, z + 1));
        let height = here + (east - here) * within.x + (south - here) * within.y;
        (vec3(at.x, height, at.y), vec3(here - east, 1.0, here - south).normalize())
    };
    let mut any_spot = || Vec2::from_array(random.random()) * 511.0;
    let trees: Vec<Vec3> = (0..500).map(|_| ground(any_spot()).0 + 3.0 * Vec3::Y).collect();
    (0..POINTS).map(move |number| {
        let ((position, normal), paint) = if number % 3 == 0 {
            let normal = direction(&mut random);
            ((trees[number / 3 % trees.len()] + 4.0 * normal, normal), vec3(70.0, 190.0, 100.0))
        } else {
            (ground(Vec2::from_array(random.random()) * 511.0), vec3(235.0, 205.0, 150.0))
        };
        let [red, green, blue] =
            (paint * (0.25 + 0.75 * normal.dot(sun).max(0.0))).to_array().map(|part| part as u8);
        Point { position, colour: u32::from_be_bytes([0, red, green, blue]) }
    })
}
