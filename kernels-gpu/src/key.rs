//! The one definition of order.
//!
//! A [`KeyMap`] turns a value's bits into an unsigned *key* of the same width, such that a greater
//! key is a better value and equal values have equal keys. The type and the whole [`Order`] live
//! in the map, so everything downstream is compiled once per width and only seeks maxima.

use core::fmt::Debug;
use core::ops::{Add, BitAnd, BitOr, BitXor, Not, Sub};

/// An unsigned integer that holds a value's bits, or its key.
pub trait Word:
    Copy
    + Debug
    + Default
    + Ord
    + Into<u64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
{
    /// The width in bits.
    const WIDTH: u32;
    /// The worst key.
    const ZERO: Self;
    /// The best key.
    const MAX: Self;
    /// The top bit.
    const SIGN: Self;

    /// The low bits of `wide`.
    fn truncate(wide: u64) -> Self;

    /// The same number, as a `u64`.
    #[inline(always)]
    fn widen(self) -> u64 {
        self.into()
    }

    /// The next better key, if there is one.
    #[inline(always)]
    fn successor(self) -> Option<Self> {
        if self == Self::MAX { None } else { Some(self + Self::truncate(1)) }
    }
}

macro_rules! words {
    ($($word:ty),*) => {$(
        impl Word for $word {
            const WIDTH: u32 = <$word>::BITS;
            const ZERO: Self = 0;
            const MAX: Self = <$word>::MAX;
            const SIGN: Self = 1 << (<$word>::BITS - 1);

            #[inline(always)]
            fn truncate(wide: u64) -> Self {
                wide as Self
            }
        }
    )*};
}
words!(u8, u16, u32, u64);

/// How a type's bits spell a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// Plain binary.
    Unsigned,
    /// Two's complement.
    Signed,
    /// Sign and magnitude, as in IEEE 754.
    Float {
        /// The bits of +inf. Every greater magnitude is a NaN.
        infinity: u64,
    },
}

/// Which values are best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    /// Prefer small values to large ones.
    pub smallest: bool,
    /// Rank NaN worst in both directions, and not above +inf.
    pub nan_last: bool,
    /// Rank by absolute value.
    pub magnitude: bool,
}

/// Turns bits into keys, for one type and one [`Order`].
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct KeyMap<W> {
    /// XORed in last: it reverses the direction, and moves signed integers above zero unless
    /// they rank by magnitude.
    pub flip: W,
    /// The bits of +inf, or zero for an integer type.
    pub infinity: W,
    /// The key of every NaN: the best or the worst there is.
    pub nan_key: W,
    /// Whether a value's sign is dropped first. It is false for an unsigned type.
    pub magnitude: bool,
}

impl<W: Word> KeyMap<W> {
    /// The map for words that are keys already.
    pub const IDENTITY: Self =
        Self { flip: W::ZERO, infinity: W::ZERO, nan_key: W::ZERO, magnitude: false };

    /// The map that ranks values of `encoding` in `order`.
    #[inline]
    pub fn new(encoding: Encoding, order: Order) -> Self {
        let flip = if order.smallest { W::MAX } else { W::ZERO };
        match encoding {
            Encoding::Unsigned => Self { flip, ..Self::IDENTITY },
            Encoding::Signed if order.magnitude => Self { flip, magnitude: true, ..Self::IDENTITY },
            Encoding::Signed => Self { flip: flip ^ W::SIGN, ..Self::IDENTITY },
            Encoding::Float { infinity } => Self {
                flip,
                infinity: W::truncate(infinity),
                nan_key: if order.smallest || order.nan_last { W::ZERO } else { W::MAX },
                magnitude: order.magnitude,
            },
        }
    }

    /// Whether the values are floats. Hot loops test this and [`magnitude`](Self::magnitude) once,
    /// and then call [`integer_key`](Self::integer_key) or [`float_key`](Self::float_key).
    #[inline(always)]
    pub fn is_float(self) -> bool {
        self.infinity != W::ZERO
    }

