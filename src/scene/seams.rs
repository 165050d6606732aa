//! Closing the cracks between still pieces that touch.
//!
//! Pieces that are drawn one by one leave a crack a pixel wide at every joint. A *seam* is an occluder of the
//! faces at the joints of a few pieces, which is drawn beside them. It also has those of the neighbours
//! that belong to other seams, so no joint lies between two. When any of its pieces changes, it is dropped.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use glam::{Mat4, Vec3};
use slotmap::SlotMap;

use super::contact::Placed;
use super::{Piece, Pieces, Scene};
use crate::occlusion::FaceId;
use crate::{Aabb, Handle, Occluder, Query};

slotmap::new_key_type! {
    pub struct SeamId;
}

/// How far a piece has come on its way into a seam.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Joining {
    /// It is in the queue, and has moved since it was last at the front.
    Moved,
    /// It is in the queue.
    Still,
    /// It had nothing to join. A piece that comes later closes the joint between them.
    Settled,
    /// Its seam is drawn when its turn comes. If that has all of its faces, they need no other draw.
    Member { seam: SeamId, is_whole: bool },
}

#[derive(Clone)]
pub struct Seam {
    pub occluder: Occluder,
    /// The point of the world that the occluder is measured from.
    pub origin: Vec3,
    /// All that it has faces of, with their boxes.
    pub pieces: Vec<(Handle, Aabb)>,
}

#[derive(Clone, Default)]
pub struct Seams {
    pub all: SlotMap<SeamId, Seam>,
    queue: VecDeque<Handle>,
}

impl Seams {
    pub(super) fn enqueue(&mut self, handle: Handle, piece: &mut Piece, state: Joining) {
        if piece.shape.0.occluder.is_some() {
            if !matches!(piece.joining, Joining::Moved | Joining::Still) {
                self.queue.push_back(handle);
            }
            piece.joining = state;
        }
    }

    /// Keeps the queue short in a scene that is never prepared.
    pub(super) fn forget_removed(&mut self, pieces: &Pieces) {
        if self.queue.len() > 2 * pieces.len() + 64 {
            self.queue.retain(|&handle| pieces.contains_key(handle));
        }
    }
}

/// A piece's share of a seam that is being made.
struct Share {
    handle: Handle,
    bounds: Aabb,
    faces: Vec<FaceId>,
}

impl<T> Scene<T> {
    /// Does a part of the work of [`prepare`](Self::prepare), and returns whether some is left. Call it once
    /// a frame while a world streams in or doors close. An object is joined once it has not moved between two calls.
    ///
    /// A unit of `work` joins about one triangle, in a few microseconds. A call may exceed it by a few thousand.
    pub fn prepare_some(&mut self, work: usize) -> bool {
        /// So many entries of the queue are passed over for one unit.
        const PASSES_PER_UNIT: usize = 64;
        let mut spent = 0;
        for passed in 0..self.seams.queue.len() {
            if spent + passed / PASSES_PER_UNIT >= work {
                break;
            }
            let Some(handle) = self.seams.queue.pop_front() else { break };
            let Some(piece) = self.pieces.get_mut(handle) else { continue };
            match piece.joining {
                Joining::Moved => {
                    piece.joining = Joining::Still;
                    self.seams.queue.push_back(handle);
                }
                Joining::Still => spent += self.join_around(handle),
                Joining::Settled | Joining::Member { .. } => {}
            }
        }
        !self.seams.queue.is_empty()
    }

    /// Notes that a piece changes, and drops the seams that have faces of it.
    pub(super) fn disturb(&mut self, handle: Handle) {
        let piece = &mut self.pieces[handle];
        piece.revision = piece.revision.wrapping_add(1);
        for id in core::mem::take(&mut piece.seams) {
            for (other, _) in self.seams.all.remove(id).map_or(Vec::new(), |seam| seam.pieces) {
                let Some(piece) = self.pieces.get_mut(other) else { continue };
                piece.seams.retain(|&mut other| other != id);
                if matches!(piece.joining, Joining::Member { seam, .. } if seam == id) {
                    self.seams.enqueue(other, piece, Joining::Still);
                }
            }
        }
    }

