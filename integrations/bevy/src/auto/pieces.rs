//! Placing each entity's shapes among the walls, and joining the still ones that touch.
//!
//! Pieces that are drawn one by one leave a crack at every joint. A group is drawn in their place once it
//! has been joined in the background. If any of them changes, they are drawn one by one again at once.

use std::collections::HashMap;
use std::sync::Arc;

use bevy_ecs::entity::{Entity, EntityHashMap, EntityHashSet};
use bevy_math::Mat4;
use bevy_tasks::futures::check_ready;
use bevy_tasks::{AsyncComputeTaskPool, Task, TaskPool};
use viewcull::{Aabb, Handle, Occluder, Octree};

use super::surfaces::Surface;
use crate::occlusion::{Terms, Wall, Walls};

/// A piece that has changed is joined when it has been still for this many frames.
const FRAMES_TO_SETTLE: u64 = 30;
/// A larger group would leave its seams open for long after each change.
const MAX_TRIANGLES_IN_GROUP: usize = 16_384;
/// The ground touches everything, and is not joined with it.
const MAX_SIZE_RATIO: f32 = 16.0;
/// No frame looks for the neighbours of more pieces, so that loading a level makes none long.
const PIECES_IN_A_FRAME: usize = 1000;

struct Piece {
    surface: Surface,
    bounds: Aabb,
    /// Its place in the tree of all pieces.
    handle: Handle,
    /// Its own walls. It has none while its group is drawn.
    walls: Vec<Handle>,
    group: Option<GroupId>,
    still_from: u64,
}

struct Group {
    pieces: Vec<Entity>,
    triangles: usize,
    walls: Vec<Handle>,
}

type GroupId = u64;

#[derive(Default)]
pub struct Pieces {
    pieces: EntityHashMap<Piece>,
    tree: Octree<Entity>,
    /// Those that have yet to look for neighbours.
    loose: EntityHashSet,
    groups: HashMap<GroupId, Group>,
    /// Each gives an occluder for each side, or none if they cannot be joined.
    tasks: HashMap<GroupId, Task<Option<Vec<Occluder>>>>,
    next_group: GroupId,
    frame: u64,
}

impl Pieces {
    pub fn set(&mut self, entity: Entity, surface: Option<Surface>, walls: &mut Walls) {
        if self.pieces.get(&entity).map(|piece| &piece.surface) == surface.as_ref() {
            return;
        }
        let mut still_from = self.frame;
        if let Some(old) = self.pieces.remove(&entity) {
            self.tree.remove(old.handle);
            self.loose.remove(&entity);
            take_down(old.walls, walls);
            old.group.inspect(|&group| self.dissolve(group, walls));
            still_from += FRAMES_TO_SETTLE;
        }
        if let Some(surface) = surface
            && let Some(bounds) = bounds_of(&surface)
            && let Ok(handle) = self.tree.insert(bounds, entity)
        {
            let walls = put_up_alone(&surface, walls);
            self.pieces
                .insert(entity, Piece { surface, bounds, handle, walls, group: None, still_from });
            self.loose.insert(entity);
        }
    }

    /// Has the pieces of a group drawn one by one, until they are joined again.
    fn dissolve(&mut self, id: GroupId, walls: &mut Walls) {
        let Some(group) = self.groups.remove(&id) else { return };
        self.tasks.remove(&id);
        take_down(group.walls, walls);
        for entity in group.pieces {
            let Some(piece) = self.pieces.get_mut(&entity) else { continue };
            piece.group = None;
            if piece.walls.is_empty() {
                piece.walls = put_up_alone(&piece.surface, walls);
            }
            self.loose.insert(entity);
        }
    }

    pub fn join_still_ones(&mut self, walls: &mut Walls) {
        let mut finished = Vec::new();
        self.tasks.retain(|&id, task| {
            check_ready(task).map(|joined| finished.push((id, joined))).is_none()
        });
        for (id, joined) in finished {
            joined.into_iter().for_each(|occluders| self.put_up_joined(id, occluders, walls));
        }

        let still =
            self.loose.iter().filter(|entity| self.pieces[*entity].still_from <= self.frame);
        let (seeds, mut searched): (Vec<Entity>, _) =
            (still.copied().take(PIECES_IN_A_FRAME).collect(), 0);
        for seed in seeds {
            if searched < PIECES_IN_A_FRAME && self.loose.contains(&seed) {
                searched += self.start_group(seed, walls);
            }
        }
        self.frame += 1;
    }

