//! The frames of `../frame.c`, written against the Rust library. That program calls this once a frame.

use std::slice;

use viewcull::{
    Aabb, DepthRange, Frustum, Handle, Occluder, OcclusionBuffer, Octree, Query, Scene, Seen,
    ShadowMap, Shape, scan,
};

const MAX_VIEWS: usize = 5;

/// As in `frame.c`.
#[repr(C)]
struct Object {
    min: [f32; 3],
    max: [f32; 3],
    value: u64,
    c_handle: u64,
    /// C only leaves room for it.
    handle: Handle,
    model: [f32; 16],
}

impl Object {
    fn bounds(&self) -> Aabb {
        Aabb::new(self.min, self.max)
    }
}

/// As in `frame.c`.
#[repr(C)]
#[derive(Clone, Copy, PartialEq)]
#[expect(dead_code, reason = "C makes them")]
enum Calls {
    Single,
    Batch,
    Scan,
    Occlusion,
    Scene,
}

struct Game {
    tree: Octree<u64>,
    walls: Octree<u64>,
    models: Vec<[f32; 16]>,
    block: Occluder,
    buffer: OcclusionBuffer,
    scene: Scene<u64>,
    seen: Seen<u64>,
    values: [Vec<u64>; MAX_VIEWS],
    indices: [Vec<u32>; MAX_VIEWS],
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rust_start(
    calls: Calls,
    objects: *mut Object,
    count: usize,
    models: *const [f32; 16],
    wall_count: usize,
) -> Box<Game> {
    // SAFETY: `frame.c` passes whole arrays.
    let (objects, models) = unsafe {
        (slice::from_raw_parts_mut(objects, count), slice::from_raw_parts(models, wall_count))
    };
    let (mut tree, block) = (Octree::new(), Aabb::new([-10.0; 3], [10.0; 3]));
    let handles = tree.insert_many(objects.iter().map(|object| (object.bounds(), object.value)));
    for (object, handle) in objects.iter_mut().zip(handles.unwrap()) {
        object.handle = handle;
    }
    let mut walls = Octree::new();
    for (&model, index) in models.iter().zip(0..) {
        walls.insert(block.transformed(model), index).unwrap();
    }
    let mut scene = Scene::new();
    if calls == Calls::Scene {
        let actor = Shape::from_aabb(&Aabb::new([-1.0; 3], [1.0; 3])).unwrap();
        let wall = actor.with_occluder(Occluder::from_aabb(&block).unwrap());
        for object in objects {
            object.handle = scene.insert(&actor, object.model, object.value).unwrap();
        }
        for (&model, index) in models.iter().zip(0..) {
            scene.insert(&wall, model, index).unwrap();
        }
        scene.prepare();
    }
    Box::new(Game {
        scene,
        seen: Seen::new(),
        tree,
        walls,
        models: models.to_vec(),
        block: Occluder::from_aabb(&block).unwrap(),
        buffer: OcclusionBuffer::new(512, 288).unwrap(),
        values: Default::default(),
        indices: Default::default(),
    })
}

#[unsafe(no_mangle)]
extern "C" fn rust_finish(_game: Box<Game>) {}

/// Returns how many objects the views keep in all.
#[unsafe(no_mangle)]
unsafe extern "C" fn rust_frame(
    game: &mut Game,
    calls: Calls,
    objects: *const Object,
    count: usize,
    mover_count: usize,
    matrices: &[[f32; 16]; MAX_VIEWS],
    view_count: usize,
) -> usize {
    // SAFETY: `frame.c` passes a whole array.
    let objects = unsafe { slice::from_raw_parts(objects, count) };
    let mut views = [Frustum::EVERYTHING; MAX_VIEWS];
    let views = &mut views[..view_count];
    for (view, &matrix) in views.iter_mut().zip(matrices) {
        *view = Frustum::from_view_projection(matrix, DepthRange::ZeroToOne).unwrap();
    }
    match calls {
        Calls::Scan => game.scan(objects, views),
        Calls::Scene => game.look(&objects[..mover_count], views),
        _ => game.move_and_cull(calls, &objects[..mover_count], views),
    }
}

impl Game {
    /// The first view is the camera's, and the others are those of shadow maps.
    fn look(&mut self, movers: &[Object], views: &[Frustum]) -> usize {
        let Self { scene, seen, values, .. } = self;
        scene.update_many(movers.iter().map(|mover| (mover.handle, mover.model))).unwrap();
        scene.look(&views[0], seen).unwrap();
        let mut kept = seen.objects().len();
        for (light, casters) in views[1..].iter().zip(values) {
            scene.casters_into(seen, &ShadowMap::new(light, 2048).unwrap(), casters);
            kept += casters.len();
        }
        kept
    }

    fn scan(&mut self, objects: &[Object], views: &[Frustum]) -> usize {
        let (boxes, lists) = (objects.iter().map(Object::bounds), &mut self.indices[..views.len()]);
        match views {
            [view] => scan::cull_into(view, boxes, &mut lists[0]),
            _ => scan::cull_views_into(views, boxes, lists).unwrap(),
        }
        lists.iter().map(Vec::len).sum()
    }

    fn move_and_cull(&mut self, calls: Calls, movers: &[Object], views: &[Frustum]) -> usize {
        let Self { tree, walls, models, block, buffer, values, .. } = self;
        if calls == Calls::Single {
            for mover in movers {
                tree.update(mover.handle, mover.bounds()).unwrap();
            }
        } else {
            let move_at = |index: usize| (movers[index].handle, movers[index].bounds());
            tree.update_indexed(movers.len(), move_at).unwrap();
        }
        let lists = &mut values[..views.len()];
        match views {
            [view] if calls == Calls::Occlusion => {
                buffer.begin_view(view).unwrap();
                buffer.draw_near_to_far(walls, view, 5000, |&index| {
                    Some((&*block, models[index as usize]))
                });
                tree.cull_into(Query::new(view).occlusion(buffer), &mut lists[0])
            }
            [view] => tree.cull_into(view, &mut lists[0]),
            _ => tree.cull_views_into(views, lists).unwrap(),
        };
        lists.iter().map(Vec::len).sum()
    }
}
