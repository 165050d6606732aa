//! A building as polygons, with props, ground and sky.

use std::ops::ControlFlow;

use support::mesh::{Soup, hit_triangle};

use super::building::{Building, Cuboid, FACES};
use super::view::{Line, View};
use super::{RAYS_PER_VIEW, Tally, VIEWS_PER_SCENE, any_magnitude, pick, speck};
use crate::common::*;

type Quad = [DVec3; 4];

fn reversed([a, b, c, d]: Quad) -> Quad {
    [a, d, c, b]
}

/// A wall around a hole that is wound as it is: four strips, which meet in T-junctions, or four
/// trapezia, which do not.
fn frame(wall: Quad, hole: Quad, strips: bool) -> [Quad; 4] {
    if !strips {
        return [0, 1, 2, 3].map(|i| [wall[i], wall[(i + 1) % 4], hole[(i + 1) % 4], hole[i]]);
    }
    let along = (wall[1] - wall[0]).normalize().abs().cmpgt(DVec3::splat(0.5));
    let [a, b, c, d] = [0, 1, 2, 3].map(|i| DVec3::select(along, hole[i], wall[i]));
    [
        [wall[0], a, d, wall[3]],
        [b, wall[1], wall[2], c],
        [a, b, hole[1], hole[0]],
        [hole[3], hole[2], c, d],
    ]
}

/// The walls seen from inside, from outside or from both, and the sides of the openings.
fn walls(random: &mut Random, building: &Building) -> Vec<Quad> {
    let (inside, outside) = pick(random, &[(true, false), (true, true), (false, true)]);
    let strips = random.random_bool(0.5);
    let mut quads = Vec::new();
    for (number, room) in building.rooms.iter().enumerate() {
        for (axis, high) in FACES {
            let opening = building.openings.iter().find(|opening| {
                opening.axis == axis
                    && Some(number) == if high { Some(opening.room) } else { opening.beyond }
            });
            let wall = room.face(axis, high);
            let parts = match opening {
                Some(opening) if high => {
                    frame(wall, reversed(opening.hole.face(axis, false)), strips).to_vec()
                }
                Some(opening) => {
                    frame(wall, reversed(opening.hole.face(axis, true)), strips).to_vec()
                }
                None => vec![wall],
            };
            quads.extend(parts.iter().filter(|_| inside).copied().map(reversed));
            quads.extend(parts.iter().filter(|_| outside));
        }
    }
    for opening in building.openings.iter().filter(|_| building.wall > 0.0) {
        let sides = FACES.iter().filter(|(axis, _)| *axis != opening.axis);
        quads.extend(sides.map(|&(axis, high)| reversed(opening.hole.face(axis, high))));
    }
    quads
}

/// Crates, some in pairs with a slit between, posters just off the walls, and loose sheets.
/// Adds the slits and the crates to `spaces`.
fn props(random: &mut Random, building: &Building, spaces: &mut Vec<Cuboid>) -> Vec<Quad> {
    let mut quads = Vec::new();
    for _ in 0..random.random_range(0..8) {
        let half_extents = (unit(random).as_dvec3() + 0.1) * any_magnitude(random, -3.0..0.0);
        let prop = Cuboid::around(building.any_spot(random), half_extents);
        spaces.push(prop);
        match random.random_range(0..4) {
            0 => quads.push([(); 4].map(|()| prop.any_point(random))),
            1 => {
                let (axis, high) = pick(random, &FACES);
                let room = pick(random, &building.rooms);
                let lift = any_magnitude(random, -7.0..-1.0);
                let poster = Cuboid { min: room.min + lift, max: room.max - lift };
                quads.push(reversed(poster.face(axis, high)));
            }
            kind => {
                quads.extend(FACES.map(|(axis, high)| prop.face(axis, high)));
                if kind == 2 {
                    let start = prop.max.x + any_magnitude(random, -7.0..-1.0);
                    let twin =
                        Cuboid { min: prop.min.with_x(start), max: prop.max.with_x(start + 1.0) };
                    quads.extend(FACES.map(|(axis, high)| twin.face(axis, high)));
                    spaces.push(Cuboid {
                        min: prop.min.with_x(prop.max.x),
                        max: prop.max.with_x(start),
                    });
                }
            }
        }
    }
    quads
}

/// So many small crates in one room that portals do not pay.
fn rubble(random: &mut Random, building: &Building) -> Vec<Quad> {
    let room = pick(random, &building.rooms);
    let mut quads = Vec::new();
    for _ in 0..400 {
        let half_extents = (room.max - room.min) * (unit(random).as_dvec3() + 0.2) * 0.008;
        let stone = Cuboid::around(room.any_point(random), half_extents);
        quads.extend(FACES.map(|(axis, high)| stone.face(axis, high)));
    }
    quads
}