    fn put_up_joined(&mut self, id: GroupId, occluders: Vec<Occluder>, walls: &mut Walls) {
        let Some(group) = self.groups.get_mut(&id) else { return };
        let terms = self.pieces[&group.pieces[0]].surface.terms.clone();
        let put_up = |occluder| put_up(Arc::new(occluder), Mat4::IDENTITY, &terms, walls);
        group.walls = occluders.into_iter().filter_map(put_up).collect();
        for entity in &group.pieces {
            if let Some(piece) = self.pieces.get_mut(entity) {
                take_down(std::mem::take(&mut piece.walls), walls);
            }
        }
    }

    /// Starts to join a piece with all that it touches, directly or not. Returns how many pieces that makes.
    fn start_group(&mut self, seed: Entity, walls: &mut Walls) -> usize {
        let (pieces, triangles) = self.connected_to(seed);
        let (id, count) = (self.next_group, pieces.len());
        for entity in &pieces {
            self.pieces[entity].group.inspect(|&old| self.dissolve(old, walls));
        }
        let mut parts: [Vec<(Arc<Occluder>, [f32; 16])>; 2] = Default::default();
        for entity in &pieces {
            self.loose.remove(entity);
            let Some(piece) = self.pieces.get_mut(entity).filter(|_| count > 1) else { continue };
            piece.group = Some(id);
            let model = Mat4::from(piece.surface.model).to_cols_array();
            for (parts, shape) in parts.iter_mut().zip(&piece.surface.shapes) {
                parts.extend(shape.as_ref().map(|shape| (shape.occluder.clone(), model)));
            }
        }
        if count > 1 {
            let join = |parts: &Vec<(Arc<Occluder>, _)>| {
                Occluder::joined(parts.iter().map(|(shape, model)| (&**shape, *model))).ok()
            };
            let pool = AsyncComputeTaskPool::get_or_init(TaskPool::new);
            self.tasks.insert(id, pool.spawn(async move { parts.iter().map(join).collect() }));
            self.groups.insert(id, Group { pieces, triangles, walls: Vec::new() });
            self.next_group += 1;
        }
        count
    }

    /// The pieces that can be joined with one, nearest first, and their triangles.
    fn connected_to(&self, seed: Entity) -> (Vec<Entity>, usize) {
        let (mut found, mut triangles) = (vec![seed], triangles_of(&self.pieces[&seed].surface));
        let (mut seen, mut near, mut next) = (EntityHashSet::from([seed]), Vec::new(), 0);
        while let Some(piece) = found.get(next).map(|entity| &self.pieces[entity]) {
            next += 1;
            let magnitude = piece.bounds.max().max(-piece.bounds.min()).max_element();
            self.tree.cull_into(piece.bounds.inflated(1e-6 * magnitude), &mut near);
            for entity in &near {
                let other = &self.pieces[entity];
                if seen.contains(entity)
                    || other.still_from > self.frame
                    || !can_be_joined(piece, other)
                {
                    continue;
                }
                // A group is taken whole or not at all, or two that are full would take from each other for ever.
                let (pieces, more) = match other.group.map(|id| &self.groups[&id]) {
                    Some(group) => (&group.pieces[..], group.triangles),
                    None => (std::slice::from_ref(entity), triangles_of(&other.surface)),
                };
                if triangles + more <= MAX_TRIANGLES_IN_GROUP {
                    triangles += more;
                    found.extend(pieces);
                    seen.extend(pieces);
                }
            }
        }
        (found, triangles)
    }
}

fn can_be_joined(a: &Piece, b: &Piece) -> bool {
    let [size_a, size_b] = [a, b].map(|piece| piece.bounds.size().max_element());
    a.surface.terms == b.surface.terms && size_a.max(size_b) <= MAX_SIZE_RATIO * size_a.min(size_b)
}

fn triangles_of(surface: &Surface) -> usize {
    surface.shapes.iter().flatten().map(|shape| shape.triangles).sum()
}

fn bounds_of(surface: &Surface) -> Option<Aabb> {
    let bounds = surface.shapes.iter().flatten().filter_map(|shape| shape.occluder.bounds());
    Some(bounds.reduce(|a, b| a.union(&b))?.transformed(Mat4::from(surface.model).to_cols_array()))
}

fn put_up(shape: Arc<Occluder>, model: Mat4, terms: &Terms, walls: &mut Walls) -> Option<Handle> {
    let bounds = shape.bounds()?.transformed(model.to_cols_array());
    walls.0.insert(bounds, Wall { shape, model, terms: terms.clone() }).ok()
}

fn put_up_alone(Surface { shapes, model, terms }: &Surface, walls: &mut Walls) -> Vec<Handle> {
    let shapes = shapes.iter().flatten();
    shapes
        .filter_map(|shape| put_up(shape.occluder.clone(), (*model).into(), terms, walls))
        .collect()
}

fn take_down(handles: Vec<Handle>, walls: &mut Walls) {
    handles.into_iter().for_each(|handle| _ = walls.0.remove(handle));
}
