//! Whether the columns of several tables can be ranked as one.

use std::sync::Arc;

use drtopk_datasets::{Kind, Problem};

use super::chooser::Choice;
use crate::files::cluster::Wire;
use crate::files::error::ReadResult;
use crate::files::{Error, ErrorKind, Input, Peers, Result, Setting};

/// What must agree between the tables of an input.
pub struct Traits {
    table: Box<str>,
    column: Box<str>,
    kind: Kind,
    /// Only if lines are wanted.
    header: Option<Box<[u8]>>,
}

impl Traits {
    pub fn of(choice: &Choice, input: &Input) -> Self {
        Self {
            table: choice.table.name.as_str().into(),
            column: choice.table.column(choice.column).name.into(),
            kind: choice.kind(),
            header: choice.table.header().filter(|_| input.lines).map(Into::into),
        }
    }

    /// The header, whatever its quotes, its padding and its line end.
    fn header_words(&self) -> Option<Vec<&[u8]>> {
        let is_gap = |byte: &u8| byte.is_ascii_whitespace() || *byte == b'"';
        Some(self.header.as_ref()?.split(is_gap).filter(|word| !word.is_empty()).collect())
    }

    fn check(&self, later: &Self, input: &Input) -> Result<()> {
        let (first, other) = (self.table.clone(), later.table.clone());
        if let (Kind::Amount(usual), Kind::Amount(odd)) = (&self.kind, &later.kind)
            && usual != odd
        {
            let message = format!(
                "{first} holds {usual}, but {other} holds {odd}; mixed currencies or units cannot \
                 be ranked, so convert them to one"
            );
            return Err(Error::plain(ErrorKind::Mismatch, message));
        }
        if self.kind.join(&later.kind).is_none() {
            let message = format!(
                "{first} holds {} values, but {other} holds {}, and the two cannot be ranked \
                 together exactly; write them with one type",
                self.kind, later.kind
            );
            return Err(Error::plain(ErrorKind::Mismatch, message));
        }
        let headers = self.header_words().zip(later.header_words());
        if headers.is_some_and(|(left, right)| left.concat() != right.concat()) {
            return Err(Error::new(ErrorKind::Mismatch, move |spell| {
                let [lines, label] = [Setting::Lines, Setting::Label].map(spell);
                format!(
                    "{other} has another header than {first}, so their lines cannot stand under \
                     one; use {label} in place of {lines}"
                )
            }));
        }
        let names = [self.column.clone(), later.column.clone()];
        if compares_names(input) && names[0] != names[1] && names.iter().all(|it| !it.is_empty()) {
            return Err(Error::new(ErrorKind::Mismatch, move |spell| {
                let ([usual, odd], column) = (&names, spell(Setting::Column));
                format!(
                    "{first} has its numbers in '{usual}', but {other} in '{odd}'; choose with {column}"
                )
            }));
        }
        Ok(())
    }
}

/// Whether each table's default column must have the same name. Files that the user names one by one
/// need not come from one source.
fn compares_names(input: &Input) -> bool {
    input.is_data_set && input.column.is_none() && !input.lines
}

/// Checks `traits` against the `distinct` ones of earlier tables, and adds them if they are new.
pub fn add(distinct: &mut Vec<Traits>, traits: Traits, input: &Input) -> Result<()> {
    distinct.iter().try_for_each(|earlier| earlier.check(&traits, input))?;
    let is_same = |earlier: &Traits| {
        earlier.kind == traits.kind
            && earlier.header.is_some() == traits.header.is_some()
            && earlier.column.is_empty() == traits.column.is_empty()
    };
    if !distinct.iter().any(is_same) {
        distinct.push(traits);
    }
    Ok(())
}

/// The kind that holds the values of every rank's tables, and the first header.
pub fn common(own: Vec<Traits>, input: &Input, peers: &Peers) -> Result<(Kind, Option<Arc<[u8]>>)> {
    let mut distinct = Vec::new();
    for traits in peers.broadcast(peers.collect(own)?)? {
        add(&mut distinct, traits, input)?;
    }
    let Some(first) = distinct.first() else { return Ok((Kind::Written, None)) };
    let kind = distinct.iter().try_fold(first.kind.clone(), |kind, next| kind.join(&next.kind));
    let kind = kind.expect("kinds that join in pairs join all together");
    if kind.is_null() && !input.lines {
        let problem =
            Problem::NotNumeric { column: first.column.to_string(), kind: kind.to_string() };
        return Err(problem.of(&first.table)).or_input_error();
    }
    // Once the units are known to agree, amounts are numbers like any others.
    let kind = if matches!(kind, Kind::Amount(_)) { Kind::Written } else { kind };
    Ok((kind, distinct.into_iter().find_map(|traits| traits.header).map(Into::into)))
}

impl Wire for Traits {
    fn put(&self, words: &mut Vec<u64>) {
        self.table.put(words);
        self.column.put(words);
        self.kind.put(words);
        self.header.put(words);
    }

    fn take(words: &mut &[u64]) -> Self {
        let ((table, column), (kind, header)) = Wire::take(words);
        Self { table, column, kind, header }
    }
}
