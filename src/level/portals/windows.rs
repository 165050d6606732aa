//! The parts of the screen through which a cell is seen.

use crate::view::Window;

/// A few rectangles that do not meet, so that what lies between two doors stays hidden.
#[derive(Clone, Copy, Debug)]
pub struct Windows {
    parts: [Window; Self::CAPACITY],
    len: usize,
}

impl Windows {
    const CAPACITY: usize = 4;

    #[inline]
    pub fn one(window: Window) -> Self {
        Self { parts: [window; _], len: 1 }
    }

    #[inline]
    pub fn parts(&self) -> &[Window] {
        &self.parts[..self.len]
    }

    /// The rectangle around them all.
    #[inline]
    pub fn hull(&self) -> Window {
        self.parts()[1..].iter().fold(self.parts[0], |hull, &part| hull.union(part))
    }

    #[inline]
    pub fn contains(&self, window: Window) -> bool {
        self.parts().iter().any(|part| part.contains(window))
    }

    /// Adds a rectangle. It is joined with those that it meets, and with the nearest if there is no room.
    pub fn add(&mut self, mut window: Window) {
        while let Some(part) = self.part_to_join(window) {
            window = window.union(self.parts[part]);
            self.len -= 1;
            self.parts[part] = self.parts[self.len];
        }
        self.parts[self.len] = window;
        self.len += 1;
    }

    fn part_to_join(&self, window: Window) -> Option<usize> {
        let met = self.parts().iter().position(|part| part.intersection(window).is_some());
        if met.is_some() || self.len < Self::CAPACITY {
            return met;
        }
        let growth = |part: usize| self.parts[part].union(window).area() - self.parts[part].area();
        (0..self.len).reduce(|best, part| if growth(part) < growth(best) { part } else { best })
    }
}
