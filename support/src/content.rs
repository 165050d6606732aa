//! What games already have to make occluders from: hills, voxels and kits of panels.

use std::f32::consts::TAU;

use rand::RngExt;
use viewcull::glam::{Mat4, Quat, Vec3, vec3};
use viewcull::{Aabb, Camera, Frustum, Occluder, OcclusionBuffer, Octree, Projection, Ray};

use crate::mesh::{Mesh, box_faces, hit_box, terrain};
use crate::workloads::{Random, seeded, signed, unit};

/// Smooth noise from zero to one, which changes over about one unit.
pub fn noise(point: Vec3, seed: u32) -> f32 {
    let (cell, share) = (point.floor(), point - point.floor());
    let blend = share * share * (3.0 - 2.0 * share);
    let corner = |number: u32| {
        let offset = vec3((number & 1) as f32, (number >> 1 & 1) as f32, (number >> 2) as f32);
        let mix = |hash: u32, at: f32| {
            (hash ^ at as i32 as u32).wrapping_mul(0x9E37_79B1).rotate_left(15)
        };
        let hash = (cell + offset).to_array().into_iter().fold(seed, mix).wrapping_mul(0x85EB_CA6B);
        let weight = (offset * blend + (1.0 - offset) * (1.0 - blend)).element_product();
        weight * (hash >> 8) as f32 / (1 << 24) as f32
    };
    (0..8).map(corner).sum()
}

/// A level view from an eye.
pub fn view_from(eye: Vec3, random: &mut Random) -> Camera {
    let projection = Projection::perspective(60f32.to_radians(), 16.0 / 9.0, 0.1, 1000.0)
        .expect("the numbers are valid");
    let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
    Camera::look_at(eye, eye + vec3(cos, 0.0, sin), Vec3::Y, projection).expect("it has a heading")
}

/// A square heightfield.
#[derive(Clone, Debug)]
pub struct Hills {
    pub heights: Vec<f32>,
    pub side: usize,
}

impl Hills {
    /// Three octaves of noise, about 70 from valley to peak.
    pub fn new(side: usize, seed: u32) -> Self {
        let height = |at: usize| {
            let point = vec3((at % side) as f32, 0.0, (at / side) as f32);
            let octaves = [(110.0, 64.0), (41.0, 19.0), (13.0, 4.0)];
            octaves.iter().map(|(width, height)| height * noise(point / *width, seed)).sum()
        };
        Self { heights: (0..side * side).map(height).collect(), side }
    }

    pub fn at(&self, x: usize, z: usize) -> f32 {
        self.heights[z * self.side + x]
    }

    /// Two triangles for each cell.
    pub fn mesh(&self) -> Mesh {
        let mut mesh = terrain(self.side as u32 - 1, |_, _| 0.0);
        for (at, vertex) in mesh.vertices.iter_mut().enumerate() {
            *vertex = vec3((at % self.side) as f32, self.heights[at], (at / self.side) as f32);
        }
        mesh
    }

    fn any_spot(&self, random: &mut Random) -> Vec3 {
        let [x, z] = [(); 2].map(|()| random.random_range(0..self.side));
        vec3(x as f32, self.at(x, z), z as f32)
    }

    /// Cubes of side 1.6 that stand on it.
    pub fn props(&self, count: usize) -> Vec<Aabb> {
        let random = &mut seeded(1);
        let prop = |_| {
            Aabb::from_center_half_extents(self.any_spot(random) + 0.8 * Vec3::Y, Vec3::splat(0.8))
        };
        (0..count).map(prop).collect()
    }

    /// Their eyes are two above the ground.
    pub fn cameras(&self, count: usize) -> Vec<Camera> {
        let random = &mut seeded(2);
        (0..count).map(|_| view_from(self.any_spot(random) + 2.0 * Vec3::Y, random)).collect()
    }
}

/// Hills of voxels, a tenth of which are hollowed into caves.
#[derive(Clone, Debug)]
pub struct Voxels {
    /// The chunks along each axis.
    pub chunks: [u32; 3],
    solid: Vec<bool>,
}

impl Voxels {
    pub const CHUNK: u32 = 16;