/// Ground, a sky box, both or neither, up to 100 km wide or a thousand times the building.
fn landscape(random: &mut Random, building: &Building) -> Vec<Quad> {
    let widest = (5e4 / building.scale).max(1e4).log10();
    let world = building.surroundings(any_magnitude(random, 1.0..widest));
    let mut quads = Vec::new();
    if random.random_bool(0.4) {
        let level = -pick(random, &[0.0, 1.0]) * any_magnitude(random, -4.0..0.0);
        quads.push(Cuboid { max: world.max.with_y(level), ..world }.face(1, true));
    }
    if random.random_bool(0.3) {
        quads.extend(FACES.map(|(axis, high)| reversed(world.face(axis, high))));
    }
    quads
}

struct Triangle {
    polygon: u32,
    corners: [DVec3; 3],
    normal: DVec3,
    /// The widest flaw of its polygon.
    flaw: f64,
}

pub struct Scene {
    pub building: Building,
    pub polygons: Vec<Vec<Vec3>>,
    triangles: Vec<Triangle>,
    /// No flaw need be narrower than this, which is what `f64` can tell apart in the whole level.
    least_flaw: f64,
    /// Points in the openings, slits and props, which random rays would rarely find.
    pub targets: Vec<DVec3>,
}

impl Scene {
    pub fn any(random: &mut Random, is_detailed: bool) -> Self {
        let building = Building::any(random);
        let mut spaces: Vec<Cuboid> =
            building.openings.iter().map(|opening| opening.hole).collect();
        let mut quads = walls(random, &building);
        quads.extend(props(random, &building, &mut spaces));
        quads.extend(landscape(random, &building));
        if is_detailed {
            quads.extend(rubble(random, &building));
        }

        let as_triangles = random.random_bool(0.4);
        let mut polygons = Vec::new();
        for quad in quads {
            let [a, b, c, d] = quad.map(|corner| building.in_world(corner));
            // How a quad that is far from flat is cut is up to the renderer.
            let is_twisted =
                (b - a).cross(c - a).normalize().dot((c - a).cross(d - a).normalize()) < 0.999;
            if as_triangles || is_twisted {
                polygons.extend([vec![a, b, c], vec![a, c, d]]);
            } else {
                polygons.push(vec![a, b, c, d]);
            }
        }
        let targets = (spaces.iter().cycle().take(40 * spaces.len()))
            .map(|space| building.model.transform_point3(space.any_point(random)))
            .collect();
        let triangle = |(polygon, corners @ [a, b, c]): (u32, [DVec3; 3])| {
            let vertices = &polygons[polygon as usize];
            Triangle {
                polygon,
                corners,
                normal: (b - a).cross(c - a).normalize(),
                flaw: flaw(vertices, vertices),
            }
        };
        let triangles = Soup::new(&polygons).0.into_iter().map(triangle).collect();
        let largest =
            polygons.iter().flatten().map(|vertex| vertex.abs().max_element()).fold(0.0, f32::max);
        Self { building, polygons, triangles, least_flaw: 1e-10 * f64::from(largest), targets }
    }

    /// The polygons that a line reaches, front or back, each with its distance, and the line up to
    /// the first front.
    fn trace(&self, line: Line) -> (Vec<(u32, f64)>, Line) {
        let mut hits = Vec::new();
        let mut end = line.end;
        for &Triangle { polygon, corners, normal, .. } in &self.triangles {
            let to_plane = normal.dot(corners[0] - line.eye) / normal.dot(line.direction);
            if to_plane < 0.99 * line.start || to_plane > 1.01 * end {
                continue;
            }
            let Some((distance, front)) = hit_triangle(line.eye, line.direction, corners) else {
                continue;
            };
            if line.start < distance && distance <= end {
                hits.push((polygon, distance));
                end = if front { distance } else { end };
            }
        }
        hits.retain(|&(_, distance)| distance <= end);
        (hits, Line { end, ..line })
    }

    /// The widest flaw of the polygons whose plane a point is within a flaw of. The side of a region
    /// may be that far from the polygon that lies in it.
    fn flaw_at(&self, point: DVec3) -> f64 {
        let is_near = |triangle: &&Triangle| {
            triangle.normal.dot(point - triangle.corners[0]).abs() <= triangle.flaw
        };
        self.triangles
            .iter()
            .filter(is_near)
            .map(|triangle| triangle.flaw)
            .fold(self.least_flaw, f64::max)
    }

    /// Whether a point is so near to a polygon that rounding decides which side it is on.
    fn is_in_a_polygon(&self, point: DVec3) -> bool {
        self.triangles.iter().any(|&Triangle { corners, normal, flaw, .. }| {
            hit_triangle(point + normal * flaw, -normal, corners)
                .is_some_and(|(distance, _)| distance <= 2.0 * flaw)
        })
    }

