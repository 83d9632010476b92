//! Selecting from files, in bounded memory: paths in, winners out. It needs the feature `files`.
//!
//! ```
//! use drtopk::files::{self, Input, Options};
//! use drtopk::{Engine, Query};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("sales.csv");
//! std::fs::write(&path, "item,price\ntea,3.5\nkettle,24.9\ncup,6.25\n")?;
//!
//! let input = Input::file(&path).column("price").label("item");
//! let dearest = files::top_k(&mut Engine::cpu(), &input, Query::largest(2), &Options::new())?;
//! assert_eq!(dearest.indices, [1, 2]);
//! assert_eq!(dearest.values.to_f64(), [24.9, 6.25]);
//! assert_eq!(dearest.labels[0], ["kettle", "cup"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`top_k`], [`kth`] and [`quantiles()`] read arrays and tables, [`knn`] reads vectors, and [`degree`] reads an edge
//! list. An [`Input`] says what to read, and the [`Options`] how to run. Each gives an [`Answer`].
//!
//! # In your process
//!
//! - Reading, decoding and selecting all run on the engine's threads. For an engine with one thread,
//!   a call starts one, and the calling thread waits for it.
//! - Nothing is printed, and no signal handler is installed. Warnings come back as [`Note`]s.
//! - A file that is damaged, or that shrinks while it is read, gives an [`Error`]. No file is mapped
//!   unless you ask for [`Options::map_files`].
//! - The Parquet decoder panics on some damaged files. That is caught and returned as an
//!   error, but the process's panic hook sees it first, and `panic = "abort"` cannot catch it.
//! - That decoder also allocates for itself. A crafted footer can make it ask for a few hundred times
//!   the footer's size, and if the system refuses, the process aborts.

// The sizes and thresholds in this module are reasoned choices, each explained where it stands. No
// sweep of one is on record. `docs/performance.md` measures them all together.

mod answer;
mod arrays;
mod bits;
mod cluster;
mod degree;
mod error;
mod input;
mod knn;
mod matrix;
mod memory;
mod nan;
mod note;
mod number;
mod open;
mod options;
mod passes;
mod progress;
mod quantiles;
mod tables;
mod task;
mod values;
mod workers;

pub use drtopk_datasets::{
    DecimalMark, Delimiter, Direction, Distribution, Encoding, Endian, Format, Header,
    ParseOptionError, Quote, Setting, Totals,
};

pub use self::answer::Answer;
pub use self::cluster::Cluster;
use self::cluster::Peers;
pub use self::degree::degree;
use self::error::Result;
pub use self::error::{Error, ErrorKind};
pub use self::input::Input;
pub use self::knn::knn;
pub use self::note::{Note, NoteKind};
pub use self::number::Number;
use self::open::Opened;
pub use self::options::Options;
pub use self::progress::Progress;
pub use self::quantiles::quantiles;
use self::task::Task;
pub use self::values::Values;
use crate::job::Goal;
use crate::{Engine, Query};

/// The best k of an input, or of each of its slices if it has an [`axis`](Input::axis).
///
/// ```
/// use drtopk::files::{self, Input, Options};
/// use drtopk::{Engine, Query};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("pixels.u8");
/// std::fs::write(&path, [1, 9, 4, /* second row */ 7, 2, 8])?;
///
/// let rows = Input::file(&path).shape(&[2, 3]).axis(-1);
/// let best = files::top_k(&mut Engine::cpu(), &rows, Query::largest(2), &Options::new())?;
/// assert_eq!(best.values.as_slice::<u8>(), Some(&[9, 4, 8, 7][..]));
/// assert_eq!(best.indices, [1, 2, 2, 0]);
/// assert_eq!(best.shape, [2, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the input cannot be read as it is described, the winners do not fit in
/// [memory](Options::memory), the engine fails, or the call is [cancelled](Options::progress).
pub fn top_k(
    engine: &mut Engine,
    input: &Input,
    query: Query,
    options: &Options,
) -> Result<Answer, Error> {
    select(engine, input, query, Goal::Top, options)
}

/// Only the k-th best of an input or of each of its slices, counting from 1.
///
/// If k values do not fit in [memory](Options::memory), the input is read several times.
///
/// ```
/// use drtopk::files::{self, Distribution, Input, Options};
/// use drtopk::{DType, Engine, Query};
///
/// let input = Input::generated(Distribution::Descending, DType::U32, &[100_001], 0);
/// let options = Options::new().memory(1 << 20);
/// let median = files::kth(&mut Engine::cpu(), &input, Query::smallest(50_001), &options)?;
/// assert_eq!(median.values.as_slice::<u32>(), Some(&[50_000][..]));
/// # Ok::<(), files::Error>(())
/// ```
///
/// # Errors
///
/// As for [`top_k`], or if k is zero or past the end. Several reads need files and not pipes, an
/// engine on the CPU, and a query that names no method.
pub fn kth(
    engine: &mut Engine,
    input: &Input,
    query: Query,
    options: &Options,
) -> Result<Answer, Error> {
    if query.k == 0 {
        return Err(Error::plain(ErrorKind::KOutOfRange, "k is 0, but counts from 1"));
    }
    // The k-th is found as the last of the best k.
    select(engine, input, Query { sorted: true, ..query }, Goal::Kth, options)
}

fn select(
    engine: &mut Engine,
    input: &Input,
    query: Query,
    goal: Goal,
    options: &Options,
) -> Result<Answer> {
    let peers = Peers::new(options.cluster);
    let mut task = Task::new(engine, query, goal, options, &peers)?;
    open::check_standard_input([input], &peers)?;
    let (input, notes) = &open::with_files(input, &peers)?;
    let answer = match open::own_share(input, options, &peers)? {
        Opened::Arrays(arrays) => {
            task.meter.total = open::total_bytes(&arrays);
            let notes = open::notes(&arrays);
            Answer { notes, ..arrays::select(engine, &task, &peers, arrays, input.axis)? }
        }
        Opened::Columns(columns) => tables::select(engine, &task, &peers, columns, input)?,
    };
    let subject = if input.axis.is_some() { "each slice" } else { "the input" };
    answer.after(notes).conclude(&task, &peers, subject)
}