    /// It is `across` chunks wide and deep, and eight high.
    pub fn new(across: u32, seed: u32) -> Self {
        let side = (across * Self::CHUNK) as usize;
        let hills = Hills::new(side, seed);
        let is_solid = |at: usize| {
            let (x, z, y) = (at % side, at / side % side, (at / side / side) as f32);
            y < 30.0 + hills.at(x, z)
                && noise(vec3(x as f32, 1.5 * y, z as f32) / 20.0, seed + 1) < 0.74
        };
        let count = side * side * 8 * Self::CHUNK as usize;
        Self { chunks: [across, 8, across], solid: (0..count).map(is_solid).collect() }
    }

    #[inline]
    pub fn is_solid(&self, [x, y, z]: [u32; 3]) -> bool {
        let side = (self.chunks[0] * Self::CHUNK) as usize;
        self.solid[(y as usize * side + z as usize) * side + x as usize]
    }

    /// The first voxel of each chunk that has a solid one.
    pub fn origins(&self) -> Vec<[u32; 3]> {
        let [across, high, _] = self.chunks;
        let origin = |at: u32| {
            [at % across, at / across % high, at / across / high].map(|at| at * Self::CHUNK)
        };
        let has_solid = |&[x, y, z]: &[u32; 3]| {
            let side = Self::CHUNK;
            (0..side.pow(3)).any(|at| {
                self.is_solid([x + at % side, y + at / side % side, z + at / side / side])
            })
        };
        (0..across * across * high).map(origin).filter(has_solid).collect()
    }

    /// Whether each voxel of one chunk is solid.
    pub fn chunk(&self, origin: [u32; 3]) -> impl Fn([u32; 3]) -> bool {
        move |[x, y, z]| self.is_solid([origin[0] + x, origin[1] + y, origin[2] + z])
    }

    /// What a renderer draws of one chunk, from its first voxel: a square wherever rock meets air.
    pub fn surface(&self, origin: [u32; 3]) -> Mesh {
        let (start, side, mut squares) = (Self::bounds_of(origin).min(), Self::CHUNK, Vec::new());
        let size = Vec3::from(self.chunks.map(|chunks| (chunks * side) as f32));
        let is_air = |at: Vec3| {
            at.min_element() >= 0.0
                && at.cmplt(size).all()
                && !self.is_solid(at.to_array().map(|at| at as u32))
        };
        for at in (0..side.pow(3)).map(|at| {
            Vec3::from([at % side, at / side % side, at / side / side].map(|at| at as f32))
        }) {
            let shows = |[a, _, c, _]: &[Vec3; 4]| is_air(start + *a + *c - at - 0.5);
            if !is_air(start + at) {
                squares.extend(box_faces(&Aabb::new(at, at + 1.0)).into_iter().filter(shows));
            }
        }
        Mesh::from_polygons(&squares)
    }

    /// An occluder for each chunk, from its first voxel.
    pub fn occluders(&self, make: impl Fn([u32; 3]) -> Occluder) -> Occluders {
        let place = |origin| (make(origin), Mat4::from_translation(Self::bounds_of(origin).min()));
        Occluders::new(self.origins().into_iter().map(place))
    }

    pub fn bounds_of(origin: [u32; 3]) -> Aabb {
        let min = Vec3::from_array(origin.map(|at| at as f32));
        Aabb::new(min, min + Self::CHUNK as f32)
    }

    /// Eyes that stand on the ground, or on the floor of a cave.
    pub fn cameras(&self, count: usize, in_caves: bool) -> Vec<Camera> {
        let random = &mut seeded(2);
        let [side, high, _] = self.chunks.map(|chunks| chunks * Self::CHUNK);
        let mut any_camera = || {
            let [x, y, z] = [side, high - 3, side].map(|end| random.random_range(0..end));
            let is_solid = |y: u32| self.is_solid([x, y, z]);
            let can_stand = is_solid(y) && !is_solid(y + 1) && !is_solid(y + 2);
            let eye = vec3(x as f32 + 0.5, y as f32 + 2.6, z as f32 + 0.5);
            (can_stand && (y + 3..high).any(is_solid) == in_caves).then(|| view_from(eye, random))
        };
        std::iter::repeat_with(&mut any_camera).flatten().take(count).collect()
    }
}

/// A panel of a kit: two wide, three high and thin, standing on the origin.
pub fn panel() -> Mesh {
    Mesh::from_polygons(&box_faces(&Aabb::new([-1.0, 0.0, -0.05], [1.0, 3.0, 0.05])))
}

