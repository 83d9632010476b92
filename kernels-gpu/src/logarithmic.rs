//! Buckets that widen with an entry's height above a threshold, as the gaps between floats do.
//!
//! What passes a threshold crowds just above it, at a scale that is not known beforehand: it may be
//! the indices of one key's ties, or most keys. These buckets resolve a few percent at every scale, so
//! no pass has to find the range first. As in any histogram here, bucket 0 is the highest.

use core::array;

use crate::params::DIGIT_BITS;
use crate::uint::Uint;

/// The bucket of each of `heights`.
#[inline(always)]
pub fn buckets<E: Uint, const N: usize>(heights: [E; N]) -> [u32; N] {
    let fraction = fraction_bits::<E>();
    let zeros = heights.map(|height| E::BITS - (height | E::ONE << fraction).significant_bits());
    let normal: [E; N] = array::from_fn(|at| heights[at] << zeros[at]);
    let mantissas = normal.map(u32::from_high).map(|top| top >> (u32::BITS - 1 - fraction));
    array::from_fn(|at| (zeros[at] << fraction) + ((2 << fraction) - 1) - mantissas[at])
}

/// The least height in `bucket`, and the power of two that is its width.
#[inline(always)]
pub fn start<E: Uint>(bucket: u32) -> (E, u32) {
    let fraction = fraction_bits::<E>();
    // As with subnormal floats, the least heights share the last exponent, and lack the leading 1.
    let most_zeros = E::BITS - 1 - fraction;
    let zeros = (bucket >> fraction).min(most_zeros);
    let mantissa = (zeros << fraction) + ((2 << fraction) - 1) - bucket;
    (E::from_low(mantissa) << (most_zeros - zeros), most_zeros - zeros)
}

/// What the exponent leaves of a digit.
#[inline(always)]
fn fraction_bits<E: Uint>() -> u32 {
    DIGIT_BITS - E::BITS.ilog2()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::params::BUCKETS;

    #[test]
    fn the_buckets_cover_every_height_once_and_in_order() {
        fn check<E: Uint>() {
            let (mut height, mut earlier) = (E::ZERO, BUCKETS);
            while earlier > 0 {
                let [bucket] = buckets([height]);
                let (least, shift) = start::<E>(bucket);
                let most = least + ((E::ONE << shift) - E::ONE);
                assert!(
                    bucket < earlier && least == height && buckets([most]) == [bucket],
                    "{height:?}"
                );
                (height, earlier) = (most.wrapping_add(E::ONE), bucket);
            }
            assert_eq!(height, E::ZERO);
        }
        check::<u64>();
        check::<u128>();
    }
}
