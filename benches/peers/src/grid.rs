//! A uniform grid that finds overlapping pairs. It is hashed, and filled anew for each frame.

use viewcull::Aabb;
use viewcull::glam::{IVec3, Vec3};

#[derive(Clone, Copy)]
struct Entry {
    bounds: Aabb,
    index: u32,
}

pub struct Grid {
    cells_per_unit: f32,
    /// Where each bucket's entries end.
    ends: Vec<u32>,
    entries: Vec<Entry>,
}

impl Grid {
    /// Its cells are `scale` times twice as wide as the mean box.
    pub fn new(boxes: &[Aabb], scale: f32) -> Self {
        let mean =
            boxes.iter().map(|aabb| aabb.size().max_element()).sum::<f32>() / boxes.len() as f32;
        let ends = vec![0; boxes.len().next_power_of_two()];
        Self { cells_per_unit: 0.5 / (scale * mean), ends, entries: Vec::new() }
    }

    fn cell(&self, point: Vec3) -> IVec3 {
        // The offset makes the conversion round down, as no scene reaches that far.
        (point * self.cells_per_unit + 1024.0).as_ivec3()
    }

    /// Neighbours along x have neighbouring buckets.
    fn bucket(&self, cell: IVec3) -> usize {
        let row = cell.y.wrapping_mul(73_856_093) ^ cell.z.wrapping_mul(19_349_663);
        row.wrapping_add(cell.x) as usize & (self.ends.len() - 1)
    }

    fn for_each_bucket(&mut self, bounds: &Aabb, mut visit: impl FnMut(&mut Self, usize)) {
        let (first, last) = (self.cell(bounds.min()), self.cell(bounds.max()));
        for z in first.z..last.z + 1 {
            for y in first.y..last.y + 1 {
                for x in first.x..last.x + 1 {
                    visit(self, self.bucket(IVec3::new(x, y, z)));
                }
            }
        }
    }

    /// Sorts the boxes into the buckets by counting.
    fn fill(&mut self, boxes: &[Aabb]) {
        self.ends.fill(0);
        for bounds in boxes {
            self.for_each_bucket(bounds, |grid, bucket| grid.ends[bucket] += 1);
        }
        let mut total = 0;
        for end in &mut self.ends {
            total += std::mem::replace(end, total);
        }
        self.entries.resize(total as usize, Entry { bounds: Aabb::EVERYTHING, index: 0 });
        for (index, &bounds) in (0..).zip(boxes) {
            self.for_each_bucket(&bounds, |grid, bucket| {
                grid.entries[grid.ends[bucket] as usize] = Entry { bounds, index };
                grid.ends[bucket] += 1;
            });
        }
    }

    pub fn pairs(&mut self, boxes: &[Aabb], out: &mut Vec<(u32, u32)>) {
        self.fill(boxes);
        let mut start = 0;
        for (bucket, &end) in self.ends.iter().enumerate() {
            let entries = &self.entries[std::mem::replace(&mut start, end as usize)..end as usize];
            // A large box may have two cells in one bucket.
            let is_repeat = |at: usize| at > 0 && entries[at - 1].index == entries[at].index;
            for (later, a) in entries.iter().enumerate() {
                for (earlier, b) in entries[..later].iter().enumerate() {
                    // A pair belongs to the cell in which its overlap starts.
                    if a.bounds.intersects_aabb(&b.bounds)
                        && self.bucket(self.cell(a.bounds.min().max(b.bounds.min()))) == bucket
                        && !is_repeat(later)
                        && !is_repeat(earlier)
                    {
                        out.push((a.index, b.index));
                    }
                }
            }
        }
    }
}
