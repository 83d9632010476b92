//! Parquet's encodings of small integers, as `Encodings.md` in its specification describes them.

use bytes::{Buf, Bytes};

use super::thrift::Thrift;
use crate::Problem;
use crate::table::columnar::claims::miscounted;

/// Bounds the lengths that a few bytes can hold. Writers use 32 to 256.
const MAX_MINIBLOCK_LEN: usize = 1 << 12;

/// Levels or dictionary keys: runs of one repeated value, mixed with runs of packed values.
#[derive(Clone)]
pub struct Runs {
    /// What follows the current run.
    rest: Bytes,
    bits: usize,
    run: Run,
    /// The values left in the current run.
    left: usize,
}

#[derive(Clone)]
enum Run {
    Repeated(u32),
    Packed { bytes: Bytes, next: usize },
}

impl Runs {
    pub fn new(bytes: Bytes, bits: u8) -> Result<Self, Problem> {
        Ok(Self { rest: bytes, bits: check_bits(bits)?, run: Run::Repeated(0), left: 0 })
    }

    /// One packed run with no header, which is how the oldest files store levels, of 1 to 16 `bits`.
    pub fn packed(bytes: Bytes, bits: u8) -> Self {
        let (bits, left) = (bits.into(), 8 * bytes.len() / usize::from(bits));
        Self { rest: Bytes::new(), bits, left, run: Run::Packed { bytes, next: 0 } }
    }

    /// Fills `out` with the next values.
    pub fn read(&mut self, mut out: &mut [u32]) -> Result<(), Problem> {
        while !out.is_empty() {
            if self.left == 0 {
                self.start_run()?;
            }
            let (now, later) = out.split_at_mut(self.left.min(out.len()));
            match &mut self.run {
                Run::Repeated(value) => now.fill(*value),
                Run::Packed { bytes, next } => {
                    unpack_into(bytes, self.bits, *next, now);
                    *next += now.len();
                }
            }
            self.left -= now.len();
            out = later;
        }
        Ok(())
    }

    /// Takes the next value and some of its equals that follow, up to `max_len` in all. Returns the
    /// value, and how many were taken.
    pub fn take_equal(&mut self, max_len: usize) -> Result<(u32, usize), Problem> {
        while self.left == 0 {
            self.start_run()?;
        }
        let max_len = max_len.min(self.left);
        let (value, len) = match &mut self.run {
            Run::Repeated(value) => (*value, max_len),
            Run::Packed { bytes, next } => {
                let (bytes, first) = (&bytes[..], *next);
                let value = unpack(bytes, self.bits, first);
                let differs = |&len: &usize| unpack(bytes, self.bits, first + len) != value;
                *next += (1..max_len).find(differs).unwrap_or(max_len);
                (value, *next - first)
            }
        };
        self.left -= len;
        Ok((value, len))
    }

    fn start_run(&mut self) -> Result<(), Problem> {
        let header = Thrift((&mut self.rest).reader()).varint().map_err(|_| miscounted())?;
        let (len, is_packed) = ((header >> 1) as u32 as usize, header & 1 == 1);
        if is_packed {
            // `len` counts groups of eight. Some writers cut the last group short.
            let bytes = self.rest.split_to(len.saturating_mul(self.bits).min(self.rest.len()));
            self.left = (8 * bytes.len()).checked_div(self.bits).unwrap_or(len.saturating_mul(8));
            self.run = Run::Packed { bytes, next: 0 };
        } else {
            let value = self.rest.try_get_uint_le(self.bits.div_ceil(8));
            (self.run, self.left) = (Run::Repeated(value.map_err(|_| miscounted())? as u32), len);
        }
        Ok(())
    }
}

/// Takes a list of at most `max_len` lengths, in the `DELTA_BINARY_PACKED` encoding, from the start
/// of `bytes`. Each block has a least delta, and each of its miniblocks packs the excess over that.
pub fn take_lengths(bytes: &mut Bytes, max_len: usize) -> Result<Vec<u32>, Problem> {
    let mut list = Thrift(&bytes[..]);
    let (block_len, miniblocks, len) = (list.varint()?, list.varint()?, list.varint()?);
    let miniblock_len = block_len.checked_div(miniblocks).and_then(|it| u32::try_from(it).ok());
    let miniblock_len = miniblock_len.ok_or_else(miscounted)? as usize;
    let len = usize::try_from(len).ok().filter(|&len| len <= max_len).ok_or_else(miscounted)?;

    if miniblock_len > MAX_MINIBLOCK_LEN {
        return Err(Problem::Limit(format!("a miniblock may have {MAX_MINIBLOCK_LEN} lengths")));
    }
    // Each miniblock takes at least a byte.
    if len > list.0.len().saturating_mul(miniblock_len).saturating_add(1) {
        return Err(miscounted());
    }

    let (mut lengths, mut last) = (Vec::new(), list.integer()? as u32);
    lengths.try_reserve_exact(len).map_err(|_| Problem::Memory(4 * len as u64))?;
    lengths.extend((len > 0).then_some(last));
    while lengths.len() < len {
        let least_delta = list.integer()? as u32;
        for &bits in list.0.split_off(..miniblocks as usize).ok_or_else(miscounted)? {
            let count = miniblock_len.min(len - lengths.len());
            if count == 0 {
                break;
            }
            let bits = check_bits(bits)?;
            let stored = list.0.get(..(count * bits).div_ceil(8)).ok_or_else(miscounted)?;
            lengths.extend((0..count).map(|at| {
                last = last.wrapping_add(least_delta).wrapping_add(unpack(stored, bits, at));
                last
            }));
            // The last miniblock is padded, unless it ends the page.
            list.0 = list.0.get(miniblock_len / 8 * bits..).unwrap_or_default();
        }
    }
    bytes.advance(bytes.len() - list.0.len());
    Ok(lengths)
}

fn check_bits(bits: u8) -> Result<usize, Problem> {
    let too_many = || Problem::damaged(format!("it packs small integers in {bits} bits"));
    (bits <= 32).then_some(bits.into()).ok_or_else(too_many)
}

/// Fills `out` with the packed integers from position `first` on.
fn unpack_into(bytes: &[u8], bits: usize, first: usize, out: &mut [u32]) {
    // Eight integers fill `bits` whole bytes, so each eight lie at the same offsets in their window.
    let offsets: [usize; 8] = std::array::from_fn(|at| (first % 8 + at) * bits);
    let mut done = 0;
    for eight in out.as_chunks_mut::<8>().0 {
        let Some(window) = bytes[(first + done) / 8 * bits..].first_chunk::<72>() else { break };
        *eight = offsets.map(|offset| {
            let word = window[offset / 8 % 64..].first_chunk().expect("the window has 8 to spare");
            (u64::from_le_bytes(*word) >> (offset % 8) & ((1 << bits) - 1)) as u32
        });
        done += 8;
    }
    (first + done..).zip(&mut out[done..]).for_each(|(at, out)| *out = unpack(bytes, bits, at));
}

/// The integer at position `at`, among some of up to 32 `bits` each, packed from the lowest bit.
#[inline]
fn unpack(bytes: &[u8], bits: usize, at: usize) -> u32 {
    let (rest, shift) = (&bytes[at * bits / 8..], at * bits % 8);
    let word = match rest.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    (word >> shift & ((1 << bits) - 1)) as u32
}
