//! What can go wrong with files.

use std::fmt;

use drtopk_datasets::{Problem, Spelling};

use super::Setting;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a selection from files failed. Its message names the input, the cause and the fix.
///
/// ```
/// use drtopk::files::{self, ErrorKind, Input, Options};
/// use drtopk::{Engine, Query};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("scores.f32");
/// std::fs::write(&path, [0; 7])?;
///
/// let input = Input::file(&path);
/// let error = files::top_k(&mut Engine::cpu(), &input, Query::largest(1), &Options::new())
///     .unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Malformed);
/// assert!(error.to_string().ends_with("not a whole number of f32 values; is `dtype` right?"));
///
/// let for_a_shell = error.spelled(|setting| format!("--{}", setting.name()));
/// assert!(for_a_shell.ends_with("is --dtype right?"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Error {
    kind: ErrorKind,
    message: Box<dyn Fn(Spelling) -> String + Send + Sync>,
}

/// The cause of an [`Error`], for a program to act on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A path leads to no file.
    NotFound,
    /// The system could not read an input, or copy it to a temporary file.
    Io,
    /// An input is damaged or cut short, or does not hold what its description says.
    Malformed,
    /// An input shrank, changed or was replaced during the call.
    Changed,
    /// An input is sound, but its format or its contents are not ones that this call can use.
    Unsupported,
    /// An option is needed, does not apply, or names something that is not there.
    Options,
    /// Inputs that must be alike differ in kind, type or shape.
    Mismatch,
    /// There is no k-th value.
    KOutOfRange,
    /// The work does not fit in memory.
    Memory,
    /// The [progress callback](super::Options::progress) stopped the call.
    Cancelled,
    /// A method of the [`Cluster`](super::Cluster) failed.
    Cluster,
    /// The engine refused the query, or its device failed.
    Engine(crate::Error),
}

impl Error {
    /// An error whose `message` names options, as the spelling that it is given writes them.
    pub(super) fn new(
        kind: ErrorKind,
        message: impl Fn(Spelling) -> String + Send + Sync + 'static,
    ) -> Self {
        Self { kind, message: Box::new(message) }
    }

    /// An error whose `message` names no option.
    pub(super) fn plain(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self::new(kind, move |_| message.clone())
    }

    /// Its cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind.clone()
    }

    /// The message, with each option that it names written by `spell`. A program with flags or
    /// settings of its own can so name those. `Display` gives the library's names, in backticks.
    pub fn spelled(&self, spell: fn(Setting) -> String) -> String {
        (self.message)(spell)
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        let message = error.to_string();
        Self::plain(ErrorKind::Engine(error), message)
    }
}

/// `From` would make the readers' error type a part of the public API.
pub trait ReadResult<T> {
    /// Converts a reader's error.
    fn or_input_error(self) -> Result<T>;
}

impl<T> ReadResult<T> for Result<T, drtopk_datasets::Error> {
    fn or_input_error(self) -> Result<T> {
        self.map_err(input_error)
    }
}

#[cold]
fn input_error(error: drtopk_datasets::Error) -> Error {
    use Problem::*;
    let kind = match error.problem {
        Missing => ErrorKind::NotFound,
        Directory | Io(_) | Spool(_) => ErrorKind::Io,
        NoDataFiles | MixedFiles(_) => ErrorKind::Io,
        Shrank | Replaced => ErrorKind::Changed,
        Cancelled => ErrorKind::Cancelled,
        Memory(_) | Window { .. } => ErrorKind::Memory,
        Limit(_) | NpyVersion(..) => ErrorKind::Unsupported,
        NoDType | TypedText | Inapplicable { .. } | Contradicted { .. } => ErrorKind::Options,
        Several { .. } | NoSuch { .. } | Namesakes { .. } | Bipartite => ErrorKind::Options,
        NoLines(_) => ErrorKind::Options,
        Unsupported { .. } | Unrankable { .. } | NotEdges(_) => ErrorKind::Unsupported,
        NothingNumeric { .. } | NotNumeric { .. } | Unprintable { .. } => ErrorKind::Unsupported,
        FieldNamesakes { .. } => ErrorKind::Options,
        Uses(_) | NoLists | NotLists { .. } | NoVector { .. } => ErrorKind::Unsupported,
        _ => ErrorKind::Malformed,
    };
    Error::new(kind, move |spell| error.spelled(spell))
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spelled(Setting::quoted))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Error");
        fields.field("kind", &self.kind).field("message", &self.to_string()).finish()
    }
}

impl std::error::Error for Error {}
