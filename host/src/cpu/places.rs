//! An order on values that is cheaper to work out than their keys.
//!
//! A value's *place* is a signed integer, and a better key has a greater place. A key can have several
//! places: the two zeros are neighbours, and the NaNs fill one end of the range. Not merging those
//! saves more than half of the instructions for a float.
//!
//! Inverting the magnitudes of negative floats puts the numbers in order, with NaNs at both ends. An
//! addition then wraps one end's NaNs round to the other.
//!
//! In a vector, a place is signed. As a scalar it is unsigned like a key, with its top bit flipped.

use std::ops::RangeInclusive;

use drtopk_kernels::key::KeyMap;
use fearless_simd::prelude::*;

use super::scan::GROUP;
use super::simd::{Signed, SimdWord};

/// Works out places, for one type and one order.
#[derive(Clone, Copy)]
pub struct Places<W> {
    family: Family,
    /// XORed with the bits of a value, according to its sign.
    if_positive: W,
    if_negative: W,
    /// Added last. It carries the NaNs at one end round to the other.
    rotation: W,
    /// The bits of +inf.
    infinity: W,
}

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Integer,
    IntegerMagnitude,
    Float,
}

/// A test for the values whose places are in a range.
#[derive(Clone, Copy)]
pub struct PlaceRange<W> {
    /// Rotated so that the range starts at the least place.
    places: Places<W>,
    last: W,
}

impl<W: SimdWord> Places<W> {
    #[inline(always)]
    pub fn new(map: KeyMap<W>) -> Self {
        let KeyMap { flip, infinity, nan_key, magnitude } = map;
        if !map.is_float() {
            let family = if magnitude { Family::IntegerMagnitude } else { Family::Integer };
            let flip = flip ^ W::SIGN;
            return Self {
                family,
                if_positive: flip,
                if_negative: flip,
                rotation: W::ZERO,
                infinity,
            };
        }
        let nans = !W::SIGN - infinity;
        Self {
            family: Family::Float,
            if_positive: flip,
            if_negative: flip ^ if magnitude { W::SIGN } else { !W::SIGN },
            rotation: if nan_key == W::ZERO { nans } else { wrapping_sub(W::ZERO, nans) },
            infinity,
        }
    }

    /// The place of one value.
    #[inline(always)]
    pub fn of(self, bits: W) -> W {
        let ordered = match (self.family, bits >= W::SIGN) {
            (Family::IntegerMagnitude, true) => wrapping_sub(W::ZERO, bits) ^ self.if_negative,
            (_, true) => bits ^ self.if_negative,
            (_, false) => bits ^ self.if_positive,
        };
        wrapping_add(ordered, self.rotation) ^ W::SIGN
    }

    /// A value that has this `place`.
    pub fn value_at(self, place: W) -> W {
        let ordered = wrapping_sub(place ^ W::SIGN, self.rotation);
        let is_negative = ordered ^ self.if_positive >= W::SIGN;
        ordered ^ if is_negative { self.if_negative } else { self.if_positive }
    }

    /// The first and the last place of a range of `keys` under `map`. If every value is above the range
    /// the last is `None`, and if every value is below it the first is.
    pub fn of_range(self, map: KeyMap<W>, keys: &RangeInclusive<W>) -> [Option<W>; 2] {
        let (low, high) = (wide(*keys.start()), wide(*keys.end()));
        let first = if low == 0 { 0 } else { self.last_up_to(map, low - 1) + 1 };
        [first, self.last_up_to(map, high)]
            .map(|place| (0..=wide(W::MAX)).contains(&place).then(|| W::truncate(place as u64)))
    }

    /// The greatest place whose key is at most `key`, or −1 if there is none.
    fn last_up_to(self, map: KeyMap<W>, key: i128) -> i128 {
        if self.family != Family::Float || key == wide(W::MAX) {
            return key;
        }
        let (from_zero, infinity) = (key - wide(map.key(W::ZERO)), wide(self.infinity));
        let zero = wide(wrapping_add(W::SIGN, self.rotation));
        zero + (from_zero - i128::from(from_zero < 0)).clamp(-infinity - 2, infinity)
    }

    /// All the places whose key is that of `place`.
    #[inline(always)]
    pub fn equals(self, place: W) -> RangeInclusive<W> {
        let (one, zero) = (W::truncate(1), wrapping_add(W::SIGN, self.rotation));
        if self.family != Family::Float {
            place..=place
        } else if place > zero + self.infinity {
            zero + self.infinity + one..=W::MAX
        } else if place < zero - one - self.infinity {
            W::ZERO..=zero - one - self.infinity - one
        } else if place == zero || place == zero - one {
            zero - one..=zero
        } else {
            place..=place
        }
    }

    #[inline(always)]
    pub fn within(self, range: &RangeInclusive<W>) -> PlaceRange<W> {
        let places = Self { rotation: wrapping_sub(self.rotation, *range.start()), ..self };
        PlaceRange { places, last: (*range.end() - *range.start()) ^ W::SIGN }
    }

    /// Runs `work` with the family as a constant. `work` is compiled once for each family, so its loops
    /// never branch on it.
    #[inline(always)]
    pub fn specialize<R>(self, work: impl FnOnce(Self) -> R) -> R {
        match self.family {
            Family::Integer => work(Self { family: Family::Integer, ..self }),
            Family::IntegerMagnitude => work(Self { family: Family::IntegerMagnitude, ..self }),
            Family::Float => work(Self { family: Family::Float, ..self }),
        }
    }

