//! Each contender's way to play a frame of moves and views.

use std::hint::black_box;

use parry3d::partitioning::{Bvh, BvhWorkspace};
use support::baselines::{FastPlane, FlatScan};
use support::workloads::{Motion, Scene};
use viewcull::{Aabb, Frustum, Handle, Octants, Partition, Quadrants, Tree, scan};

use crate::peers::{parry_box, parry_build, parry_cull};

pub struct View {
    pub frustum: Frustum,
    pub planes: Vec<FastPlane>,
}

pub trait Player {
    /// Does what is the game's own work, which is not timed.
    fn simulate(&mut self, _: &Motion) {}
    /// Makes a frame's moves, with all upkeep.
    fn apply(&mut self, motion: &Motion);
    fn cull(&mut self, view: &View, out: &mut Vec<u32>);

    fn cull_all(&mut self, views: &[View], lists: &mut [Vec<u32>]) {
        views.iter().zip(lists).for_each(|(view, out)| self.cull(view, out));
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Calls {
    /// One `update` for each move.
    Single,
    /// One `update_many`.
    Batch,
}

pub struct Ours<P: Partition> {
    pub tree: Tree<u32, P>,
    pub handles: Vec<Handle>,
    calls: Calls,
}

impl<P: Partition> Ours<P> {
    pub fn new(scene: &Scene, calls: Calls) -> Self {
        let mut tree = Tree::new();
        let handles = tree.insert_many(scene.objects()).unwrap();
        Self { tree, handles, calls }
    }
}

/// A quadtree for a flat scene, and otherwise an octree.
pub fn ours(scene: &Scene, calls: Calls) -> Box<dyn Player> {
    if scene.flat {
        Box::new(Ours::<Quadrants>::new(scene, calls))
    } else {
        Box::new(Ours::<Octants>::new(scene, calls))
    }
}

impl<P: Partition> Player for Ours<P> {
    fn apply(&mut self, motion: &Motion) {
        let Self { tree, handles, calls } = self;
        for moves in [&motion.moves, &motion.teleports] {
            let moves = moves.iter().map(|&(index, bounds)| (handles[index as usize], bounds));
            match calls {
                Calls::Single => moves.for_each(|(handle, to)| tree.update(handle, to).unwrap()),
                Calls::Batch => tree.update_many(moves).unwrap(),
            }
        }
        for &(index, bounds) in &motion.respawns {
            tree.remove(handles[index as usize]).unwrap();
            handles[index as usize] = tree.insert(bounds, index).unwrap();
        }
    }

    fn cull(&mut self, view: &View, out: &mut Vec<u32>) {
        self.tree.cull_into(&view.frustum, black_box(out));
    }

    fn cull_all(&mut self, views: &[View], lists: &mut [Vec<u32>]) {
        self.tree
            .cull_views_into(views.iter().map(|view| &view.frustum), black_box(lists))
            .unwrap();
    }
}

/// Our scan, of the boxes that the game keeps anyway. The others read the game's list of moves instead.
pub struct Scan(pub Vec<Aabb>);

impl Player for Scan {
    fn simulate(&mut self, motion: &Motion) {
        for moves in [&motion.moves, &motion.teleports, &motion.respawns] {
            moves.iter().for_each(|&(index, bounds)| self.0[index as usize] = bounds);
        }
    }

    fn apply(&mut self, _: &Motion) {}

    fn cull(&mut self, view: &View, out: &mut Vec<u32>) {
        scan::cull_into(&view.frustum, self.0.iter().copied(), black_box(out));
    }

    fn cull_all(&mut self, views: &[View], lists: &mut [Vec<u32>]) {
        let frustums = views.iter().map(|view| &view.frustum);
        scan::cull_views_into(frustums, self.0.iter().copied(), black_box(lists)).unwrap();
    }
}

#[derive(Clone, Copy)]
enum ParryMode {
    Insert,
    Refit,
    RefitMoved,
}

struct Parry {
    tree: Bvh,
    mode: ParryMode,
    workspace: BvhWorkspace,
    moved: Vec<u32>,
}

/// parry3d, in each of the ways that it offers to move objects.
pub fn parry(scene: &Scene) -> [Box<dyn Player>; 3] {
    let mut tree = parry_build(&scene.boxes);
    tree.refit(&mut BvhWorkspace::default());
    [ParryMode::Insert, ParryMode::Refit, ParryMode::RefitMoved].map(|mode| -> Box<dyn Player> {
        let workspace = BvhWorkspace::default();
        Box::new(Parry { tree: tree.clone(), mode, workspace, moved: Vec::new() })
    })
}

impl Player for Parry {
    fn apply(&mut self, motion: &Motion) {
        let tree = &mut self.tree;
        for (index, bounds) in &motion.moves {
            match self.mode {
                ParryMode::Insert => tree.insert(parry_box(bounds), *index),
                _ => _ = tree.insert_or_update_partially(parry_box(bounds), *index, 0.0),
            }
        }
        match self.mode {
            ParryMode::Insert => {}
            ParryMode::Refit => tree.refit(&mut self.workspace),
            ParryMode::RefitMoved => {
                self.moved.clear();
                self.moved.extend(motion.moves.iter().map(|(index, _)| *index));
                tree.refit_partial(&[], &self.moved);
            }
        }
        // A jump would spoil the boxes above an object that was only refitted.
        for (index, bounds) in motion.teleports.iter().chain(&motion.respawns) {
            tree.remove(*index);
            tree.insert(parry_box(bounds), *index);
        }
    }

    fn cull(&mut self, view: &View, out: &mut Vec<u32>) {
        parry_cull(&self.tree, &view.planes, black_box(out));
    }
}

impl Player for FlatScan {
    fn apply(&mut self, motion: &Motion) {
        for moves in [&motion.moves, &motion.teleports, &motion.respawns] {
            moves.iter().for_each(|(index, bounds)| self.set(*index as usize, bounds));
        }
    }

    fn cull(&mut self, view: &View, out: &mut Vec<u32>) {
        // Copying a short view's result takes a thousandth of the scan's time.
        FlatScan::cull(self, &view.planes).clone_into(out);
    }
}
