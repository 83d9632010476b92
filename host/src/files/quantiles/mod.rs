//! Quantiles of arrays and tables.

mod arrays;
mod estimates;

use drtopk_datasets::Kind;

use self::estimates::Estimates;
use super::open::{self, ChosenColumn, Opened};
use super::passes::Passes;
use super::{Answer, Error, ErrorKind, Input, Note, Options, Peers, Result, Setting, Task};
use crate::job::Goal;
use crate::{Engine, Quantiles, Query};

/// No index is asked for, so each rank of a cluster numbers its values from its own multiple of this,
/// and need not wait for the others to count theirs.
const INDICES_PER_RANK: u64 = 1 << 44;

/// The quantiles of an input, or of each of its slices if it has an [`axis`](Input::axis).
///
/// They are NumPy's for the same data as `f64`, except that one which needs no interpolation is the
/// value itself, so an integer or a decimal stays exact. Missing values are left out, and a slice with
/// no numbers gives NaN. The answer has values in the order of the probabilities, and no indices.
///
/// The work is done on the CPU. What does not fit in [memory](Options::memory) is read several times,
/// and the quantiles share each read.
///
/// ```
/// use drtopk::files::{self, Input, Options};
/// use drtopk::{Engine, Quantiles};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("requests.csv");
/// std::fs::write(&path, "route,ms\n/a,40\n/b,10\n/c,NaN\n/d,30\n/e,20\n")?;
///
/// let (input, wanted) = (Input::file(&path).column("ms"), Quantiles::new(&[0.5, 1.0]).skip_nan());
/// let answer = files::quantiles(&mut Engine::cpu(), &input, wanted, &Options::new())?;
/// assert_eq!(answer.values.to_f64(), [25.0, 40.0]);
/// assert_eq!(answer.notes[0].to_string(), "1 NaN is left out");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As for [`top_k`](super::top_k), or if a probability is not from 0 to 1, the input has labels, or it
/// comes from a pipe and does not fit in half the memory.
pub fn quantiles(
    engine: &mut Engine,
    input: &Input,
    quantiles: Quantiles,
    options: &Options,
) -> Result<Answer, Error> {
    quantiles.validate()?;
    if input.lines || !input.labels.is_empty() {
        return Err(Error::new(ErrorKind::Options, |spell| {
            let [label, lines] = [Setting::Label, Setting::Lines].map(spell);
            format!("a quantile may lie between two rows, so leave out {label} and {lines}")
        }));
    }
    let peers = Peers::new(options.cluster);
    let mut task = Task::new(engine, Query::smallest(0), Goal::Kth, options, &peers)?;
    open::check_standard_input([input], &peers)?;
    let (input, notes) = &open::with_files(input, &peers)?;
    let opened = open::own_share(input, options, &peers)?;
    if let Opened::Arrays(arrays) = &opened {
        task.meter.total = open::total_bytes(arrays);
    }

    let (ranks, aim) = (2 * quantiles.probabilities.len(), &|it| quantiles.ranks(it).collect());
    let passes = Passes { engine, task: &task, peers: &peers, ranks, aim };
    let answer = match opened {
        Opened::Arrays(arrays) => {
            let guesses = open::notes(&arrays);
            arrays::find(passes, quantiles, arrays, input.axis)?.after(&guesses)
        }
        Opened::Columns(columns) => of_columns(passes, quantiles, columns)?,
    };
    Ok(answer.after(notes))
}

fn of_columns(
    mut passes: Passes,
    quantiles: Quantiles,
    mut columns: Vec<ChosenColumn>,
) -> Result<Answer> {
    let (peers, kind) = (passes.peers, columns.first().map_or(Kind::Written, ChosenColumn::kind));
    let guesses = Vec::from_iter(columns.iter_mut().flat_map(|column| column.notes.drain(..)));
    let (found, counts) = passes.of_columns(columns, first_index(peers))?;
    let missing = peers.locate(counts.rows.iter().sum::<u64>() - counts.values)?.1;

    let mut estimates = Estimates::new(quantiles, kind);
    estimates.push(found.totals, found.items.into_iter().map(|row| Some(row?.value)));
    let notes =
        Vec::from_iter(Note::guesses(&guesses).into_iter().chain(passes.task.guesses.notes()));
    Ok(estimates.into_flat_answer(peers, missing).after(&notes))
}

fn first_index(peers: &Peers) -> u64 {
    peers.rank() as u64 * INDICES_PER_RANK
}
