//! Selection from host memory.

use drtopk::{Output, Ranks, Slices, View};

use crate::arguments::{Buffers, Goal, Request};
use crate::buffer::Buffer;
use crate::status::{Result, failure, guard, require};
use crate::{DRTOPK_MAGNITUDE, DRTOPK_SMALLEST};
use crate::{drtopk_engine, drtopk_flags, drtopk_input, drtopk_output, drtopk_status};

/// Finds the best `k` of each row in host memory. Each row has `k` places in the output, or `row_len`
/// if that is less.
///
/// An engine on a GPU uploads rows that have no gaps and no `lengths`, and ranks others on the CPU.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_top_k(
    engine: *mut drtopk_engine,
    input: *const drtopk_input,
    k: usize,
    flags: drtopk_flags,
    output: *const drtopk_output,
) -> drtopk_status {
    // SAFETY: the caller vouches for the pointers.
    guard(|| unsafe { select(engine, &Request::new(Goal::Top, input, k, flags)?, output) })
}

/// Like `drtopk_top_k`, but finds only the `k`-th best of each row, for `k` from 1 to `row_len`. Each
/// row has one place in the output.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_kth(
    engine: *mut drtopk_engine,
    input: *const drtopk_input,
    k: usize,
    flags: drtopk_flags,
    output: *const drtopk_output,
) -> drtopk_status {
    // SAFETY: the caller vouches for the pointers.
    guard(|| unsafe { select(engine, &Request::new(Goal::Kth, input, k, flags)?, output) })
}

/// # Safety
///
/// Each pointer here and in `request` must be null, or valid in host memory.
unsafe fn select(
    engine: *mut drtopk_engine,
    request: &Request,
    output: *const drtopk_output,
) -> Result {
    // SAFETY: the caller vouches for both.
    let (engine, buffers) = unsafe { (drtopk_engine::from_raw(engine)?, request.buffers(output)?) };
    let Buffers { input, lengths, values, indices, has_narrow_indices } = buffers;

    // The library always writes values. These words take the ones that the caller does not want.
    let mut unwanted = Vec::<u64>::new();
    let values = values.map_or_else(|| stand_in(request, &mut unwanted), Ok)?;

    // SAFETY: the caller vouches for the memory, and `buffers` checked that nothing written overlaps.
    let (input, lengths, output) = unsafe {
        let (dtype, values) = (request.dtype, values.as_mut_slice());
        let output = if has_narrow_indices {
            Output::from_bytes::<i32>(dtype, values, indices.as_mut_slice())
        } else {
            Output::from_bytes::<i64>(dtype, values, indices.as_mut_slice())
        };
        (input.as_slice(), lengths.map(|lengths| lengths.as_slice()), output?)
    };
    let lengths = lengths.map(|lengths| checked(lengths, request.input.row_len)).transpose()?;
    let rows = rows(request, input, lengths.as_deref())?;

    let mut state = engine.exclusive()?;
    let engine = state.ready_for(request.bytes())?;
    Ok(match request.goal {
        Goal::Top => engine.select_into(&rows, request.query(), output),
        Goal::Kth => engine.kth_into(&rows, rank(request), output),
    }?)
}

/// Makes `words` into a buffer for the winning values.
fn stand_in(request: &Request, words: &mut Vec<u64>) -> Result<Buffer> {
    let (places, size) = (request.places(), request.dtype.size());
    let len = places.div_ceil(size_of::<u64>() / size);
    *words = with_capacity(len, "values")?;
    words.resize(len, 0);
    Buffer::new("output->values", words.as_mut_ptr().cast(), places, size)
}

fn checked(lengths: &[i32], row_len: usize) -> Result<Vec<usize>> {
    let mut checked = with_capacity(lengths.len(), "lengths")?;
    for (row, &len) in lengths.iter().enumerate() {
        require!(
            usize::try_from(len).is_ok_and(|len| len <= row_len),
            "input->lengths[{row}] is {len}, but must be from 0 to row_len, which is {row_len}"
        );
        checked.push(len as usize);
    }
    Ok(checked)
}

fn with_capacity<T>(len: usize, what: &str) -> Result<Vec<T>> {
    let mut buffer = Vec::new();
    let reserved = buffer.try_reserve_exact(len);
    reserved.map_err(|_| failure!(DRTOPK_OUT_OF_RESOURCES, "there is no memory for the {what}"))?;
    Ok(buffer)
}

fn rows<'a>(
    request: &Request,
    bytes: &'a [u8],
    lengths: Option<&'a [usize]>,
) -> Result<Slices<'a>> {
    let shape = [request.input.rows, request.input.row_len];
    let rows =
        View::from_bytes(request.dtype, bytes, 0, &shape, &[request.stride(), 1])?.along(1)?;
    Ok(match lengths {
        Some(lengths) => rows.lengths(lengths)?,
        None => rows,
    })
}

fn rank(request: &Request) -> Ranks<'_> {
    let new = if request.has(DRTOPK_SMALLEST) { Ranks::smallest } else { Ranks::largest };
    let rank = new(std::slice::from_ref(&request.k)).nan(request.nan());
    if request.has(DRTOPK_MAGNITUDE) { rank.magnitude() } else { rank }
}
