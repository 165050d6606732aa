//! Whether rooms hold all of the face that a view starts on.

use glam::DVec3;

use super::RoomSearch;
use crate::Room;
use crate::geometry::clip::{self, Outline};
use crate::level::portals::Pieces;

impl RoomSearch {
    /// Whether all of a point or polygon is in the rooms, to within the rounding of their walls.
    pub fn covers(&self, polygon: &[DVec3], pieces: &mut Pieces) -> bool {
        self.is_covered(polygon, pieces, &|room| Some(self.rooms[room as usize].rounding))
    }

    /// Whether all of a point or polygon lies inside the rooms that `outer` holds, by more than
    /// `depth` and their own rounding.
    pub fn inner_rooms_cover(
        &self,
        outer: u32,
        polygon: &[DVec3],
        depth: f64,
        pieces: &mut Pieces,
    ) -> bool {
        let margin = |room: u32| {
            let is_inner = self.outer[room as usize].contains(&outer);
            is_inner.then(|| -depth.max(self.rooms[room as usize].rounding))
        };
        self.has_inner[outer as usize] && self.is_covered(polygon, pieces, &margin)
    }

    /// Whether nothing is left of a polygon once the rooms are cut out of it: those that have a
    /// `margin`, each grown by that. In doubt something is.
    fn is_covered(
        &self,
        polygon: &[DVec3],
        pieces: &mut Pieces,
        margin: &dyn Fn(u32) -> Option<f64>,
    ) -> bool {
        /// Bounds the work where a view starts in a great many rooms.
        const MAX_PIECES: usize = 1 << 14;
        let mut piece = Outline::new();
        pieces.start_with(0, polygon);
        for _ in 0..MAX_PIECES {
            if pieces.pop(&mut piece).is_none() {
                return true;
            }
            let Some((room, margin)) = self.room_around(clip::centroid(&piece), margin) else {
                return false;
            };
            for wall in room.planes().iter().map(|wall| wall.relaxed(margin)) {
                if piece.iter().any(|&vertex| wall.distance(vertex) < 0.0) {
                    pieces.push_front_part(0, &piece, &wall.flipped());
                    clip::cut_outline(&mut piece, wall.coefficients());
                }
            }
        }
        false
    }

    /// Some room that has a `margin` and holds `point` well within that, and the margin.
    fn room_around(
        &self,
        point: DVec3,
        margin: &dyn Fn(u32) -> Option<f64>,
    ) -> Option<(&Room, f64)> {
        let mut found = None;
        self.for_each_list(0, point, &mut |list| {
            // The largest come last, and leave the fewest pieces.
            for &number in list.iter().rev() {
                let room = &self.rooms[number as usize];
                let Some(margin) = margin(number) else { continue };
                if room.clearance(point) + margin >= 0.5 * margin.abs() {
                    found = Some((room, margin));
                    break;
                }
            }
        });
        found
    }
}
