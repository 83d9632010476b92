//! Nearest neighbours in a base that is read a block at a time.
//!
//! All threads push blocks into one [`KnnSearch`]. Queries that do not fit in memory are taken in
//! batches, and the base is read once for each batch.

use drtopk_datasets::{Array, Block, Reader, Vectors};

use super::bits::{self, BitQuery, Bits};
use super::error::ReadResult;
use super::memory::Size;
use super::open::Matrix;
use super::{Answer, Error, ErrorKind, Input, Options, Peers, Result, Setting, Task, Values};
use super::{open, workers};
use crate::element::with_word;
use crate::job::Goal;
use crate::plan::knn::{GPU_BLOCK_MAX_BYTES, THREAD_BLOCK_MAX_BYTES};
use crate::{
    Accumulator, DType, Engine, KnnSearch, Metric, Nan, Neighbours, Query, Selection, View,
};

/// The `k` vectors of `base` that are nearest to each of the `queries`, exactly.
///
/// Each input is one matrix with a vector in each row. The answer has a slice for each query, nearest
/// first. Its indices are rows of the base, and its values are distances, in the
/// [type](Metric::distance_type) that they were summed in.
///
/// Queries with one axis are a single vector. Raw queries are cut into rows as long as the base's,
/// and if nothing gives their type, they share that of a raw base.
///
/// ```
/// use drtopk::files::{self, Input, Options};
/// use drtopk::{Engine, Metric};
///
/// # let folder = tempfile::tempdir()?;
/// # let [base, queries] = ["base.u8", "queries.u8"].map(|name| folder.path().join(name));
/// std::fs::write(&base, [0, 0, /**/ 3, 4, /**/ 9, 9])?;
/// std::fs::write(&queries, [3, 3])?;
///
/// let (base, queries) = (Input::file(&base).shape(&[3, 2]), Input::file(&queries));
/// let nearest = files::knn(&mut Engine::cpu(), &base, &queries, 2, Metric::L2, &Options::new())?;
/// assert_eq!(nearest.indices, [1, 0]);
/// assert_eq!(nearest.values.to_f64(), [1.0, 18.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As for [`top_k`](super::top_k), or if an input is empty or no matrix, or their dimensions differ.
pub fn knn(
    engine: &mut Engine,
    base: &Input,
    queries: &Input,
    k: usize,
    metric: Metric,
    options: &Options,
) -> Result<Answer, Error> {
    let peers = Peers::new(options.cluster);
    let query = if metric == Metric::L2 { Query::smallest(k) } else { Query::largest(k) };
    let mut task = Task::new(engine, query.nan(Nan::Last), Goal::Top, options, &peers)?;
    open::check_standard_input([base, queries], &peers)?;
    let (base, left_out) = &open::with_files(base, &peers)?;
    let (queries, also_left_out) = &open::with_files(queries, &peers)?;
    for path in base.paths().iter().chain(queries.paths()) {
        open::check_shared(path, &peers)?;
    }
    let mut own = Matrix::new(open::one_array(base, Setting::Name, options)?)?;
    let queries = open::queries(queries, &own, base, options)?;
    if !peers.is_alone() {
        own.array = open::own_rows(own.array, &peers);
        own.rows = own.array.elements().unwrap_or(0) / own.dim as u64;
    }
    task.meter.total = open::total_bytes(std::slice::from_ref(&own.array));

    let answer = match metric.distance_type(own.array.dtype, queries.array.dtype, own.dim) {
        DType::F32 => search::<u32>(engine, &task, &peers, own, queries, metric, DType::F32),
        wider => search::<u64>(engine, &task, &peers, own, queries, metric, wider),
    };
    answer?.after(also_left_out).after(left_out).conclude(&task, &peers, "the base")
}