/// The matrices of panels that are laid like bricks, from the origin along X and Y. Every other row
/// starts and ends with a half.
pub fn brick_wall(columns: usize, rows: usize) -> Vec<Mat4> {
    let mut panels = Vec::new();
    for row in 0..rows {
        let (shift, length) = ((row % 2) as f32, 2.0 * columns as f32);
        for column in 0..columns + row % 2 {
            let start = 2.0 * column as f32 - shift;
            let (start, end) = (start.max(0.0), (start + 2.0).min(length));
            let middle = vec3(0.5 * (start + end), 3.0 * row as f32, 0.0);
            let scale = vec3(0.5 * (end - start), 1.0, 1.0);
            panels.push(Mat4::from_scale_rotation_translation(scale, Quat::IDENTITY, middle));
        }
    }
    panels
}

/// Houses of panels, with doors and a few glass panels, each turned at random.
#[derive(Clone, Debug)]
pub struct KitTown {
    /// For each house, the world matrices of its opaque panels.
    pub houses: Vec<Vec<Mat4>>,
    /// Those of all glass panels.
    pub glass: Vec<Mat4>,
    pub props: Vec<Aabb>,
    /// The middle of each house's floor.
    pub places: Vec<Vec3>,
    /// Half of them are in the streets, and half in rooms.
    pub cameras: Vec<Camera>,
}

impl KitTown {
    pub fn new(across: usize) -> Self {
        const SPACING: f32 = 22.0;
        let random = &mut seeded(1);
        let (mut houses, mut props, mut places) = (Vec::new(), Vec::new(), Vec::new());
        let mut glass = Vec::new();
        for house in 0..across * across {
            let center = vec3((house % across) as f32, 0.0, (house / across) as f32) * SPACING;
            let turn = Quat::from_rotation_y(random.random_range(0.0..TAU));
            let place = Mat4::from_rotation_translation(turn, center);
            let [opaque, clear] = house_panels(random);
            houses.push(opaque.iter().map(|panel| place * *panel).collect());
            glass.extend(clear.iter().map(|panel| place * *panel));
            for _ in 0..25 {
                let spot = (5.0 * signed(random)).with_y(0.3 + 2.0 * unit(random).y);
                props.push(Aabb::from_center_half_extents(
                    place.transform_point3(spot),
                    Vec3::splat(0.3),
                ));
            }
            places.push(center);
        }
        let camera = |number: usize| {
            let offset = if number.is_multiple_of(2) {
                Vec3::splat(0.5 * SPACING)
            } else {
                3.0 * signed(random)
            };
            view_from((places[random.random_range(0..places.len())] + offset).with_y(1.7), random)
        };
        Self { cameras: (0..32).map(camera).collect(), houses, glass, props, places }
    }

    /// One occluder for each house.
    pub fn joined(&self) -> Occluders {
        let panel = panel().occluder();
        let join = |house: &Vec<Mat4>| Occluder::joined(house.iter().map(|model| (&panel, *model)));
        Occluders::new(
            self.houses
                .iter()
                .map(|house| (join(house).expect("the matrices are affine"), Mat4::IDENTITY)),
        )
    }

    /// Whether some ray from an eye reaches a prop within the view: one of 125 spread over it.
    pub fn ray_test(&self) -> impl Fn(&Camera, &Aabb) -> bool {
        let own = Aabb::from_points(panel().vertices).expect("it has vertices");
        let with_bounds = |model: &Mat4| (own.transformed(*model), model.as_dmat4().inverse());
        let panels = Octree::build(self.houses.iter().flatten().map(with_bounds))
            .expect("the boxes are valid");
        move |camera, prop| {
            let (eye, frustum) = (camera.eye(), camera.frustum());
            let point = |at: u8| {
                prop.min()
                    + prop.size() * vec3((at % 5).into(), (at / 5 % 5).into(), (at / 25).into())
                        / 4.0
            };
            (0..125).map(point).filter(|&point| frustum.contains_point(point)).any(|point| {
                let Ok(ray) = Ray::between(eye, point) else { return true };
                let blocker = panels.cast_ray_any(&ray, |hit| {
                    let [from, to] =
                        [eye, point].map(|end| hit.object.value().transform_point3(end.as_dvec3()));
                    hit_box(from, to - from, &own)
                        .filter(|&share| share < 1.0)
                        .map(|_| hit.distance)
                });
                blocker.is_none()
            })
        }
    }
}