    /// The key of the value with these bits.
    #[inline(always)]
    pub fn key(self, bits: W) -> W {
        let bits = if self.magnitude { self.absolute(bits) } else { bits };
        if self.is_float() { self.float_key(bits) } else { self.integer_key(bits) }
    }

    /// The bits of a signed value's absolute value. An integer's is unsigned, so the least fits.
    #[inline(always)]
    pub fn absolute(self, bits: W) -> W {
        if self.is_float() {
            bits & !W::SIGN
        } else if bits >= W::SIGN {
            !bits + W::truncate(1)
        } else {
            bits
        }
    }

    /// [`key`](Self::key), for a map of integers. It does not take the absolute value.
    #[inline(always)]
    pub fn integer_key(self, bits: W) -> W {
        bits ^ self.flip
    }

    /// [`key`](Self::key), for a map of floats. It does not take the absolute value.
    #[inline(always)]
    pub fn float_key(self, bits: W) -> W {
        let magnitude = bits & !W::SIGN;
        // Counting outwards from the middle of the range gives both zeros one key.
        let ascending = if bits >= W::SIGN { W::SIGN - magnitude } else { W::SIGN | magnitude };
        if magnitude > self.infinity { self.nan_key } else { ascending ^ self.flip }
    }

    /// The bits that have this key, or `None` for the keys that several share: zero's, NaN's,
    /// and every key of a magnitude.
    #[inline(always)]
    pub fn bits(self, key: W) -> Option<W> {
        let ascending = key ^ self.flip;
        if self.magnitude {
            None
        } else if !self.is_float() {
            Some(ascending)
        } else if key == self.nan_key || ascending == W::SIGN {
            None
        } else if ascending > W::SIGN {
            Some(ascending ^ W::SIGN)
        } else {
            Some(W::SIGN | (W::SIGN - ascending))
        }
    }
}

/// An element's place in the total order: a greater key is better, and then a lower index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyIndex<W, I = u64> {
    /// The key of the element's value.
    pub key: W,
    /// Where the element stands.
    pub index: I,
}

impl<W: Ord, I: Ord> KeyIndex<W, I> {
    /// Whether this is as good as `threshold`, or better.
    #[inline(always)]
    pub fn reaches(self, threshold: Self) -> bool {
        (self.key > threshold.key) | ((self.key == threshold.key) & (self.index <= threshold.index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BF16: Encoding = Encoding::Float { infinity: 0x7F80 };

    fn orders(magnitude: bool) -> impl Iterator<Item = Order> {
        (0..4).map(move |flags| Order {
            smallest: flags & 1 != 0,
            nan_last: flags & 2 != 0,
            magnitude,
        })
    }

    #[test]
    fn keys_turn_back_into_their_bits_unless_shared() {
        for order in orders(false) {
            for encoding in [Encoding::Unsigned, Encoding::Signed, BF16] {
                let map = KeyMap::<u16>::new(encoding, order);
                for bits in 0..=u16::MAX {
                    let value = f32::from_bits(u32::from(bits) << 16);
                    let shared = encoding == BF16 && (value == 0.0 || value.is_nan());
                    assert_eq!(map.bits(map.key(bits)), (!shared).then_some(bits));
                }
            }
        }
    }

    #[test]
    fn a_magnitude_has_the_key_of_the_absolute_value() {
        for (order, plain) in orders(true).zip(orders(false)) {
            let [unsigned, signed, float] =
                [Encoding::Unsigned, Encoding::Signed, BF16].map(|it| KeyMap::new(it, order));
            let [plain_unsigned, plain_float] =
                [Encoding::Unsigned, BF16].map(|it| KeyMap::new(it, plain));
            for bits in 0..=u16::MAX {
                assert_eq!(unsigned.key(bits), plain_unsigned.key(bits));
                assert_eq!(signed.key(bits), plain_unsigned.key(bits.cast_signed().unsigned_abs()));
                assert_eq!(float.key(bits), plain_float.key(bits & 0x7FFF));
                let back = [unsigned, signed, float].map(|map| map.bits(map.key(bits)));
                assert_eq!(back, [Some(bits), None, None]);
            }
        }
    }
}
