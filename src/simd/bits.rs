//! Masks of lanes, as integers.

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(crate) fn bits(mask: impl Into<u32>) -> Bits {
    Bits(mask.into())
}

/// A bit for each of at most 32 items that passes a test. No branch depends on the answers.
#[inline(always)]
pub(crate) fn mask_where<T>(items: &[T], test: impl Fn(&T) -> bool) -> u32 {
    let mut mask = 0;
    for item in items.iter().rev() {
        mask = mask << 1 | u32::from(test(item));
    }
    mask
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bits(u32);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        (self.0 != 0).then(|| {
            let position = self.0.trailing_zeros();
            self.0 &= self.0 - 1;
            position as usize
        })
    }
}

impl DoubleEndedIterator for Bits {
    #[inline(always)]
    fn next_back(&mut self) -> Option<usize> {
        let position = self.0.checked_ilog2()?;
        self.0 ^= 1 << position;
        Some(position as usize)
    }
}
