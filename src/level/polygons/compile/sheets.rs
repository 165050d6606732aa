//! Finding the faces that lie in one plane. Each such set is a *sheet*.

use alloc::vec::Vec;

use glam::DVec3;

use super::face::Face;
use crate::budget::Report;
use crate::geometry::clip;
use crate::geometry::tolerance::Tolerance;
use crate::sorting::{self, Key};
use crate::{Error, Plane};

/// A face is compared with this many sheets of about its direction and position.
const COMPARED: usize = 32;

/// A plane to divide by.
#[derive(Clone, Copy)]
pub struct Divider {
    pub plane: Plane,
    /// The face that it comes from.
    pub face: u32,
    /// That face's tolerance along its normal.
    thickness: f64,
    /// The sheet that lies in it, if it is a face's own plane.
    pub sheet: Option<u32>,
}

impl Divider {
    pub fn from_face(plane: Plane, faces: &[Face], face: u32, sheet: Option<u32>) -> Self {
        Self { plane, face, thickness: faces[face as usize].tolerance.along(plane.normal), sheet }
    }

    fn of_sheet(faces: &[Face], face: usize, sheet: usize) -> Self {
        Self::from_face(faces[face].plane, faces, face as u32, Some(sheet as u32))
    }

    /// How near to it a vertex counts as in it. Both faces must be that uncertain, or a coarse one
    /// would be taken to lie in every plane of a fine detail.
    #[inline]
    pub fn thickness_for(&self, face: &Tolerance) -> f64 {
        self.thickness.min(face.along(self.plane.normal))
    }

    /// Whether part of a face reaches behind it, and in front. The face's tolerance is only looked up
    /// if a vertex is near.
    #[inline]
    pub fn sides_reached(&self, ring: &[DVec3], face: &Tolerance) -> [bool; 2] {
        let (least, greatest) = clip::reach_from(ring, &self.plane);
        let is_near = |distance: f64| (0.0 < distance) & (distance <= self.thickness);
        let is_any_near = is_near(-least) | is_near(greatest);
        let thickness = if is_any_near { self.thickness_for(face) } else { self.thickness };
        [-least > thickness, greatest > thickness]
    }

    #[inline(never)]
    fn holds(&self, face: &Face) -> bool {
        self.sides_reached(&face.ring, &face.tolerance) == [false; 2]
    }
}

/// A sheet that faces are still joining.
struct Sheet<'f> {
    divider: Divider,
    /// Three faces far apart, and a vertex of each. At first they are all the largest face's.
    anchors: [(&'f Face, DVec3); 3],
}

impl<'f> Sheet<'f> {
    fn new(faces: &'f [Face], largest: usize, number: usize) -> Self {
        let face = &faces[largest];
        let anchor = |third: usize| (face, face.ring[third * face.ring.len() / 3]);
        let anchors = [anchor(0), anchor(1), anchor(2)];
        Self { divider: Divider::of_sheet(faces, largest, number), anchors }
    }

    /// Tilts the plane to take in a face, if the anchors allow it. Rounding tilts the plane of a
    /// small face so much that it misses the far end of its own wall.
    fn tilt_to(&mut self, face: &'f Face) -> bool {
        let span = |[a, b, c]: [(&Face, DVec3); 3]| (b.1 - a.1).cross(c.1 - a.1).length_squared();
        let mut widest = self.anchors;
        for replaced in 0..3 {
            let mut anchors = self.anchors;
            anchors[replaced] = (face, face.ring[0]);
            if span(anchors) > span(widest) {
                widest = anchors;
            }
        }
        let Some(plane) = Plane::spanning([widest[0].1, widest[1].1, widest[2].1]) else {
            return false;
        };
        let same_way = plane.normal.dot(self.divider.plane.normal) > 0.0;
        let tilted =
            Divider { plane: if same_way { plane } else { plane.flipped() }, ..self.divider };
        let fits = tilted.holds(face) && self.anchors.iter().all(|(face, _)| tilted.holds(face));
        if fits {
            *self = Self { divider: tilted, anchors: widest };
        }
        fits
    }
}

pub struct Sheets {
    /// The plane of each sheet.
    pub dividers: Vec<Divider>,
    /// The sheet of each face.
    pub of_faces: Vec<usize>,
}

/// `size` is that of the whole level.
pub fn find(faces: &[Face], size: f64, report: Report<'_>) -> Result<Sheets, Error> {
    let origin = faces.first().map_or(DVec3::ZERO, |face| face.ring[0]);
    let groups =
        sorting::first_equal(faces.len(), &|face| coarse_plane(faces[face].plane, origin, size));
    let mut sheets: Vec<Sheet<'_>> = Vec::new();
    let mut sheets_of_group = alloc::vec![Vec::new(); faces.len()];
    let mut sheet_of = alloc::vec![0; faces.len()];
    // The largest come first, because rounding has tilted them the least.
    let smallness = |face: usize| (-clip::area_vector(&faces[face].ring).length()).into();
    for (done, index) in sorting::order_by(faces.len(), &smallness).into_iter().enumerate() {
        report(done as f64 / faces.len() as f64)?;
        let face = &faces[index];
        let candidates: &mut Vec<usize> = &mut sheets_of_group[groups[index]];
        let known = candidates.iter().copied().find(|&sheet| sheets[sheet].divider.holds(face));
        let known =
            known.or_else(|| candidates.iter().copied().find(|&sheet| sheets[sheet].tilt_to(face)));
        sheet_of[index] = known.unwrap_or_else(|| {
            if candidates.len() < COMPARED {
                candidates.push(sheets.len());
            }
            sheets.push(Sheet::new(faces, index, sheets.len()));
            sheets.len() - 1
        });
    }

    let mut dividers: Vec<Divider> = sheets.iter().map(|sheet| sheet.divider).collect();
    // A plane may have been tilted away from a face that had joined it.
    for (face, sheet) in sheet_of.iter_mut().enumerate() {
        if !dividers[*sheet].holds(&faces[face]) {
            *sheet = dividers.len();
            dividers.push(Divider::of_sheet(faces, face, *sheet));
        }
    }
    Ok(Sheets { dividers, of_faces: sheet_of })
}

/// Mostly the same for planes that differ only by rounding, or in which way they face.
fn coarse_plane(plane: Plane, origin: DVec3, size: f64) -> Key {
    /// Few planes run along this direction, so few have a side of it in doubt.
    const FORWARD: DVec3 = DVec3::new(0.8, 0.53, 0.27);
    let plane = if plane.normal.dot(FORWARD) < 0.0 { plane.flipped() } else { plane };
    let steps = (plane.normal * 64.0).extend(plane.distance(origin) / size * 512.0);
    let step = |axis: usize| u32::from(libm::round(steps[axis]) as i16 as u16);
    [step(0) << 16 | step(1), step(2), step(3)].into()
}
