//! Entries: an element's key and index, packed into one integer.
//!
//! ```text
//! | key | complement of the index |
//! ```
//!
//! The greater entry is the better element, ties included, and no two are equal. So no kernel has a
//! rule for ties: each only compares, sorts or counts the digits of distinct integers. No index has
//! every bit set, so the entry 0 is free to mean "no element". It is worse than all others.

use crate::simt::register::join;
use crate::uint::Uint;

/// The integer types in which kernels handle values of one width.
pub trait Format: Copy {
    /// A value's bits in memory.
    type Value: Uint;
    /// A register, whose top bits hold a value or its key. A GPU has no narrower arithmetic.
    type Key: Uint;
    /// A key with its index.
    type Entry: Uint;

    /// The elements that one load reads.
    const VECTOR_LEN: usize =
        if Self::Value::BITS < 16 { 8 } else { 128 / Self::Value::BITS as usize };

    /// The difference between neighbouring values, or keys, in a register.
    #[inline(always)]
    fn unit() -> Self::Key {
        Self::Key::from_high(Self::Value::ONE)
    }

    /// The part of an entry that holds the index.
    #[inline(always)]
    fn index_mask() -> Self::Entry {
        Self::Entry::MAX >> Self::Value::BITS
    }

    /// The entry of the element `offset` places after the index `first`.
    #[inline(always)]
    fn entry(key: Self::Key, first: u64, offset: u32) -> Self::Entry {
        let complement = Self::index_mask() - Self::Entry::from_low(first);
        let (high, low) = (u32::from_high(key), u32::from_low(complement).wrapping_sub(offset));
        match (Self::Entry::BITS, Self::Value::BITS) {
            (64, 32) => Self::Entry::from_low(join(high, low)),
            (64, _) => {
                Self::Entry::from_low(join(high, 0)) + (complement - Self::Entry::from_low(offset))
            }
            _ => Self::Entry::from_high(key) + (complement - Self::Entry::from_low(offset)),
        }
    }

    /// An entry that every element with this key reaches, and none with a worse key.
    #[inline(always)]
    fn floor(key: Self::Key) -> Self::Entry {
        Self::Entry::from_high(key) | Self::Entry::ONE
    }

    /// The key of an entry.
    #[inline(always)]
    fn key(entry: Self::Entry) -> Self::Key {
        Self::Key::from_high(Self::Value::from_high(entry))
    }

    /// The index of an entry, or `u64::MAX` if that is less.
    #[inline(always)]
    fn index(entry: Self::Entry) -> u64 {
        u64::from_low((!entry & Self::index_mask()).min(Self::Entry::from_low(u64::MAX)))
    }
}

/// A [`Format`], as the host chooses it at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormatInfo {
    /// Ends the names of its kernels in the PTX.
    pub suffix: &'static str,
    /// The size of a value.
    pub value_bytes: u32,
    /// The size of an entry.
    pub entry_bytes: u32,
    /// As in [`Format`].
    pub vector_len: u32,
}

#[cfg(not(target_arch = "nvptx64"))]
impl FormatInfo {
    /// The narrowest format for rows of up to `max_len` values of `value_bytes`.
    pub fn of(value_bytes: u32, max_len: u64) -> Self {
        let has_room = |format: &Self| {
            let index_bits = 8 * (format.entry_bytes - format.value_bytes);
            format.value_bytes == value_bytes && max_len.unbounded_shr(index_bits) == 0
        };
        FORMATS.into_iter().find(has_room).expect("no memory holds a row of 2^48 values")
    }
}

macro_rules! formats {
    ($($(#[$doc:meta])* $name:ident $suffix:literal: $value:ty, $key:ty, $entry:ty;)*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Copy)]
            pub struct $name;

            impl Format for $name {
                type Value = $value;
                type Key = $key;
                type Entry = $entry;
            }
        )*

        /// Every format, the narrowest first.
        pub const FORMATS: [FormatInfo; 5] = [$(FormatInfo {
            suffix: $suffix,
            value_bytes: <$value>::BITS / 8,
            entry_bytes: <$entry>::BITS / 8,
            vector_len: $name::VECTOR_LEN as u32,
        }),*];
    };
}

formats! {
    /// Values of 8 bits.
    Bits8 "u8": u8, u32, u64;
    /// Values of 16 bits.
    Bits16 "u16": u16, u32, u64;
    /// Values of 32 bits, in rows of fewer than 2^32.
    Bits32 "u32": u32, u32, u64;
    /// Values of 32 bits, in longer rows.
    Bits32Long "u32_long": u32, u32, u128;
    /// Values of 64 bits.
    Bits64 "u64": u64, u64, u128;
}

/// What one load reads: [`Format::VECTOR_LEN`] values.
#[derive(Clone, Copy)]
pub struct Vector(pub [u32; 4]);

impl Vector {
    /// The register that holds the value at `place`, and the left shift that brings it to the top.
    #[inline(always)]
    pub fn locate<F: Format>(self, place: usize) -> (F::Key, u32) {
        let first_bit = place as u32 * F::Value::BITS;
        let word = |next: usize| u64::from(self.0[first_bit as usize / 32 + next]);
        match F::Value::BITS {
            64 => (F::Key::from_low(word(1) << 32 | word(0)), 0),
            bits => (F::Key::from_low(word(0)), 32 - bits - first_bit % 32),
        }
    }

    /// The value at `place`, in the top of a register.
    #[inline(always)]
    pub fn value<F: Format>(self, place: usize) -> F::Key {
        let (register, shift) = self.locate::<F>(place);
        register << shift & !(F::unit() - F::Key::ONE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_order_by_key_and_then_by_the_lower_index() {
        fn check<F: Format>(last: u64) {
            let (low, high) = (F::Key::ZERO, F::Key::from_high(F::Value::MAX));
            let ascending = [(low, last), (low, 0), (F::unit(), last), (high, 1), (high, 0)];
            let entries = ascending.map(|(key, index)| F::entry(key, index, 0));
            assert!(entries[0] >= F::floor(low) && entries.is_sorted_by(|a, b| a < b));
            assert_eq!(entries.map(|entry| (F::key(entry), F::index(entry))), ascending);
            assert_eq!(F::entry(high, last - 5, 5), F::entry(high, last, 0));
        }
        check::<Bits8>(1 << 40);
        check::<Bits16>((1 << 48) - 2);
        check::<Bits32>((1 << 32) - 2);
        check::<Bits32Long>(1 << 32);
        check::<Bits64>(1 << 63);
    }

    #[test]
    fn a_row_gets_the_narrowest_entries_that_hold_its_indices() {
        let rows = [(1, 1 << 40), (4, (1 << 32) - 1), (4, 1 << 32), (8, 1)];
        let suffixes = rows.map(|(bytes, len)| FormatInfo::of(bytes, len).suffix);
        assert_eq!(suffixes, ["u8", "u32", "u32_long", "u64"]);
    }
}
