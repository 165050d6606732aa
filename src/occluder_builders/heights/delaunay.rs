//! A Delaunay triangulation of a rectangle that grows a point at a time. Its tests are exact.

use alloc::vec::Vec;
use core::ops::Range;

/// A row and a column.
pub type GridPoint = [i32; 2];

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Triangle {
    pub corners: [u32; 3],
    /// The triangle across the edge from each corner to the next.
    neighbours: [u32; 3],
    pub is_replaced: bool,
}

pub struct Delaunay {
    pub points: Vec<GridPoint>,
    /// All that it has had. New ones are added at the end.
    pub triangles: Vec<Triangle>,
    /// Those that the last point replaced.
    pub replaced: Vec<u32>,
    /// For each point, the last triangle to have it for its first corner.
    started: Vec<u32>,
}

/// It is positive if the triangle faces up.
#[inline]
pub fn doubled_area(a: GridPoint, b: GridPoint, c: GridPoint) -> i64 {
    i64::from(b[0] - a[0]) * i64::from(c[1] - a[1])
        - i64::from(b[1] - a[1]) * i64::from(c[0] - a[0])
}

impl Delaunay {
    /// Two triangles from the origin to this corner.
    pub fn new([row, column]: GridPoint) -> Self {
        let triangle = |corners, neighbours| Triangle { corners, neighbours, is_replaced: false };
        Self {
            points: alloc::vec![[0, 0], [row, 0], [row, column], [0, column]],
            triangles: alloc::vec![
                triangle([0, 1, 2], [NONE, NONE, 1]),
                triangle([0, 2, 3], [0, NONE, NONE])
            ],
            replaced: Vec::new(),
            started: alloc::vec![NONE; 4],
        }
    }

    pub fn points_of(&self, triangle: usize) -> [GridPoint; 3] {
        self.triangles[triangle].corners.map(|corner| self.points[corner as usize])
    }

    /// Adds a new point that lies in a triangle or on its edge, and returns the triangles around it.
    pub fn insert(&mut self, point: GridPoint, triangle: u32) -> Range<usize> {
        let (tip, first) = (self.points.len() as u32, self.triangles.len());
        self.points.push(point);
        self.started.push(NONE);
        self.replaced.clear();
        self.replace(triangle);
        let mut done = 0;
        while let Some(&old) = self.replaced.get(done) {
            done += 1;
            let Triangle { corners, neighbours, .. } = self.triangles[old as usize];
            for (edge, across) in neighbours.into_iter().enumerate() {
                match self.triangles.get(across as usize) {
                    Some(Triangle { is_replaced: true, .. }) => {}
                    Some(_) if self.is_in_circle(across, point) => self.replace(across),
                    _ => self.add([corners[edge], corners[(edge + 1) % 3], tip], across, old),
                }
            }
        }

        for new in first..self.triangles.len() {
            let next = self.started[self.triangles[new].corners[1] as usize];
            if next != NONE && next as usize >= first {
                self.triangles[new].neighbours[1] = next;
                self.triangles[next as usize].neighbours[2] = new as u32;
            }
        }
        first..self.triangles.len()
    }

    fn replace(&mut self, triangle: u32) {
        self.triangles[triangle as usize].is_replaced = true;
        self.replaced.push(triangle);
    }

    /// Adds a triangle that takes the place of `old` beside `across`. A point on the rim gives one of
    /// no area, which is left out.
    fn add(&mut self, corners: [u32; 3], across: u32, old: u32) {
        let [a, b, c] = corners.map(|corner| self.points[corner as usize]);
        if doubled_area(a, b, c) == 0 {
            return;
        }
        let new = self.triangles.len() as u32;
        if let Some(across) = self.triangles.get_mut(across as usize) {
            across.neighbours =
                across.neighbours.map(|other| if other == old { new } else { other });
        }
        self.started[corners[0] as usize] = new;
        self.triangles.push(Triangle {
            corners,
            neighbours: [across, NONE, NONE],
            is_replaced: false,
        });
    }

    fn is_in_circle(&self, triangle: u32, point: GridPoint) -> bool {
        let [a, b, c] = self.points_of(triangle as usize);
        let term = |corner: GridPoint, from: GridPoint, to: GridPoint| {
            let distance_squared =
                (0..2).map(|at| i128::from(corner[at] - point[at]).pow(2)).sum::<i128>();
            distance_squared * i128::from(doubled_area(point, from, to))
        };
        term(a, b, c) + term(b, c, a) + term(c, a, b) > 0
    }
}