    /// Whether a line passes an edge within a rounding flaw.
    fn passes_a_flaw(&self, line: Line) -> bool {
        self.polygons.iter().any(|polygon| {
            (0..polygon.len()).any(|i| {
                let edge = [polygon[i], polygon[(i + 1) % polygon.len()]];
                gap_between(line, edge[0].as_dvec3(), edge[1].as_dvec3())
                    <= flaw(polygon, &edge).max(self.least_flaw)
            })
        })
    }
}

/// The widest that the manual lets a rounding flaw be at a part of a polygon: 16 roundings of the
/// part's coordinates, and a hundredth of the polygon's size.
fn flaw(polygon: &[Vec3], part: &[Vec3]) -> f64 {
    let size = Aabb::from_points(polygon.iter().copied()).unwrap().size().length();
    let farthest = part.iter().fold(Vec3::ZERO, |most, vertex| most.max(vertex.abs()));
    (16.0 * f32::EPSILON * farthest.length()).min(0.01 * size).into()
}

/// The least distance between a line and the segment from `a` to `b`.
fn gap_between(line: Line, a: DVec3, b: DVec3) -> f64 {
    let across = (b - a).reject_from_normalized(line.direction);
    let share = ((line.eye - a).dot(across) / across.length_squared()).clamp(0.0, 1.0);
    let point = a.lerp(b, share);
    point.distance(line.at((point - line.eye).dot(line.direction).clamp(line.start, line.end)))
}

pub fn check_scene(seed: u64, tally: &mut Tally) {
    let random = &mut seeded(seed);
    let scene = Scene::any(random, false);
    let mut level = Level::build(&scene.polygons).unwrap();
    if level.stats().portals < 300 {
        level.bake(|_| ControlFlow::Continue(())).unwrap();
    }
    check_both_ways(seed, random, &scene, level, tally);
}

pub fn check_detailed_scene(seed: u64, tally: &mut Tally) {
    let random = &mut seeded(seed);
    let scene = Scene::any(random, true);
    let level = Level::build(&scene.polygons).unwrap();
    check_both_ways(seed, random, &scene, level, tally);
}

fn check_both_ways(
    seed: u64,
    random: &mut Random,
    scene: &Scene,
    mut level: Level,
    tally: &mut Tally,
) {
    for uses_portals in [true, false] {
        level.set_uses_portals(uses_portals).unwrap();
        check_views(seed, random, scene, &level, tally);
    }
}

fn check_views(seed: u64, random: &mut Random, scene: &Scene, level: &Level, tally: &mut Tally) {
    let mut sight = Sight::new();
    let mut kept = Vec::new();
    for number in 0..VIEWS_PER_SCENE {
        let Some(view) = View::any(random, &scene.building, &scene.targets) else { continue };
        level.look(&view.frustum, &mut sight);
        level.polygons_into(&sight, &mut kept);
        let narrowed = level
            .front_to_back(&view.frustum, Vec3::ZERO)
            .unwrap()
            .any(|piece| kept.binary_search(&piece.source()).is_err());
        let answers = Answers { level, sight: &sight, kept: &kept };
        for _ in 0..RAYS_PER_VIEW {
            let Some(line) = view.any_line(random, &scene.targets) else { continue };
            tally.count(&sight, narrowed);
            let (hits, line) = scene.trace(line);
            let Some(fault) = scene.find_fault(random, &answers, &hits, line) else { continue };
            assert!(
                scene.passes_a_flaw(line)
                    || (!level.uses_portals() && scene.is_in_a_polygon(line.eye)),
                "seed {seed}, view {number}: {fault} along {line:?}"
            );
            tally.through_flaws += 1;
        }
    }
}

/// What a level says of one view.
struct Answers<'a> {
    level: &'a Level,
    sight: &'a Sight,
    kept: &'a [u32],
}

impl Scene {
    /// What is wrong with the answers about one line, which has the given `hits`.
    fn find_fault(
        &self,
        random: &mut Random,
        Answers { level, sight, kept }: &Answers<'_>,
        hits: &[(u32, f64)],
        line: Line,
    ) -> Option<String> {
        if let Some(hit) = hits.iter().find(|(polygon, _)| !kept.contains(polygon)) {
            return Some(format!("polygon {hit:?} is missing"));
        }
        let points = line.has_length().then(|| line.samples(random))?;
        if let Some(point) = points.iter().find(|&&point| !sight.intersects_aabb(&speck(point))) {
            return Some(format!("an object at {point} is missing"));
        }

        let regions = points.map(|point| {
            let region = level.region_at(point.as_vec3())?;
            let margin = self.flaw_at(point);
            let corners = speck(point - margin).union(&speck(point + margin)).corners();
            corners.iter().all(|&corner| region.contains_point(corner)).then_some(region.id())
        });
        if let Some(region) = regions.iter().flatten().find(|&&region| !sight.sees_region(region)) {
            return Some(format!("region {region} is missing"));
        }
        let (from, to) = regions[0].zip(regions[2].or(regions[1]))?;
        (!level.is_potentially_visible(from, to))
            .then(|| format!("{to} is not in the set of {from}"))
    }
}
