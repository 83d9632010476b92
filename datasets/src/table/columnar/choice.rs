//! What Parquet and Arrow add to the choice of a column: the fields of structs, and doubts about the
//! default.

use arrow_schema::Fields;

use super::path::FieldPath;
use super::types;
use crate::note::Guess;
use crate::{Kind, Problem};

/// A message lists no more than this many fields, and this much of each one's name.
const MAX_LISTED: usize = 24;
const MAX_NAME_CHARS: usize = 80;

/// What pandas calls the column that holds an index with no name.
const PANDAS_INDEX: &str = "__index_level_";

/// The position of the field of a struct that has the name which a `problem` says no column has.
/// Failing that, the problem, with the fields and any unsupported type among what it lists.
pub fn try_fields(columns: &Fields, mut problem: Problem) -> Result<usize, Problem> {
    if let Problem::NoSuch { wanted, setting, .. } = &problem {
        let with_name = |simplify: fn(char) -> Option<char>| {
            let is_it = |(_, path): &(usize, FieldPath)| {
                path.name().filter_map(simplify).eq(wanted.chars().filter_map(simplify))
            };
            let paths = (columns.len()..).zip(FieldPath::nested(columns));
            Some(Vec::from_iter(paths.filter(is_it).take(2))).filter(|found| !found.is_empty())
        };
        match with_name(Some).or_else(|| with_name(loosely)).as_deref() {
            Some([(position, _)]) => return Ok(*position),
            Some(_) => {
                return Err(Problem::FieldNamesakes { setting: *setting, wanted: wanted.clone() });
            }
            None => {}
        }
    }
    if let Problem::NoSuch { names, .. } | Problem::NothingNumeric { names, .. } = &mut problem {
        let has_cells = |path: &FieldPath| types::can_be_label(path.field());
        let fields = list(FieldPath::nested(columns).filter(has_cells));
        if !fields.is_empty() {
            *names += &format!(", and the fields {fields}");
        }
    }
    if let Problem::NothingNumeric { names, .. } = &mut problem
        && let Some((column, kind)) =
            columns.iter().find_map(|it| Some(it).zip(types::unsupported(it)))
    {
        *names += &format!("; '{:.80}' is {kind:.80}, which cannot be read", column.name());
    }
    Err(problem)
}

fn loosely(char: char) -> Option<char> {
    crate::choice::loosely(char.encode_utf8(&mut [0; 4])).next()
}

/// The names of the first of some `paths`, for a message.
pub fn list(mut paths: impl Iterator<Item = FieldPath>) -> String {
    let name = |path: FieldPath| String::from_iter(path.name().take(MAX_NAME_CHARS));
    let names = Vec::from_iter(paths.by_ref().take(MAX_LISTED).map(name)).join(", ");
    if paths.next().is_some() { names + " and more" } else { names }
}

/// Why the `default` column may not be the one that the user means. They named the `labels`.
pub fn doubt(columns: &Fields, default: usize, labels: &[usize]) -> Option<Guess> {
    let column = columns[default].name().clone();
    if column.starts_with(PANDAS_INDEX) {
        return Some(Guess::IndexRanked(column));
    }
    let is_rival = |(position, path): &(usize, FieldPath)| {
        let is_nested_number = *position >= columns.len() && types::kind(path.field()).is_numeric();
        (is_nested_number || types::unsupported(path.field()).is_some())
            && !labels.contains(position)
    };
    let (_, rival) = FieldPath::all(columns).enumerate().find(is_rival)?;
    let kind = types::kind(rival.field());
    let is_rankable = !matches!(kind, Kind::Other(_));
    let rival = format!("'{}' ({kind})", list([rival].into_iter()));
    Some(Guess::ColumnChosen { column, rival, is_rankable })
}
