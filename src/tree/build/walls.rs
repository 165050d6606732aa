//! The fixed top of a BSP tree, made of the caller's planes.

use alloc::vec::Vec;

use crate::geometry::clip::{self, PolygonSide, Ring};
use crate::{Error, Plane};

/// A binary tree in which every plane cuts every cell that it passes through.
#[derive(Clone, Debug, Default)]
pub struct Walls {
    planes: Vec<Plane>,
    forks: Vec<WallFork>,
}

#[derive(Clone, Copy, Debug)]
pub struct WallFork {
    pub plane: u32,
    /// The forks behind and in front of the plane.
    pub sides: [Option<u32>; 2],
}

/// The part of a plane that lies in a cell.
type WallSection = (u32, Ring);

impl Walls {
    pub const MAX_PLANES: usize = 4096;
    const MAX_CELLS: usize = 65_536;
    /// Planes that cannot be balanced, such as the sides of a fine sphere, would fill the stack.
    const MAX_DEPTH: usize = 192;

    pub fn new(planes: Vec<Plane>) -> Result<Self, Error> {
        Error::check_limit("planes in a BSP tree", planes.len(), Self::MAX_PLANES)?;
        // Planes that meet only farther out than this are as good as parallel.
        let reach = 1e6 * planes.iter().fold(1.0, |most: f64, plane| most.max(plane.d.abs()));
        let mut sections = Vec::new();
        for (number, plane) in (0..).zip(&planes) {
            sections.push((number, clip::square(plane, glam::DVec3::ZERO, reach)));
        }
        let mut walls = Self { planes, forks: Vec::new() };
        walls.divide(sections, reach * 1e-14, 0)?;
        Ok(walls)
    }

    fn divide(
        &mut self,
        sections: Vec<WallSection>,
        tolerance: f64,
        depth: usize,
    ) -> Result<Option<u32>, Error> {
        let larger_side = |number: u32| {
            let (mut front, mut back) = (0usize, 0);
            for (_, ring) in &sections {
                let placement = PolygonSide::of(ring, &self.planes[number as usize], tolerance);
                front += usize::from(matches!(placement, PolygonSide::Front | PolygonSide::Across));
                back += usize::from(matches!(placement, PolygonSide::Back | PolygonSide::Across));
            }
            front.max(back)
        };
        let mut best = (usize::MAX, None);
        for (number, _) in sections.iter().step_by(sections.len() / 8 + 1) {
            let larger = larger_side(*number);
            if larger < best.0 {
                best = (larger, Some(*number));
            }
        }
        let (_, Some(number)) = best else { return Ok(None) };
        Error::check_limit(
            "cells between a BSP tree's planes",
            self.forks.len() + 2,
            Self::MAX_CELLS,
        )?;
        Error::check_limit("planes around one cell of a BSP tree", depth + 1, Self::MAX_DEPTH)?;

        let (mut front, mut back) = (Vec::new(), Vec::new());
        for (other, ring) in sections.into_iter().filter(|(other, _)| *other != number) {
            let [front_part, back_part] =
                clip::divide(ring, &self.planes[number as usize], tolerance);
            if let Some(ring) = front_part {
                front.push((other, ring));
            }
            if let Some(ring) = back_part {
                back.push((other, ring));
            }
        }
        let id = self.forks.len();
        self.forks.push(WallFork { plane: number, sides: [None; 2] });
        self.forks[id].sides =
            [self.divide(back, tolerance, depth + 1)?, self.divide(front, tolerance, depth + 1)?];
        Ok(Some(id as u32))
    }

    #[inline]
    pub fn planes(&self) -> &[Plane] {
        &self.planes
    }

    #[inline]
    pub fn translate(&mut self, offset: glam::Vec3) {
        for plane in &mut self.planes {
            plane.d -= plane.normal.dot(offset.as_dvec3());
        }
    }

    pub fn root(&self) -> Option<u32> {
        (!self.forks.is_empty()).then_some(0)
    }

    pub fn fork(&self, id: u32) -> WallFork {
        self.forks[id as usize]
    }

    pub fn heap_bytes(&self) -> usize {
        self.planes.capacity() * size_of::<Plane>() + self.forks.capacity() * size_of::<WallFork>()
    }
}
