//! Masks of lanes, as integers.

use core::marker::PhantomData;

/// The positions of the set bits of a `u8`, `u16` or `u32`, lowest first.
///
/// The compiler can tell that those of a `u16` are under sixteen, so they index a list of lanes
/// without a bounds check.
#[inline(always)]
pub(crate) fn bits<M: Into<u32>>(mask: M) -> Bits<M> {
    Bits(mask.into(), PhantomData)
}

/// A bit for each of at most 32 items that passes a test. No branch depends on the answers.
#[inline(always)]
pub(crate) fn mask_where<T>(items: &[T], test: impl Fn(&T) -> bool) -> u32 {
    debug_assert!(items.len() <= 32);
    let mut mask = 0;
    for item in items.iter().rev() {
        mask = mask << 1 | u32::from(test(item));
    }
    mask
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bits<M>(u32, PhantomData<M>);

impl<M> Bits<M> {
    const WIDTH: usize = 8 * size_of::<M>();

    /// The same positions, from an iterator whose length a list can trust, and so need not check its room for each.
    #[inline(always)]
    pub fn counted(mut self) -> impl Iterator<Item = usize> {
        (0..self.0.count_ones()).map(move |_| self.take_lowest())
    }

    #[inline(always)]
    fn take_lowest(&mut self) -> usize {
        let position = self.0.trailing_zeros();
        self.0 &= self.0 - 1;
        position as usize % Self::WIDTH
    }
}

impl<M> Iterator for Bits<M> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        (self.0 != 0).then(|| self.take_lowest())
    }
}

impl<M> DoubleEndedIterator for Bits<M> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<usize> {
        let position = self.0.checked_ilog2()?;
        self.0 ^= 1 << position;
        Some(position as usize % Self::WIDTH)
    }
}