/// Searches this rank's part of the base, which may be empty. `D` is the bits of a `distance`.
fn search<D: Bits>(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    base: Matrix,
    queries: Matrix,
    metric: Metric,
    distance: DType,
) -> Result<Answer> {
    let Matrix { array, rows, dim } = base;
    let (first_row, all_rows) = peers.locate(rows)?;
    let per_query = all_rows.min(task.k());
    task.memory.check(per_query.saturating_mul(queries.rows), |_| {
        "ask for a smaller k, or fewer queries at a time".into()
    })?;

    // A query is held as it was read, as floats, and in a buffer to transpose it in. Its list of
    // winners is reckoned as one accumulator for each thread, and one more.
    let (base_type, query_type) = (array.dtype, queries.array.dtype);
    let list_bytes = match distance {
        DType::F32 => size_of::<Accumulator<f32>>(),
        _ => size_of::<Accumulator<f64>>(),
    };
    let query_bytes = (dim.saturating_mul(2 * distance.size() + query_type.size()))
        .saturating_add(list_bytes * (task.pool.threads() + 1)) as u64;
    let batch_len = (task.memory.max_held_bytes() / query_bytes).max(1);
    let (name, reader) = (queries.array.name.clone(), queries.array.reader().or_input_error()?);
    if queries.rows > batch_len {
        let needed = Size(queries.rows.saturating_mul(query_bytes).saturating_mul(2));
        check_batches(name, needed, &array, &reader)?;
    }

    let batches = Vectors::new(&reader, dim, 0..queries.rows, batch_len as usize);
    let (mut own, mut unread) = (Selection::<D>::default(), Some(array));
    let next_search = || {
        with_word!(query_type, W => {
            let mut batch = Block::<W>::default();
            let has_more = batches.next(&mut batch).or_input_error()?;
            let start = || Ok(KnnSearch::new(base_type, &view(&batch, query_type, dim)?, task.query.k, metric)?);
            has_more.then(start).transpose()
        })
    };
    while let Some(search) = task.pool.install::<Result<_>>(next_search)? {
        let array = unread.expect("a base from a pipe has one batch of queries");
        unread = array.again();
        let base = Matrix { array, rows, dim };
        with_word!(base_type, W => push_base::<W>(engine, task, &search, base))?;
        let (values, indices) = match search.finish(engine)? {
            Neighbours::F32(rows) => (bytemuck::cast_vec(rows.values), rows.indices),
            Neighbours::F64(rows) => (bytemuck::cast_vec(rows.values), rows.indices),
        };
        bits::append(&mut own, Selection { values, indices });
    }

    let query = BitQuery::new(distance, task.query);
    let nearest = peers.merge_winners(own, first_row, queries.rows as usize, query)?;
    let answer =
        Answer::flat(Values::from_bits(distance, nearest.values), nearest.indices, all_rows);
    Ok(Answer { axis: Some(1), shape: vec![queries.rows, per_query], ..answer })
}

/// Checks that the queries called `name` can be taken in batches. All at once they take `needed`.
fn check_batches(name: String, needed: Size, base: &Array, queries: &Reader) -> Result<()> {
    let advice = if base.again().is_none() {
        "save the base to a file, which knn can read for each batch of queries"
    } else if queries.gives_vectors_at_once() {
        "save it in C order"
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::Memory, move |spell| {
        let memory = spell(Setting::Memory);
        format!("holding all of {name} needs a {memory} of {needed}; raise it, or {advice}")
    }))
}

/// Reads all of `base` into the `search`. `W` is the bits of its values.
fn push_base<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    search: &KnnSearch,
    base: Matrix,
) -> Result<()> {
    let Matrix { array, rows, dim } = base;
    let (dtype, reader) = (array.dtype, array.reader().or_input_error()?);
    // A GPU and a large k want long blocks, and a base that comes as one block needs all the threads.
    let is_shared = task.suits_small_batches() && !reader.gives_vectors_at_once();
    let max_bytes = task.memory.batch_bytes(if is_shared {
        THREAD_BLOCK_MAX_BYTES
    } else {
        GPU_BLOCK_MAX_BYTES
    });
    let blocks = Vectors::new(&reader, dim, 0..rows, search.block_rows(!is_shared, max_bytes));
    let push_next = |engine: &mut Engine, block: &mut Block<W>| {
        if !blocks.next(block).or_input_error()? {
            return Ok(None);
        }
        search.push(engine, block.first_row, &view(block, dtype, dim)?)?;
        Ok(Some(size_of_val(&block.values[..])))
    };

    task.meter.start_read()?;
    if is_shared {
        return workers::drain(
            engine,
            task,
            &mut workers::per_thread(task, Block::default),
            push_next,
        );
    }
    let mut block = Block::default();
    while let Some(bytes) = task.pool.install(|| push_next(engine, &mut block))? {
        task.meter.advance(bytes)?;
    }
    Ok(())
}

/// A block of bits, as the matrix of `dtype` values that it holds.
fn view<W: Bits>(block: &Block<W>, dtype: DType, dim: usize) -> Result<View<'_>> {
    let (bytes, shape) = (bytemuck::cast_slice(&block.values), [block.values.len() / dim, dim]);
    Ok(View::from_bytes(dtype, bytes, 0, &shape, &[dim as isize, 1])?)
}
