//! The vector loops. Everything that reads the input at memory speed does it through one of these.
//!
//! Each is a [`Kernel`](super::simd::Kernel), written once over the vector type, and offered as a
//! method of [`Keys`](super::keys::Keys). No load leaves the slice.

mod bars;
mod between;
mod census;
mod collect;
mod count;
mod delegates;
mod fold;
mod maxima;
mod narrow;
mod pack;
mod range_test;
mod split;
mod streams;
mod sweep;

pub use self::between::set_bits;
pub use self::census::Census;
pub use self::count::Tally;
pub use self::pack::SET_BITS;
pub use self::sweep::Stretches;

/// The elements that one mask describes.
pub const GROUP: usize = u64::BITS as usize;
