//! The vector loops. Everything that reads the input at memory speed does it through one of these.
//!
//! Each is a [`Kernel`](super::simd::Kernel), written once over the vector type, and offered as a
//! method of [`Keys`](super::keys::Keys). No load leaves the slice.
//!
//! The plain loop would turn each value into its key, compare that, and branch. These improve on it:
//!
//! 1. `range_test` compares raw bits, so most values never become keys.
//! 2. `between` branches once for each group of 64, and makes a mask only if some value passes.
//! 3. `streams` reads several places at once, which keeps memory busy.
//! 4. `branchless` drops the branch where it is unpredictable, and `pack` stores whole vectors where
//!    matches are dense.
//!
//! Another thread may be changing the input. So a loop that reads a value twice may find anything the
//! second time, and must stay in bounds whatever it finds.

mod bars;
mod between;
mod branchless;
mod collect;
mod count;
mod delegates;
mod maxima;
mod narrow_window;
mod neighbours;
mod pack;
mod range_test;
mod split;
mod streams;
mod window_tally;

pub use self::bars::Bars;
pub use self::between::set_bits;
pub use self::count::Tally;
pub use self::pack::SET_BITS;
pub use self::split::Split;
pub use self::window_tally::WindowTally;
pub use crate::plan::cpu::GROUP;
