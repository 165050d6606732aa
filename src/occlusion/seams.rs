//! Closing the cracks between the faces of one mesh.
//!
//! A *sheet* is drawn faces joined by shared edges, its *seams*. If a seam touches a pixel and no
//! outer edge of the sheet does, the sheet covers that pixel, and is nowhere in it farther than the
//! faces along those seams.

use alloc::vec::Vec;

use super::depths::{Depths, OPEN};
use super::occluder::Occluder;
use super::raster::{Drawn, Projected};
use super::scan::{MARGIN, for_each_row};
use super::screen::Screen;
use crate::geometry::clip;
use crate::simd::{greater, lesser};

/// A pixel that no seam of the present sheet has touched.
const UNTOUCHED: f32 = f32::INFINITY;

/// One draw's mesh, after its faces have been filled.
#[derive(Clone, Copy)]
pub struct Mesh<'a> {
    pub occluder: &'a Occluder,
    pub vertices: &'a [Projected],
    pub faces: &'a [Option<Drawn>],
}

impl Mesh<'_> {
    /// A face's edges, each with the drawn face across it.
    fn edges(
        &self,
        face: usize,
    ) -> impl Iterator<Item = ([Projected; 2], Option<(usize, &Drawn)>)> {
        clip::edges(&self.occluder.corners[self.occluder.faces[face].corners.clone()]).map(
            |(corner, next)| {
                let across = corner
                    .neighbour
                    .and_then(|other| Some((other as usize, self.faces[other as usize].as_ref()?)));
                (
                    [self.vertices[corner.vertex as usize], self.vertices[next.vertex as usize]],
                    across,
                )
            },
        )
    }
}

/// Memory that is kept from one draw to the next.
#[derive(Clone, Debug)]
pub struct Seams {
    /// For each face, another of its sheet, as a union-find forest.
    sheets: Vec<usize>,
    /// For each face that stands for a sheet, the sheet's first face that has a seam.
    first_member: Vec<Option<u32>>,
    /// For each such face, the next of its sheet.
    next_member: Vec<Option<u32>>,
    /// The least nearness that the present sheet's seams have in each pixel.
    pixels: Vec<f32>,
    /// The runs of `pixels` to write out and reset: row, first column, and the one past the last.
    touched: Vec<[u16; 3]>,
}

/// The representative of a set in a union-find forest.
pub fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

impl Seams {
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            sheets: Vec::new(),
            first_member: Vec::new(),
            next_member: Vec::new(),
            pixels: alloc::vec![UNTOUCHED; width * height],
            touched: Vec::new(),
        }
    }

    pub fn close(&mut self, depths: &mut Depths, screen: &Screen, mesh: Mesh<'_>) {
        self.find_sheets(mesh);
        let next_member = core::mem::take(&mut self.next_member);
        for sheet in 0..mesh.faces.len() {
            let Some(first) = self.first_member[sheet] else { continue };
            let members = core::iter::successors(Some(first), |&face| next_member[face as usize]);
            for face in members.clone() {
                self.trace_seams(screen, mesh, face as usize);
            }
            for face in members {
                self.open_outer_edges(screen, mesh, face as usize);
            }
            for run in self.touched.drain(..) {
                let (row, first, end) = (run[0].into(), run[1].into(), run[2].into());
                let pixels = self.pixels[row * depths.width..][first..end].iter_mut();
                // Where two seams cross, the first has already taken the pixel.
                let taken = pixels.map(|pixel| core::mem::replace(pixel, UNTOUCHED));
                depths.raise_pixels(
                    row,
                    first,
                    taken.map(|nearness| if nearness == UNTOUCHED { OPEN } else { nearness }),
                );
            }
        }
        self.next_member = next_member;
    }

    fn find_sheets(&mut self, mesh: Mesh<'_>) {
        self.sheets.clear();
        self.sheets.extend(0..mesh.faces.len());
        let drawn = (0..mesh.faces.len()).filter(|&face| mesh.faces[face].is_some());
        for face in drawn.clone() {
            for (other, _) in mesh.edges(face).filter_map(|(_, across)| across) {
                let (own, theirs) = (root(&mut self.sheets, face), root(&mut self.sheets, other));
                self.sheets[own] = theirs;
            }
        }
        for list in [&mut self.first_member, &mut self.next_member] {
            list.clear();
            list.resize(mesh.faces.len(), None);
        }
        for face in drawn.rev().filter(|&face| mesh.edges(face).any(|(_, across)| across.is_some()))
        {
            let sheet = root(&mut self.sheets, face);
            self.next_member[face] = self.first_member[sheet].replace(face as u32);
        }
    }

    /// Each seam is traced from the first of its two faces.
    fn trace_seams(&mut self, screen: &Screen, mesh: Mesh<'_>, face: usize) {
        let Some(own) = &mesh.faces[face] else { return };
        for (edge, across) in mesh.edges(face) {
            let Some((_, theirs)) = across.filter(|&(other, _)| face < other) else { continue };
            trace(screen, edge, 2.0 * MARGIN, |row, first, end| {
                self.touched.push([row as u16, first as u16, end as u16]);
                let start =
                    |face: &Drawn| face.slope.at(f64::from(first as u16), f64::from(row as u16));
                let (mut a, mut b) = (start(own), start(theirs));
                for pixel in &mut self.pixels[row * screen.pixels[0]..][first..end] {
                    *pixel = lesser(
                        lesser(greater(a, own.least), greater(b, theirs.least)) as f32,
                        *pixel,
                    );
                    (a, b) = (a + own.slope.per_column, b + theirs.slope.per_column);
                }
            });
        }
    }

    fn open_outer_edges(&mut self, screen: &Screen, mesh: Mesh<'_>, face: usize) {
        let mut open = |edge: [Projected; 2]| {
            trace(screen, edge, 3.0 * MARGIN, |row, first, end| {
                self.pixels[row * screen.pixels[0]..][first..end].fill(UNTOUCHED)
            });
        };
        // Where the near plane cuts the face, it makes an outer edge.
        let mut last_cut = None;
        for ([a, b], across) in mesh.edges(face) {
            if (a.past_near < 0.0) != (b.past_near < 0.0) {
                let cut = Projected {
                    past_near: 0.0,
                    ..clip::crossing((a, a.past_near), (b, b.past_near))
                };
                if let Some(last) = last_cut.replace(cut) {
                    open([last, cut]);
                }
            }
            if across.is_none() {
                open([a, b]);
            }
        }
    }
}

/// Visits the runs of pixels within `margin` of the part of an edge that is on the screen.
#[inline(always)]
fn trace(
    screen: &Screen,
    [mut a, mut b]: [Projected; 2],
    margin: f64,
    visit: impl FnMut(usize, usize, usize),
) {
    for side in 0..Projected::SIDES {
        match (a.clearance(side, screen.size), b.clearance(side, screen.size)) {
            (from, to) if from < 0.0 && to < 0.0 => return,
            (from, to) if from < 0.0 => a = clip::crossing((a, from), (b, to)),
            (from, to) if to < 0.0 => b = clip::crossing((a, from), (b, to)),
            _ => {}
        }
    }
    for_each_row(a.on_screen().truncate(), b.on_screen().truncate(), margin, screen.pixels, visit);
}
