//! The seeded scenes, views and motion that speed is measured on.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use viewcull::glam::{Mat3, Vec3};
use viewcull::{Aabb, Camera, Frustum, Projection};

/// Unlike `SmallRng`, it gives the same scenes on 32-bit targets.
pub type Random = Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// A point in the unit cube.
pub fn unit(random: &mut Random) -> Vec3 {
    Vec3::from_array(random.random())
}

/// A point in the cube from -1 to 1.
pub fn signed(random: &mut Random) -> Vec3 {
    unit(random) * 2.0 - 1.0
}

/// A unit vector.
pub fn direction(random: &mut Random) -> Vec3 {
    signed(random).normalize()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Uniform,
    City,
    Clustered,
}

impl Layout {
    pub const ALL: [Self; 3] = [Self::Uniform, Self::City, Self::Clustered];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Short,
    Long,
}

impl Reach {
    pub const ALL: [Self; 2] = [Self::Short, Self::Long];

    pub fn name(self) -> &'static str {
        if self == Self::Short { "short" } else { "long" }
    }
}

#[derive(Clone, Debug)]
pub struct Scene {
    pub name: String,
    /// Whether it is much wider than tall, and so suits a quadtree.
    pub flat: bool,
    pub side: f32,
    pub boxes: Vec<Aabb>,
}

impl Scene {
    pub fn generate(layout: Layout, count: usize) -> Self {
        let random = &mut seeded(count as u64);
        let side = match layout {
            Layout::Uniform => 10.0 * (count as f32).cbrt(),
            Layout::City => 6.0 * (count as f32).sqrt(),
            Layout::Clustered => 20.0 * (count as f32).cbrt(),
        };
        let clusters: Vec<(Vec3, f32)> = (0..200)
            .map(|_| (unit(random) * side, side * 0.002 * 30f32.powf(random.random())))
            .collect();
        let mut object = || {
            let heavy_tailed =
                (0.25 / (1.0 - random.random::<f32>()).sqrt()).min(100.0) * (0.5 + unit(random));
            let (center, half_extents) = match layout {
                Layout::Uniform => (unit(random) * side, 0.5 + 1.5 * unit(random)),
                Layout::City => (
                    unit(random) * Vec3::new(side, 20.0, side) + Vec3::Y * heavy_tailed.y,
                    heavy_tailed,
                ),
                Layout::Clustered => {
                    let (middle, width) = clusters[random.random_range(..clusters.len())];
                    (
                        middle + width * (signed(random) + signed(random) + signed(random)),
                        heavy_tailed,
                    )
                }
            };
            Aabb::from_center_half_extents(center, half_extents)
        };
        let boxes = (0..count).map(|_| object()).collect();
        Self {
            name: format!("{layout:?}").to_lowercase(),
            flat: layout == Layout::City,
            side,
            boxes,
        }
    }

    /// A scene of given boxes, of which there must be some.
    pub fn from_boxes(name: &str, boxes: Vec<Aabb>) -> Self {
        let mut scene = Self { name: name.into(), flat: false, side: 0.0, boxes };
        let size = scene.bounds().size();
        (scene.flat, scene.side) = (size.y < 0.1 * size.max_element(), size.max_element().max(1.0));
        scene
    }

    pub fn bounds(&self) -> Aabb {
        self.boxes.iter().fold(self.boxes[0], |all, one| all.union(one))
    }

    /// Each box with its index.
    pub fn objects(&self) -> impl Iterator<Item = (Aabb, u32)> {
        self.boxes.iter().copied().zip(0..self.boxes.len() as u32)
    }

    /// 64 cameras, each at an object's centre, with a random heading and a slight pitch.
    pub fn cameras(&self, reach: Reach) -> Vec<Camera> {
        let random = &mut seeded(64);
        let far = if reach == Reach::Short { 0.2 * self.side } else { self.side };
        let projection = Projection::perspective(60f32.to_radians(), 16.0 / 9.0, 0.1, far)
            .expect("a side is at least 1");
        let mut camera = || {
            let eye = self.boxes[random.random_range(..self.boxes.len())].center();
            let (sin, cos) = random.random_range(0.0..std::f32::consts::TAU).sin_cos();
            let ahead = Vec3::new(cos, random.random_range(-0.15..0.15), sin) * self.side;
            Camera::look_at(eye, eye + ahead, Vec3::Y, projection).expect("the target is ahead")
        };
        (0..64).map(|_| camera()).collect()
    }

    pub fn frustums(&self, reach: Reach) -> Vec<Frustum> {
        self.cameras(reach).iter().map(Camera::frustum).collect()
    }
}

/// Five views that overlap: a camera's, and the casters of its four shadow cascades.
pub fn camera_and_cascades(camera: &Camera) -> [Frustum; 5] {
    let (near, far) = (camera.projection().near(), camera.projection().far());
    let splits = [near, far / 16.0, far / 6.0, far / 2.5, far];
    std::array::from_fn(|view| {
        let Some(cascade) = view.checked_sub(1) else { return camera.frustum() };
        let mut slice = *camera;
        slice.set_projection(
            camera
                .projection()
                .with_depths(splits[cascade], splits[view])
                .expect("the splits ascend"),
        );
        slice.frustum().shadow_casters([0.3, -1.0, 0.2]).expect("the light has a direction")
    })
}

