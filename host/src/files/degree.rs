//! The vertices with the most edges.
//!
//! If the counts of all vertices do not fit in memory, the edges are read once for each range of them.
//! Every rank of a cluster reads all the edges, and counts its own share of the vertices.

use std::cmp::Ordering;
use std::mem;
use std::ops::ControlFlow;

use drtopk_datasets::{DegreeCounter, DegreeOptions, Degrees, Table};

use super::cluster::Wire;
use super::error::ReadResult;
use super::task::SMALL_BATCH_BYTES;
use super::{
    Answer, Direction, Error, ErrorKind, Input, Note, Options, Peers, Result, Setting, Task,
    Values, open,
};
use crate::job::Goal;
use crate::merge::{Merge, Ranking};
use crate::{Engine, Query};

/// The `k` vertices of a graph that have the most edges in a `direction`.
///
/// `edges` is text with two vertex ids on each line, or Matrix Market. Several files are one graph.
/// The answer's indices are ids, and its values are degrees, as `u64`. Its one column of labels has
/// each id as it was written, with any leading zeros. Among equal degrees, the lower id wins.
///
/// If any id is a name, all are names. The answer then has labels but no indices, and among equal
/// degrees the name that is first in byte order wins.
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
/// As for [`top_k`](super::top_k), or if the input is no edge list.
pub fn degree(
    engine: &mut Engine,
    edges: &Input,
    k: usize,
    direction: Direction,
    options: &Options,
) -> Result<Answer, Error> {
    let peers = Peers::new(options.cluster);
    let task = Task::new(engine, Query::largest(k), Goal::Top, options, &peers)?;
    let (edges, left_out) = &open::with_files(edges, &peers)?;
    let mut tables = open::edge_lists(edges, options, &peers)?;
    let mut notes = Vec::from_iter(tables.iter().flat_map(Table::notes));

    let mut counting = DegreeOptions {
        columns: edges.columns.as_ref().map(|ends| ends.each_ref().map(String::as_str)),
        direction,
        first_id: 0,
        // A vertex in a hash table, and then in a sorted list, costs less than a winner.
        max_vertices: usize::try_from(task.memory.max_winners()).unwrap_or(usize::MAX),
        chunk_bytes: task.memory.batch_bytes(SMALL_BATCH_BYTES),
    };
    let (mut best, mut vertices) = (Merge::new(MostEdges, k), 0);
    let has_names = loop {
        let again: Result<Vec<Table>> = (tables.iter())
            .map(|table| table.again().ok_or_else(|| too_many_vertices(table.name.clone())))
            .collect();
        let mut graph = count(tables, counting, &task, &peers)?;
        vertices += graph.degrees.len() as u64;
        task.check_best_fit_so_far(vertices)?;
        // The vertices ascend, so the engine gives a tie to the right one.
        for winner in engine.select(&graph.degrees, task.query.unsorted())?.iter() {
            best.add(Vertex::take_from(&mut graph, winner.index as usize));
        }
        if graph.names.is_some() {
            let names = best.winners().iter().flat_map(|vertex| vertex.written.as_deref());
            task.check_fits(names.map(Degrees::size_of_name).sum::<usize>() as u64)?;
        }
        let Some(next_id) = graph.next_id else {
            notes.extend(graph.note);
            break graph.names.is_some();
        };
        (counting.first_id, tables) = (next_id, again?);
    };

    let (_, vertices) = peers.locate(vertices)?;
    task.check_best_fit(vertices)?;
    let (own, empty) = (best.finish(true), Merge::new(MostEdges, k));
    let winners = peers.time_as_merge(|| peers.merge(own, 1, &empty, true))?;
    let notes = Note::guesses(&peers.on_first(notes));
    let answer = Answer { notes, ..answer(winners, has_names, vertices) };
    answer.after(left_out).conclude(&task, &peers, "the graph")
}

/// Reads all the `tables` once.
fn count(
    tables: Vec<Table>,
    counting: DegreeOptions,
    task: &Task,
    peers: &Peers,
) -> Result<Degrees> {
    let progress = |bytes| match task.meter.advance(bytes) {
        Ok(()) => ControlFlow::Continue(()),
        Err(_) => ControlFlow::Break(()),
    };
    let (rank, ranks) = (peers.rank(), peers.ranks());
    task.meter.start_read()?;
    let graph = task.pool.install(|| {
        let mut counter = DegreeCounter::new(counting, rank, ranks);
        tables.into_iter().try_for_each(|table| counter.read(table, &progress))?;
        counter.finish()
    });
    graph.or_input_error()
}

fn answer(winners: Vec<Vertex>, has_names: bool, vertices: u64) -> Answer {
    let degrees = Values::typed(winners.iter().map(|vertex| vertex.degree).collect());
    let mut answer = Answer::flat(degrees, winners.iter().map(|it| it.id).collect(), vertices);
    if has_names {
        answer.indices = Vec::new();
    }
    let label = |it: Vertex| it.written.map_or_else(|| it.id.to_string(), Into::into);
    Answer { labels: vec![winners.into_iter().map(label).collect()], ..answer }
}

#[derive(Clone)]
struct Vertex {
    degree: u64,
    /// Zero in a graph of names.
    id: u64,
    /// Its name, or its id if that has leading zeros.
    written: Option<Box<str>>,
}

impl Vertex {
    fn take_from(graph: &mut Degrees, position: usize) -> Self {
        let degree = graph.degrees[position];
        if let Some(names) = &mut graph.names {
            return Self { degree, id: 0, written: Some(mem::take(&mut names[position])) };
        }
        let id = graph.ids[position];
        Self { degree, id, written: graph.padded(id).map(Into::into) }
    }
}

impl Wire for Vertex {
    fn put(&self, words: &mut Vec<u64>) {
        words.extend([self.degree, self.id]);
        self.written.put(words);
    }

    fn take(words: &mut &[u64]) -> Self {
        Self { degree: Wire::take(words), id: Wire::take(words), written: Wire::take(words) }
    }
}

/// Ranks the higher degree first, and among equal degrees the lower id or the earlier name.
#[derive(Clone, Copy)]
struct MostEdges;

impl Ranking for MostEdges {
    type Item = Vertex;

    fn compare(self, left: &Vertex, right: &Vertex) -> Ordering {
        (right.degree, left.id, &left.written).cmp(&(left.degree, right.id, &right.written))
    }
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
