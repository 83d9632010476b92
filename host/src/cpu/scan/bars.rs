//! Finding the elements that beat a threshold of their own.

use fearless_simd::prelude::*;

use super::GROUP;
use super::between::set_bits;
use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, SimdWord, reflects};

/// Takes the bars, which it may raise, and the position of an element that clears its bar.
type Visitor<'a, W> = &'a mut dyn FnMut(&mut [W], usize);

impl<W: SimdWord> Keys<'_, W> {
    /// Calls `visit`, in order, for each element whose key is above its own one of `bars`.
    #[inline]
    pub fn for_each_above(self, bars: &mut [W], visit: Visitor<W>) {
        if self.len() >= GROUP {
            return self.width.run(Above { keys: self, bars, visit });
        }
        for (position, key) in self.iter().enumerate() {
            if key > bars[position] {
                visit(bars, position);
            }
        }
    }
}

struct Above<'a, 'b, W> {
    keys: Keys<'a, W>,
    bars: &'a mut [W],
    visit: Visitor<'b, W>,
}

impl<W: SimdWord> Kernel for Above<'_, '_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        if reflects(self.keys.map) {
            self.read::<S, true>(simd)
        } else {
            self.read::<S, false>(simd)
        }
    }
}

impl<W: SimdWord> Above<'_, '_, W> {
    #[inline(always)]
    fn read<S: Simd, const REFLECT: bool>(self, simd: S) {
        let Self { keys, bars, visit } = self;
        let (load, lanes) = (keys.loader(simd), <W::Vector<S>>::LEN);
        for unseen in (0..keys.len()).step_by(GROUP) {
            // The last group overlaps the one before it.
            let start = unseen.min(keys.len() - GROUP);
            let (group, own_bars) = (&keys.bits[start..][..GROUP], &bars[start..][..GROUP]);
            let mut mask = 0;
            for first in (0..GROUP / lanes).map(|vector| vector * lanes) {
                let bar = <W::Vector<S>>::from_slice(simd, &own_bars[first..][..lanes]);
                let own = load.keys_of::<REFLECT>(&group[first..][..lanes]);
                mask |= own.simd_gt(bar).to_bitmask() << first;
            }
            set_bits(mask & u64::MAX << (unseen - start))
                .for_each(|lane| visit(bars, start + lane));
        }
    }
}