/// Five views that overlap: a camera's, turned by steps of five degrees.
pub fn fan(camera: &Camera) -> [Frustum; 5] {
    [-10f32, -5.0, 0.0, 5.0, 10.0].map(|degrees| {
        let mut turned = *camera;
        turned.yaw(degrees.to_radians());
        turned.frustum()
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// Each mover has its own constant velocity, of up to 0.3 a frame along each axis.
    Slow,
    /// Ten times that speed.
    Fast,
    /// As slow, but other objects take over every 60 frames.
    Turns,
    /// All move one way, 45 a frame.
    Drift,
    /// As slow, and in each frame 0.1% of the scene teleports and 0.1% respawns.
    Churn,
    /// Eight groups, which start side by side, each go their own way at 20 to 60 a frame. Their members move slowly.
    Convoys,
    /// The same, but the groups start all through one another.
    MixedConvoys,
    /// As convoys, but each group turns by two degrees a frame.
    Wheeling,
    /// The scene turns about its middle, by two degrees a frame.
    Spin,
}

/// A share of a scene's objects in motion.
#[derive(Clone, Debug)]
pub struct Motion {
    /// The indices of the moving objects, ascending, with their present bounds.
    pub moves: Vec<(u32, Aabb)>,
    /// The objects that then jump elsewhere.
    pub teleports: Vec<(u32, Aabb)>,
    /// The objects that are then removed, and inserted elsewhere.
    pub respawns: Vec<(u32, Aabb)>,
    velocities: Vec<Vec3>,
    /// Where each object was when it last stopped or jumped.
    resting: Vec<Aabb>,
    middle: Vec3,
    /// Ones, but for a zero along the up axis of a flat scene.
    axes: Vec3,
    share: f64,
    pattern: Pattern,
    frame: usize,
    random: Random,
}

impl Motion {
    pub const DRIFT: Vec3 = Vec3::new(45.0, 0.0, 0.0);

    pub fn new(scene: &Scene, share: f64) -> Self {
        Self::with_pattern(scene, share, Pattern::Slow)
    }

    pub fn with_pattern(scene: &Scene, share: f64, pattern: Pattern) -> Self {
        let mut motion = Self {
            moves: Vec::new(),
            teleports: Vec::new(),
            respawns: Vec::new(),
            velocities: Vec::new(),
            resting: scene.boxes.clone(),
            middle: Vec3::splat(scene.side / 2.0),
            axes: Vec3::new(1.0, f32::from(!scene.flat), 1.0),
            share,
            pattern,
            frame: 0,
            random: seeded(7),
        };
        motion.choose_movers();
        motion
    }

    fn choose_movers(&mut self) {
        self.resting = self.boxes();
        let objects = (0..).zip(self.resting.iter().copied());
        self.moves = objects.filter(|_| self.random.random_bool(self.share)).collect();
        let random = &mut seeded(8);
        let convoys = [(); 8].map(|()| {
            (direction(random) * self.axes).normalize() * random.random_range(20.0..60.0)
        });
        let velocity = |&(index, bounds): &(u32, Aabb)| match self.pattern {
            Pattern::Drift => Self::DRIFT,
            Pattern::MixedConvoys => convoys[index as usize % 8] + 0.3 * signed(&mut self.random),
            Pattern::Convoys | Pattern::Wheeling => {
                let octant = bounds.center().cmpgt(self.middle).bitmask() as usize;
                let offset = bounds.center() - self.middle;
                // A flat scene is cut like a cake.
                let upper = usize::from(offset.x.abs() > offset.z.abs());
                let group = if self.axes.y == 0.0 { octant & 5 | upper << 1 } else { octant };
                convoys[group] + 0.3 * signed(&mut self.random)
            }
            Pattern::Fast => 3.0 * signed(&mut self.random),
            _ => 0.3 * signed(&mut self.random),
        };
        self.velocities = self.moves.iter().map(velocity).collect();
    }

    /// Where every object is now.
    pub fn boxes(&self) -> Vec<Aabb> {
        let mut boxes = self.resting.clone();
        for &(index, bounds) in self.moves.iter().chain(&self.teleports).chain(&self.respawns) {
            boxes[index as usize] = bounds;
        }
        boxes
    }

    /// How far the scene as a whole has come, for a camera to follow. Of convoys it follows one.
    pub fn travel(&self) -> Vec3 {
        match (self.pattern, self.moves.first()) {
            (Pattern::Drift, _) => Self::DRIFT * self.frame as f32,
            (
                Pattern::Convoys | Pattern::MixedConvoys | Pattern::Wheeling,
                Some((index, bounds)),
            ) => bounds.center() - self.resting[*index as usize].center(),
            _ => Vec3::ZERO,
        }
    }

    /// Goes on by one frame.
    pub fn step(&mut self) {
        self.frame += 1;
        if self.pattern == Pattern::Turns && self.frame.is_multiple_of(60) {
            self.choose_movers();
        }
        if self.pattern == Pattern::Churn {
            self.choose_jumps();
        }
        let turn = Mat3::from_rotation_y(2f32.to_radians());
        for ((_, bounds), velocity) in self.moves.iter_mut().zip(&mut self.velocities) {
            if self.pattern == Pattern::Wheeling {
                *velocity = turn * *velocity;
            } else if self.pattern == Pattern::Spin {
                let offset = bounds.center() - self.middle;
                *velocity = turn * offset - offset;
            }
            *bounds = bounds.translated(*velocity);
        }
    }

    fn choose_jumps(&mut self) {
        for (index, bounds) in self.teleports.drain(..).chain(self.respawns.drain(..)) {
            self.resting[index as usize] = bounds;
            if let Ok(mover) = self.moves.binary_search_by_key(&index, |(index, _)| *index) {
                self.moves[mover].1 = bounds;
            }
        }
        let count = self.resting.len();
        for _ in 0..count / 1000 {
            let [a, b] = [(); 2].map(|()| self.random.random_range(..count));
            // They trade places, which keeps the scene's layout.
            self.teleports.push((a as u32, self.resting[b]));
            self.respawns.push((b as u32, self.resting[a]));
        }
    }
}
