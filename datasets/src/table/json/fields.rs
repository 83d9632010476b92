//! The fields of the first records, as a table's columns.

use foldhash::HashMap;

use super::syntax::{Parsed, Parser};
use crate::table::text::{Notation, to_str};
use crate::{Column, Kind, Problem, Setting};

/// The most keys in a field's path.
const MAX_DEPTH: usize = 32;
/// An object that serves as a map has keys without end. Those that are not listed can still be named.
const MAX_LISTED: usize = 4096;
/// A longer name is not listed either, since each field inside it would repeat it.
const MAX_LISTED_NAME_BYTES: usize = 256;

/// The keys that lead from a record to a value.
type Path = Vec<Vec<u8>>;

#[derive(Clone)]
pub(super) struct Field {
    /// The paths whose keys, joined by dots, give the field's name. The shortest come first.
    pub paths: Vec<Path>,
    /// How its strings are written, if they are times or amounts.
    pub notation: Option<Box<Notation>>,
    /// The error if no record has it.
    pub absence: Option<Absence>,
}

/// What to say of a field that the user named in vain.
#[derive(Clone)]
pub(super) struct Absence {
    pub setting: Setting,
    pub name: String,
    /// The columns that there are.
    pub names: String,
}

impl From<Absence> for Problem {
    fn from(Absence { setting, name, names }: Absence) -> Self {
        Self::NoSuch { noun: "column", setting, wanted: name, names }
    }
}

impl Field {
    fn at(path: Path) -> Self {
        Self { paths: vec![path], notation: None, absence: None }
    }

    /// The field whose name is one key, or failing that a key for each level.
    pub fn named(name: &str) -> Self {
        let mut field = Self::at(vec![name.into()]);
        let keys: Path = name.split('.').map(Into::into).collect();
        if keys.len() <= MAX_DEPTH {
            field.add_path(&keys);
        }
        field
    }

    fn add_path(&mut self, path: &[Vec<u8>]) {
        if !self.paths.iter().any(|known| known == path) {
            self.paths.push(path.into());
            self.paths.sort_by_key(Vec::len);
        }
    }
}

/// The fields seen so far, in the order in which they first came.
pub(super) struct Survey<'a> {
    text: &'a [u8],
    positions: HashMap<String, usize>,
    fields: Vec<Listed>,
    /// The records themselves, for as long as none is an object.
    bare: Option<Listed>,
}

struct Listed {
    name: String,
    /// `None` while all its values are null.
    kind: Option<Kind>,
    field: Field,
}

impl<'a> Survey<'a> {
    pub fn of(text: &'a [u8]) -> Self {
        let bare = Listed { name: String::new(), kind: None, field: Field::at(Path::new()) };
        Self { text, positions: HashMap::default(), fields: Vec::new(), bare: Some(bare) }
    }

    pub fn record(&mut self, parser: &mut Parser, at: usize) -> Parsed {
        if parser.byte(at) == b'{' {
            self.bare = None;
            return self.members(parser, at, &mut Path::new());
        }
        let end = parser.value(at)?;
        self.bare.iter_mut().for_each(|bare| bare.see(&self.text[at..end]));
        Ok(end)
    }

    fn members(&mut self, parser: &mut Parser, at: usize, path: &mut Path) -> Parsed {
        parser.object(at, |parser, key, at| {
            path.push(key.unescaped().into());
            let position = self.list(path);
            let end = match position.is_some() && parser.byte(at) == b'{' && path.len() < MAX_DEPTH
            {
                true => self.members(parser, at, path)?,
                false => parser.value(at)?,
            };
            position.inspect(|&position| self.fields[position].see(&self.text[at..end]));
            path.pop();
            Ok(end)
        })
    }

    /// The position of the field at `path`, unless it is not to be listed.
    fn list(&mut self, path: &Path) -> Option<usize> {
        let name = path.join(&b'.');
        let name = to_str(&name);
        if !self.positions.contains_key(&*name) {
            if self.fields.len() == MAX_LISTED || name.len() > MAX_LISTED_NAME_BYTES {
                return None;
            }
            self.positions.insert(name.to_string(), self.fields.len());
            let field = Field::named(&name);
            self.fields.push(Listed { name: name.to_string(), kind: None, field });
        }
        let position = self.positions[&*name];
        self.fields[position].field.add_path(path);
        Some(position)
    }

    /// If no record is an object, the records themselves are the one column.
    pub fn finish(self) -> (Vec<Column>, Vec<Field>) {
        let column = |Listed { name, kind, field }| {
            let kind = kind.unwrap_or_else(|| Kind::Other("null in the first lines".into()));
            (Column { name, kind }, field)
        };
        self.bare.into_iter().chain(self.fields).map(column).unzip()
    }
}

impl Listed {
    /// A field takes the kind of its first value, unless that cannot be ranked and a number follows.
    fn see(&mut self, value: &[u8]) {
        let other = |name: &str| Kind::Other(name.into());
        self.kind = Some(match (value, &self.kind) {
            ([b'-' | b'0'..=b'9' | b'N' | b'I', ..], None | Some(Kind::Other(_))) => Kind::Written,
            ([b'n', ..], _) | (_, Some(_)) => return,
            ([b'"', inner @ .., _], _) => {
                let (kind, notation) = Notation::shown_by(inner).unzip();
                self.field.notation = notation.map(Box::new);
                kind.unwrap_or_else(|| other("text"))
            }
            ([b'{', ..], _) => other("object"),
            ([b'[', ..], _) => other("array"),
            _ => other("boolean"),
        });
    }
}
