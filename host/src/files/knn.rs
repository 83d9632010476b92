//! Nearest neighbours in a base that is read a block at a time.
//!
//! All threads push blocks into one [`KnnSearch`]. Queries that do not fit in memory are taken in
//! batches, and the base is read once for each batch.

use drtopk_datasets::Block;

use super::bits::{self, BitQuery, Bits};
use super::matrix::{Matrix, OpenPiece};
use super::memory::Size;
use super::{Answer, Error, ErrorKind, Input, Options, Peers, Result, Setting, Task, Values};
use super::{open, workers};
use crate::element::with_word;
use crate::job::Goal;
use crate::knn::Key;
use crate::plan::knn::LONG_BLOCK_MAX_BYTES;
use crate::{Accumulator, DType, Engine, KnnSearch, Metric, Nan, Query, Rows, Selection, View};

/// The `k` vectors of `base` that are nearest to each of the `queries`, exactly.
///
/// Each input is a matrix with a vector in each row: an array, or a [column](Input::column) of lists
/// in Parquet or Arrow. Several files are joined in order. The answer has a slice for each query,
/// nearest first. Its indices are rows of the base, and its values are distances, in the
/// [type](Metric::distance_type) that they were summed in.
///
/// Queries with one axis are a single vector. Raw queries are cut into rows as long as the base's,
/// and if nothing gives their type, they share that of a raw base. Likewise, queries in no known
/// format share that of a base such as `fbin`, which has no signature. If they are a table with
/// several columns of lists, the base's `column` names theirs too, unless they have their own.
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
    let (base, mut notes) = open::with_files(base, &peers)?;
    let (queries, query_notes) = open::with_files(queries, &peers)?;
    notes.extend(query_notes);
    for path in base.paths().iter().chain(queries.paths()) {
        open::check_shared(path, &peers)?;
    }
    let [mut own, queries] = open::base_and_queries(&base, &queries, options, &mut notes)?;
    if !peers.is_alone() {
        let share = peers.share(own.rows);
        own = own.part(share);
    }
    task.meter.total = own.rows.checked_mul((own.dim * own.dtype.size()) as u64);

    let answer = search(engine, &task, &peers, own, queries, metric);
    Answer { notes: peers.on_first(notes), ..answer? }.conclude(&task, &peers, "the base")
}

/// Searches this rank's part of the base, which may be empty.
fn search(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    base: Matrix,
    queries: Matrix,
    metric: Metric,
) -> Result<Answer> {
    let (dim, query_rows) = (base.dim, queries.rows);
    let (first_row, all_rows) = peers.locate(base.rows)?;
    let per_query = all_rows.min(task.k());
    task.memory.check(per_query.saturating_mul(query_rows), |_| {
        "ask for a smaller k, or fewer queries at a time".into()
    })?;

    // A query is held as it was read, as floats, and in a buffer to transpose it in. Its list of
    // winners is reckoned as one accumulator for each thread, and one more.
    let (base_type, query_type) = (base.dtype, queries.dtype);
    let distance = metric.distance_type(base_type, query_type, dim);
    let list_bytes = match distance {
        DType::F32 => size_of::<Accumulator<f32>>(),
        _ => size_of::<Accumulator<f64>>(),
    };
    let query_bytes = (dim.saturating_mul(2 * distance.size() + query_type.size()))
        .saturating_add(list_bytes * (task.pool.threads() + 1)) as u64;
    let batch_len = (task.memory.max_held_bytes() / query_bytes).max(1);
    let needed = Size(query_rows.saturating_mul(query_bytes).saturating_mul(2));
    let needs_batches = query_rows > batch_len;
    if needs_batches && base.again().is_none() {
        let advice = "save the base to a file, which knn can read for each batch of queries";
        return Err(too_many_queries(queries.name, needed, advice));
    }

    let mut pieces = queries.pieces.into_iter().map(|piece| match piece.open(query_type, dim)? {
        piece if needs_batches && piece.comes_at_once() => {
            Err(too_many_queries(piece.name, needed, "save it in C order"))
        }
        piece => Ok(piece),
    });
    let mut piece = None;
    let mut next_search = || {
        with_word!(query_type, W => {
            let batch = next_batch::<W>(task, &mut piece, &mut pieces, batch_len as usize)?;
            let start = |batch| Ok(KnnSearch::new(base_type, &view(&batch, query_type, dim)?, task.query.k, metric)?);
            task.pool.install::<Result<_>>(|| batch.map(start).transpose())
        })
    };
    let (mut own, mut unread) = (Selection::default(), Some(base));
    while let Some(mut search) = next_search()? {
        search.limit_blocks(task.memory.batch_bytes(LONG_BLOCK_MAX_BYTES));
        let base = unread.expect("a base from a pipe has one batch of queries");
        unread = base.again();
        task.meter.start_read()?;
        let mut first_row = 0;
        for piece in base.pieces {
            let (rows, piece) = (piece.len(), piece.open(base_type, dim)?);
            with_word!(base_type, W => push::<W>(engine, task, &search, piece, base_type, first_row))?;
            first_row += rows;
        }
        let Rows { values, indices, .. } = search.finish_as_keys(engine)?;
        bits::append(&mut own, Selection { values, indices });
    }

    let query = BitQuery::new(DType::F64, task.query);
    let nearest = peers.merge_winners(own, first_row, query_rows as usize, query)?;
    let distances = nearest.values.into_iter().map(|key| Key(key).distance(metric));
    let values = match distance {
        DType::F32 => Values::typed(distances.map(|it| it as f32).collect()),
        _ => Values::typed(distances.collect()),
    };
    let answer = Answer::flat(values, nearest.indices, all_rows);
    Ok(Answer { axis: Some(1), shape: vec![query_rows, per_query], ..answer })
}