    /// Calls `visit` with the places of each of `vectors`.
    #[inline(always)]
    pub fn for_each<'a, S: Simd>(
        self,
        simd: S,
        vectors: impl Iterator<Item = &'a [W]>,
        mut visit: impl FnMut(Signed<S, W>),
    ) {
        let if_positive = <W::Vector<S>>::splat(simd, self.if_positive);
        let if_negative = <W::Vector<S>>::splat(simd, self.if_negative);
        macro_rules! each {
            ($bits:ident => $ordered:expr) => {
                for vector in vectors {
                    let $bits = <W::Vector<S>>::from_slice(simd, vector);
                    visit(($ordered + self.rotation).cast_signed());
                }
            };
        }
        match self.family {
            Family::Integer => each!(bits => bits ^ if_positive),
            Family::IntegerMagnitude => {
                each!(bits => <W::Vector<S>>::from_bytes(bits.cast_signed().abs().to_bytes()) ^ if_positive)
            }
            Family::Float => {
                each!(bits => bits ^ select_by_sign::<S, W>(bits, if_negative, if_positive))
            }
        }
    }

    /// For each lane, the greatest place in it: that of `best`, or of one of `vectors`.
    #[inline(always)]
    pub fn fold<'a, S: Simd>(
        self,
        mut best: Signed<S, W>,
        vectors: impl Iterator<Item = &'a [W]>,
    ) -> Signed<S, W> {
        self.for_each(
            best.token(),
            vectors,
            #[inline(always)]
            |places| best = best.max(places),
        );
        best
    }
}

impl<W: SimdWord> PlaceRange<W> {
    /// One bit for each value of `group` that is in the range.
    #[inline(always)]
    pub fn mask<S: Simd>(self, simd: S, group: &[W; GROUP]) -> u64 {
        let (lanes, mut outside, mut first) = (<W::Vector<S>>::LEN, 0, 0);
        let last = <W::Vector<S>>::splat(simd, self.last).cast_signed();
        self.places.for_each(
            simd,
            group.chunks_exact(lanes),
            #[inline(always)]
            |places| {
                outside |= places.simd_gt(last).to_bitmask() << first;
                first += lanes;
            },
        );
        !outside
    }
}

/// Written lane by lane, this becomes one blend on the sign bit. A mask would take a shift as well.
#[inline(always)]
fn select_by_sign<S: Simd, W: SimdWord>(
    bits: W::Vector<S>,
    if_negative: W::Vector<S>,
    mut if_positive: W::Vector<S>,
) -> W::Vector<S> {
    let pairs = bits.as_slice().iter().zip(if_negative.as_slice());
    for (chosen, (&bits, &other)) in if_positive.as_mut_slice().iter_mut().zip(pairs) {
        *chosen = if bits >= W::SIGN { other } else { *chosen };
    }
    if_positive
}

fn wide<W: SimdWord>(word: W) -> i128 {
    word.widen().into()
}

#[inline(always)]
fn wrapping_add<W: SimdWord>(left: W, right: W) -> W {
    W::truncate(left.widen().wrapping_add(right.widen()))
}

#[inline(always)]
fn wrapping_sub<W: SimdWord>(left: W, right: W) -> W {
    W::truncate(left.widen().wrapping_sub(right.widen()))
}

#[cfg(test)]
mod tests {
    use drtopk_kernels::key::{Encoding, Order};
    use fearless_simd::{Level, dispatch};

    use super::*;

    fn places_of_all<S: Simd>(simd: S, places: Places<u8>) -> Vec<u8> {
        let (values, mut all) = (Vec::from_iter(0..=u8::MAX), Vec::new());
        places.for_each(simd, values.chunks_exact(S::u8s::LEN), |places| {
            all.extend(places.to_bytes().as_slice().iter().map(|place| place ^ 0x80));
        });
        all
    }

    /// Eight bits have every kind of value, and few enough pairs to try them all.
    #[test]
    fn places_are_in_the_order_of_keys() {
        for flags in 0..24 {
            let [smallest, nan_last, magnitude] = [1, 2, 4].map(|flag| flags & flag != 0);
            let order = Order { smallest, nan_last, magnitude };
            let float = Encoding::Float { infinity: 0x78 };
            let map = KeyMap::new([Encoding::Unsigned, Encoding::Signed, float][flags / 8], order);
            let places = Places::new(map);
            let all = dispatch!(Level::new(), simd => places_of_all(simd, places));
            assert!((0..=u8::MAX).map(|bits| places.of(bits)).eq(all.iter().copied()));
            for bits in 0..=u8::MAX {
                assert_eq!(map.key(places.value_at(places.of(bits))), map.key(bits), "{map:?}");
            }
            for (left, right) in
                (0..=255).flat_map(|left| (0..=255).map(move |right| (left, right)))
            {
                let (own, other) = (all[usize::from(left)], all[usize::from(right)]);
                let is_equal = places.equals(own).contains(&other);
                let order = if is_equal { std::cmp::Ordering::Equal } else { own.cmp(&other) };
                assert_eq!(order, map.key(left).cmp(&map.key(right)), "{map:?} {left} {right}");
            }
        }
    }
}
