//! Copying out the values that a walk has found.

use alloc::vec::Vec;

use super::Found;
use crate::Handle;
use crate::simd::{EVERY_BYTE, LANES, bits, prefetch, prefetch_lines};
use crate::tree::storage::{Leaf, Occupancy, StaticLeaf, Store};

/// For each byte, the positions of its set bits, one per byte, and how many there are.
static POSITIONS: ([u64; 256], [u8; 256]) = {
    let (mut positions, mut counts) = ([0; 256], [0; 256]);
    let mut mask = 1;
    while mask < 256 {
        let rest = mask & (mask - 1);
        positions[mask] = positions[rest] << 8 | mask.trailing_zeros() as u64;
        counts[mask] = counts[rest] + 1;
        mask += 1;
    }
    (positions, counts)
};

/// Room for a leaf's ranks, and for the bytes that are written past the last.
pub type Ranks = [u8; StaticLeaf::CAPACITY + 8];

/// The ranks of the kept objects in a leaf's partial blocks, eight at a time and without a branch for each.
#[inline(always)]
pub fn list_ranks<'a>(leaf: &Occupancy, found: &Found, ranks: &'a mut Ranks) -> &'a [u8] {
    let mut count = 0;
    for block in bits(found.partial) {
        let mut first = u64::from(leaf.starts[block]) * EVERY_BYTE;
        for half in found.lanes[block].to_le_bytes().map(usize::from) {
            // As a byte it needs no bounds check.
            debug_assert!(count < StaticLeaf::CAPACITY);
            let eight = POSITIONS.0[half].wrapping_add(first).to_le_bytes();
            ranks[usize::from(count as u8)..][..8].copy_from_slice(&eight);
            count += usize::from(POSITIONS.1[half]);
            first = first.wrapping_add(8 * EVERY_BYTE);
        }
    }
    &ranks[..count]
}

/// Inlined, this would be merged with the copy of a full block, and make that a call too.
#[inline(never)]
fn append_slice<T: Clone>(values: &[T], out: &mut Vec<T>) {
    out.extend_from_slice(values);
}

/// Appends the `lanes` of a block whose handles are kept in `holders`.
#[inline(always)]
fn append_pairs<H, T: Clone>(
    (holders, values): (&[H], &[T]),
    lanes: u16,
    handle_of: impl Fn(&H) -> Handle,
    out: &mut Vec<(Handle, T)>,
) {
    // A copy of fixed size needs no loop.
    if let (u16::MAX, Some(holders), Some(values)) =
        (lanes, holders.first_chunk::<LANES>(), values.first_chunk::<LANES>())
    {
        out.extend(holders.iter().map(handle_of).zip(values.iter().cloned()));
    } else {
        out.extend(
            bits(lanes).counted().map(|lane| (handle_of(&holders[lane]), values[lane].clone())),
        );
    }
}

impl<T: Clone> Store<T> {
    /// Starts loading the values that were found.
    #[inline(always)]
    pub(super) fn prefetch_values(&self, findings: &[Found]) {
        for found in findings {
            let values = self.values[found.leaf].as_ptr();
            if found.whole == Found::WHOLE_LEAF {
                prefetch_lines(values, 2);
            } else {
                bits(found.whole | found.partial)
                    .for_each(|block| prefetch(values.wrapping_add(block * LANES + LANES / 2)));
            }
        }
    }

    /// Appends the values that were found, each to the list of its view.
    #[inline(always)]
    pub(super) fn emit(&self, findings: &[Found], lists: &mut [Vec<T>]) {
        self.prefetch_values(findings);
        let mut ranks = [0; size_of::<Ranks>()];
        for found in findings {
            self.append(found, &mut lists[found.view as usize], &mut ranks);
        }
    }

    /// Appends the values that were found, each after its handle.
    pub(super) fn emit_with_handles(&self, findings: &[Found], out: &mut Vec<(Handle, T)>) {
        self.prefetch_values(findings);
        for found in findings {
            match self.index.leaf(found.leaf) {
                Leaf::Static(leaf) => {
                    prefetch(&leaf.occupancy);
                    prefetch_lines(leaf.handles.as_ptr(), 4);
                }
                Leaf::Dynamic(leaf) => prefetch_lines(leaf.movers.as_ptr(), 4),
            }
        }
        for found in findings {
            let (leaf, values) = (self.index.leaf(found.leaf), &self.values[found.leaf]);
            let occupancy = leaf.occupancy();
            for block in bits(found.blocks(occupancy)) {
                let (values, lanes) =
                    (occupancy.of_block(block, values), found.kept(occupancy, block));
                match leaf {
                    Leaf::Static(leaf) => {
                        append_pairs((&leaf.handles[block], values), lanes, |&handle| handle, out)
                    }
                    Leaf::Dynamic(leaf) => append_pairs(
                        (&leaf.movers[block * LANES..], values),
                        lanes,
                        |mover| mover.handle,
                        out,
                    ),
                }
            }
        }
    }

    /// [`emit`](Self::emit) for one finding, whose values have been asked for.
    #[inline]
    pub(super) fn emit_one(&self, found: &Found, lists: &mut [Vec<T>]) {
        self.append(found, &mut lists[found.view as usize], &mut [0; size_of::<Ranks>()]);
    }

    #[inline(always)]
    fn append(&self, found: &Found, out: &mut Vec<T>, ranks: &mut Ranks) {
        let values = &self.values[found.leaf][..];
        if found.whole == Found::WHOLE_LEAF {
            return out.extend_from_slice(values);
        }
        let leaf = self.index.leaf(found.leaf).occupancy();
        for block in bits(found.whole) {
            let values = leaf.of_block(block, values);
            // A copy of fixed size needs no call.
            match <&[T; LANES]>::try_from(values) {
                Ok(full) => out.extend_from_slice(full),
                Err(_) => append_slice(values, out),
            }
        }
        let (ranks, Some(last)) = (list_ranks(leaf, found, ranks), values.len().checked_sub(1))
        else {
            return debug_assert_eq!(found.partial, 0);
        };
        // A loop that cannot panic is a third shorter.
        debug_assert!(ranks.iter().all(|&rank| usize::from(rank) <= last));
        out.extend(ranks.iter().map(|&rank| values[usize::from(rank).min(last)].clone()));
    }
}
