//! Memory that other libraries own. All of the crate's `unsafe` is here.
//!
//! Each protocol has a file, which turns what a library lends into an [`Array`]. The lender is
//! trusted to describe its memory truly, and to leave it allocated while the loan lasts, as every
//! extension module must trust it.
//!
//! Nothing stops another thread from writing an array while a call reads it. That is the user's
//! race, as it is in NumPy. The library checks its bounds whatever it reads, so only the answer
//! suffers.

mod array;
pub mod arrow;
mod destination;
#[cfg(gpu)]
pub mod device;
mod dlpack;
pub mod fork;
mod loan;
mod maker;
mod numpy;

pub use self::array::{Array, Dims};
#[cfg(gpu)]
pub use self::destination::check_out;
pub use self::destination::{Destination, Pair};
pub use self::dlpack::ExchangeApi;
pub use self::maker::Maker;
pub use self::numpy::bfloat16_bits;