/// Up to `max_rows` queries, from the rest of the current `piece` and from those that follow.
fn next_batch<W: Bits>(
    task: &Task,
    piece: &mut Option<OpenPiece>,
    later: &mut impl Iterator<Item = Result<OpenPiece>>,
    max_rows: usize,
) -> Result<Option<Block<W>>> {
    let (mut batch, mut rows) = (Block::default(), 0);
    loop {
        if let Some(piece) = piece {
            rows = task.pool.install(|| piece.fill(&mut batch, rows, max_rows))?;
        }
        if rows < max_rows {
            *piece = later.next().transpose()?;
        }
        if rows >= max_rows || piece.is_none() {
            return Ok((rows > 0).then_some(batch));
        }
    }
}

/// The queries called `name` cannot be taken in batches, and all at once they take `needed`.
fn too_many_queries(name: String, needed: Size, advice: &'static str) -> Error {
    Error::new(ErrorKind::Memory, move |spell| {
        let memory = spell(Setting::Memory);
        format!("holding all of {name} needs a {memory} of {needed}; raise it, or {advice}")
    })
}

/// Reads a `piece` of the base, which starts at `first_row`, into the `search`. `W` is the bits of a
/// value of `dtype`.
fn push<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    search: &KnnSearch,
    mut piece: OpenPiece,
    dtype: DType,
    first_row: u64,
) -> Result<()> {
    // A GPU and a large k want long blocks, and a piece that comes as one block needs all the threads.
    let is_shared = task.suits_small_batches() && !piece.comes_at_once();
    let (block_rows, dim) = (search.block_rows(!is_shared), piece.dim);
    let push = |engine: &mut Engine, block: &Block<W>| {
        search.push(engine, first_row + block.first_row, &view(block, dtype, dim)?)?;
        Ok::<_, Error>(size_of_val(&block.values[..]))
    };

    if is_shared {
        let (next, mut blocks) =
            (piece.blocks(block_rows), workers::per_thread(task, Block::default));
        return workers::drain(engine, task, &mut blocks, |engine, block| {
            next(block)?.then(|| push(engine, block)).transpose()
        });
    }
    let mut block = Block::default();
    while task.pool.install(|| piece.fill(&mut block, 0, block_rows))? > 0 {
        task.meter.advance(task.pool.install(|| push(engine, &block))?)?;
    }
    Ok(())
}

/// A block of bits, as the matrix of `dtype` values that it holds.
fn view<W: Bits>(block: &Block<W>, dtype: DType, dim: usize) -> Result<View<'_>> {
    let (bytes, shape) = (bytemuck::cast_slice(&block.values), [block.values.len() / dim, dim]);
    Ok(View::from_bytes(dtype, bytes, 0, &shape, &[dim as isize, 1])?)
}
