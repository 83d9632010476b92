//! Checks on the lengths and counts that a file claims, made before anything is allocated for them.

use std::io::{self, Read};

use crate::Problem;
use crate::stream::read_part;

/// The most bytes of metadata in a footer or a message.
const MAX_METADATA_BYTES: u64 = 1 << 30;

/// The most that each codec can expand its input, from the longest match that its format can
/// express and the fewest bytes that express it. Brotli has no useful bound.
pub mod max_ratio {
    pub const SNAPPY: u64 = 22;
    pub const LZ4: u64 = 255;
    pub const DEFLATE: u64 = 1032;
    /// A block of four bytes can repeat one byte 2^21 - 1 times.
    pub const ZSTD: u64 = 1 << 19;
}

/// A length or an offset from a file's metadata.
pub fn natural(number: impl Into<i64>) -> Result<u64, Problem> {
    u64::try_from(number.into()).map_err(|_| Problem::damaged("it gives a negative length"))
}

/// Reads `len` bytes of metadata, which an error calls this `part` of the file.
pub fn read_metadata(stream: &mut dyn Read, len: u32, part: &str) -> Result<Vec<u8>, Problem> {
    let len = len.into();
    if len <= MAX_METADATA_BYTES {
        return read_part(stream, len, part);
    }
    match io::copy(&mut stream.take(len), &mut io::sink())? == len {
        true => {
            Err(Problem::Limit(format!("{part} has {len} bytes of metadata, and may have 1 GiB")))
        }
        false => Err(Problem::damaged(format!("it ends inside {part}"))),
    }
}

/// Fails if `stored` bytes cannot decompress to as many as are `claimed`.
pub fn check_expansion(stored: u64, claimed: u64, max_ratio: u64) -> Result<(), Problem> {
    if claimed > stored.saturating_mul(max_ratio) {
        return Err(Problem::damaged(format!("{stored} compressed bytes claim to hold {claimed}")));
    }
    Ok(())
}

/// An empty buffer with a capacity of `len` bytes, or an error if the system refuses them.
pub fn reserve(len: u64) -> Result<Vec<u8>, Problem> {
    let mut buffer = Vec::new();
    let reserved = usize::try_from(len).is_ok_and(|len| buffer.try_reserve_exact(len).is_ok());
    if reserved { Ok(buffer) } else { Err(Problem::Memory(len)) }
}

/// Asks the system for memory that a decoder is about to need, and gives it back. A refusal is an
/// error here, but would abort the process there.
pub fn check_available(len: u64) -> Result<(), Problem> {
    /// Ordinary pages are far smaller, and are spared the cost of asking.
    const SMALL_BYTES: u64 = 32 << 20;
    if len > SMALL_BYTES {
        // Without `black_box`, the compiler may remove the allocation and assume that it succeeded.
        std::hint::black_box(reserve(len)?);
    }
    Ok(())
}

pub fn add_rows(before: u64, rows: u64) -> Result<u64, Problem> {
    before.checked_add(rows).ok_or_else(|| Problem::damaged("it claims over 2^64 rows"))
}

pub fn miscounted() -> Problem {
    Problem::damaged("a column has more or fewer rows than it should")
}

pub fn malformed() -> Problem {
    Problem::damaged("its metadata is malformed")
}