    /// Makes a seam of a piece, and of as many loose ones around it as fit. Returns the work that it took.
    fn join_around(&mut self, seed: Handle) -> usize {
        /// Larger seams are no quicker to draw, and take longer to make again.
        const MAX_MEMBERS: usize = 32;
        /// No piece is begun past this much work, and no joint past twice as much.
        const MAX_WORK: usize = 1024;
        let (mut shares, mut members) = (Vec::<Share>::new(), Vec::new());
        let (mut open, mut work) = (VecDeque::from([seed]), 0);
        while members.len() < MAX_MEMBERS
            && work < MAX_WORK
            && let Some(handle) = open.pop_front()
        {
            if self.pieces[handle].joining != Joining::Still {
                continue;
            }
            self.pieces[handle].joining = Joining::Settled;
            members.push(handle);
            work += 1;
            let Some(own) = self.placed(handle) else { continue };
            let others =
                self.neighbours(handle).into_iter().filter(|other| !members.contains(other));
            for other in others.filter_map(|other| self.placed(other)) {
                if work < 2 * MAX_WORK
                    && let Some([own_faces, other_faces]) = own.faces_at_joint(&other, &mut work)
                {
                    work +=
                        add_share(&mut shares, &own, own.all_faces_if_few().unwrap_or(own_faces));
                    work += add_share(&mut shares, &other, other_faces);
                    open.push_back(other.handle);
                }
            }
        }
        if !shares.is_empty() {
            self.add_seam(&shares, &members);
        }
        work
    }

    fn placed(&self, handle: Handle) -> Option<Placed<'_>> {
        let Piece { model, shape, .. } = &self.pieces[handle];
        Placed::new(handle, shape.0.occluder.as_ref()?, model, self.tree.object(handle)?.bounds())
    }

    /// The largest still pieces that are on the same layers as one, and touch its box.
    fn neighbours(&self, handle: Handle) -> Vec<Handle> {
        /// These bound the work in a heap of pieces. One in a grid has 26 neighbours.
        const MAX_LOOKED_AT: usize = 512;
        const MAX_NEIGHBOURS: usize = 32;
        let Some(own) = self.tree.object(handle) else { return Vec::new() };
        let mut found = Vec::new();
        for other in self.tree.query(Query::new(own.bounds())).take(MAX_LOOKED_AT) {
            let piece = &self.pieces[other.handle()];
            let is_fit = other.layers() == own.layers() && piece.joining != Joining::Moved;
            if is_fit && piece.shape.0.occluder.is_some() {
                found.push((other.bounds().longest_side(), other.handle()));
            }
        }
        found.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        found.into_iter().take(MAX_NEIGHBOURS).map(|(_, other)| other).collect()
    }

    fn add_seam(&mut self, shares: &[Share], members: &[Handle]) {
        /// Joining closes gaps in proportion to the coordinates, so those are kept within this many sizes of a piece.
        const MAX_REACH: f32 = 512.0;
        let reach = shares
            .iter()
            .map(|share| MAX_REACH * share.bounds.longest_side())
            .fold(f32::MAX, f32::min);
        let center = shares[0].bounds.center();
        let origin = center - center.clamp(Vec3::splat(-reach), Vec3::splat(reach));
        let part_of = |share: &Share| {
            let Piece { model, shape, .. } = &self.pieces[share.handle];
            Some((&**shape.0.occluder.as_ref()?, Mat4::from_translation(-origin) * *model))
        };
        let parts =
            shares.iter().filter_map(|share| Some((part_of(share)?, share.faces.as_slice())));
        let Ok(occluder) = Occluder::joined_faces(parts) else { return };
        let pieces = shares.iter().map(|share| (share.handle, share.bounds)).collect();
        let seam = self.seams.all.insert(Seam { occluder, origin, pieces });
        for Share { handle, faces, .. } in shares {
            let piece = &mut self.pieces[*handle];
            piece.seams.push(seam);
            if members.contains(handle) {
                let is_whole = piece
                    .shape
                    .0
                    .occluder
                    .as_ref()
                    .is_some_and(|own| own.patches.face_count() == faces.len());
                piece.joining = Joining::Member { seam, is_whole };
            }
        }
    }
}

/// Returns how many triangles are new.
fn add_share(shares: &mut Vec<Share>, piece: &Placed<'_>, faces: Vec<FaceId>) -> usize {
    let position =
        shares.iter().position(|share| share.handle == piece.handle).unwrap_or_else(|| {
            shares.push(Share { handle: piece.handle, bounds: piece.bounds, faces: Vec::new() });
            shares.len() - 1
        });
    let known = &mut shares[position].faces;
    let before = known.len();
    known.extend(faces);
    known.sort_unstable();
    known.dedup();
    known.len() - before
}