/// Four walls of six panels on two floors, and a flat roof: the opaque panels, and those of glass.
fn house_panels(random: &mut Random) -> [Vec<Mat4>; 2] {
    let (mut panels, mut glass) = (Vec::new(), Vec::new());
    for wall in 0..4 {
        let turn = Mat4::from_rotation_y(wall as f32 * TAU / 4.0);
        for (column, floor) in (0..12).map(|at| (at % 6, at / 6)) {
            let is_door = (wall, column, floor) == (0, 2, 0);
            if !is_door {
                if random.random_bool(0.06) { &mut glass } else { &mut panels }.push(
                    turn * Mat4::from_translation(vec3(
                        2.0 * column as f32 - 5.0,
                        3.0 * floor as f32,
                        6.0,
                    )),
                );
            }
        }
    }
    for (column, row) in (0..24).map(|at| ((at % 6) as f32, (at / 6) as f32)) {
        let corner = vec3(2.0 * column - 5.0, 6.0, 3.0 * row - 6.0);
        panels.push(Mat4::from_rotation_translation(Quat::from_rotation_x(TAU / 4.0), corner));
    }
    [panels, glass]
}

/// Turned a little about every axis, and this far from the origin.
pub fn far_away(distance: f32) -> Mat4 {
    let turn =
        Quat::from_rotation_y(0.7) * Quat::from_rotation_x(0.1) * Quat::from_rotation_z(0.05);
    Mat4::from_rotation_translation(turn, distance * vec3(1.0, 0.1, -0.7))
}

/// Boxes behind a [brick wall](brick_wall) of 12 by 6 panels, and cameras in front of it.
pub fn around_wall(place: Mat4) -> (Vec<Aabb>, Vec<Camera>) {
    let random = &mut seeded(1);
    let mut any_point = |from: Vec3, size: Vec3| place.transform_point3(from + size * unit(random));
    let behind = |_| {
        Aabb::from_center_half_extents(
            any_point(Vec3::NEG_Z, vec3(24.0, 18.0, -20.0)),
            Vec3::splat(0.4),
        )
    };
    let boxes = (0..3000).map(behind).collect();
    let projection =
        Projection::perspective(1.05, 16.0 / 9.0, 0.1, 500.0).expect("the numbers are valid");
    let in_front = |_| {
        let eye = any_point(vec3(-3.0, 0.0, 4.0), vec3(30.0, 18.0, 25.0));
        Camera::look_at(eye, place.transform_point3(vec3(12.0, 9.0, 0.0)), Vec3::Y, projection)
    };
    (boxes, (0..24).flat_map(in_front).collect())
}

/// How many of the objects in their frusta some views hide in all, once `draw` has filled the buffer.
pub fn count_hidden(
    cameras: &[Camera],
    objects: &[Aabb],
    draw: &dyn Fn(&Frustum, &mut OcclusionBuffer),
) -> usize {
    let mut buffer = OcclusionBuffer::new(512, 288).expect("the size is valid");
    let mut hidden = 0;
    for frustum in cameras.iter().map(Camera::frustum) {
        buffer.begin_view(&frustum).expect("a camera has a screen");
        draw(&frustum, &mut buffer);
        hidden += objects
            .iter()
            .filter(|aabb| frustum.intersects_aabb(aabb) && buffer.is_hidden(aabb))
            .count();
    }
    hidden
}

/// Occluders with their matrices, by position.
pub struct Occluders(Octree<(Occluder, Mat4)>);

impl Occluders {
    pub fn new(placed: impl IntoIterator<Item = (Occluder, Mat4)>) -> Self {
        let with_bounds =
            |placed: (Occluder, Mat4)| Some((placed.0.bounds()?.transformed(placed.1), placed));
        Self(
            Octree::build(placed.into_iter().filter_map(with_bounds)).expect("the boxes are valid"),
        )
    }

    pub fn draw(&self, frustum: &Frustum, buffer: &mut OcclusionBuffer) {
        buffer.draw_near_to_far(&self.0, frustum, usize::MAX, |(occluder, model)| {
            Some((occluder, *model))
        });
    }
}
