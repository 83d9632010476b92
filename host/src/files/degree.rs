//! The vertices with the most edges.
//!
//! If the counts of all vertices do not fit in memory, the edges are read once for each range of ids.

use std::ops::ControlFlow;

use drtopk_datasets::{DegreeOptions, Degrees, Kind, Value};

use super::error::ReadResult;
use super::tables::{self, Beside, RankedRow, RowOrder};
use super::task::SMALL_BATCH_BYTES;
use super::{
    Answer, Direction, Error, ErrorKind, Input, Note, Options, Peers, Setting, Task, open,
};
use crate::job::Goal;
use crate::merge::Merge;
use crate::{DType, Engine, Query};

/// The `k` vertices of a graph that have the most edges in a `direction`.
///
/// `edges` is one text file with two vertex ids on each line, or a Matrix Market file. The answer's
/// indices are ids, and its values are degrees, as `u64`. Its one column of labels has each id as it
/// was written, with any leading zeros. Among equal degrees, the lower id wins.
///
/// ```
/// use drtopk::Engine;
/// use drtopk::files::{self, Direction, Input, Options};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("links.txt");
/// std::fs::write(&path, "1 7\n2 7\n7 1\n3 7\n")?;
///
/// let links = Input::file(&path);
/// let cited = files::degree(&mut Engine::cpu(), &links, 1, Direction::In, &Options::new())?;
/// assert_eq!(cited.indices, [7]);
/// assert_eq!(cited.values.as_slice::<u64>(), Some(&[3][..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As for [`top_k`](super::top_k), or if the input is no edge list. It runs in one process, and so
/// refuses a cluster of several.
pub fn degree(
    engine: &mut Engine,
    edges: &Input,
    k: usize,
    direction: Direction,
    options: &Options,
) -> Result<Answer, Error> {
    let peers = Peers::new(options.cluster);
    if !peers.is_alone() {
        return Err(Error::new(ErrorKind::Options, |spell| {
            format!("degree runs on one machine; leave out {}", spell(Setting::Cluster))
        }));
    }
    let task = Task::new(engine, Query::largest(k), Goal::Top, options, &peers)?;
    let (edges, left_out) = &open::with_files(edges, &peers)?;
    let mut table = open::edge_list(edges, options)?;
    let notes = table.notes().map(Note::guess).collect();

    let mut counting = DegreeOptions {
        columns: edges.columns.as_ref().map(|ends| ends.each_ref().map(String::as_str)),
        direction,
        first_id: 0,
        // A vertex in a hash table, and then in a sorted list, costs less than a winner.
        max_vertices: usize::try_from(task.memory.max_winners()).unwrap_or(usize::MAX),
        chunk_bytes: task.memory.batch_bytes(SMALL_BATCH_BYTES),
    };
    let progress = |bytes| match task.meter.advance(bytes) {
        Ok(()) => ControlFlow::Continue(()),
        Err(_) => ControlFlow::Break(()),
    };
    let (mut best, mut vertices) = (Merge::new(RowOrder(task.query.order), k), 0);
    loop {
        let (name, again) = (table.name.clone(), table.again());
        task.meter.start_read()?;
        let graph = task.pool.install(|| Degrees::count(table, counting, &progress));
        let graph = graph.or_input_error()?;
        vertices += graph.ids.len() as u64;
        task.check_best_fit_so_far(vertices)?;
        // The ids ascend, so the engine gives a tie to the lower one.
        for winner in engine.select(&graph.degrees, task.query.unsorted())?.iter() {
            let id = graph.ids[winner.index as usize];
            let label = graph.padded(id).map(Into::into);
            best.add(RankedRow { value: Value::Unsigned(winner.value), row: id, label });
        }
        let Some(next_id) = graph.next_id else { break };
        (counting.first_id, table) = (next_id, again.ok_or_else(|| too_many_vertices(name))?);
    }

    let mut winners = best.finish(true);
    for RankedRow { row: id, label, .. } in &mut winners {
        label.get_or_insert_with(|| id.to_string().into());
    }
    let answer = tables::answer(winners, &Kind::Typed(DType::U64), Beside::Cells(1), vertices);
    Answer { notes, ..answer }.after(left_out).conclude(&task, &peers, "the graph")
}

fn too_many_vertices(name: String) -> Error {
    Error::new(ErrorKind::Memory, move |spell| {
        let [memory, threads] = [Setting::Memory, Setting::Threads].map(spell);
        format!(
            "{name} has more vertices than fit in memory; raise {memory}, use fewer {threads}, or \
             save it to a file, which degree can read several times"
        )
    })
}
