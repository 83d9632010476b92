//! Reading the parts of a data set as an earlier part was read.
//!
//! Finding a layout takes as long as parsing a megabyte, which is too long for each of many small
//! files. So a part gets a glance at its first few lines. If they show exactly what an earlier part's
//! did, it takes that part's layout, as it would if the two were one file. Rows that do not fit the
//! layout are errors as ever.

use std::fmt;
use std::sync::Mutex;

use super::layout::{self, Layout};
use super::sample::Sample;
use super::{Purpose, TextOptions};
use crate::{Column, Kind, Problem};

/// Enough for a header and a few rows.
const GLANCE_LINES: usize = 8;
/// Parts that look more ways than this have little in common.
const MAX_PRECEDENTS: usize = 32;

type Found = (Layout, Vec<Column>);

/// The layouts of the texts that were opened with the same options.
pub struct Precedents {
    /// What a glance showed, and what the whole sample then did.
    known: Mutex<Vec<(Found, Found)>>,
    is_column_known: bool,
}

impl Precedents {
    /// Unless the column to rank `is_column_known`, each column's kind bears on the choice of it.
    pub fn new(is_column_known: bool) -> Self {
        Self { known: Mutex::default(), is_column_known }
    }
}

impl fmt::Debug for Precedents {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Precedents").finish_non_exhaustive()
    }
}

/// The layout of a precedent, if the options have one that applies, or else the sample's own.
pub(super) fn find(
    sample: &Sample,
    options: &TextOptions,
    purpose: Purpose,
) -> Result<Found, Problem> {
    let find = |sample: &Sample| layout::find(sample, options, purpose);
    let Some(precedents) = &options.precedents else { return find(sample) };
    let Some(Ok(mut glance)) = sample.first_lines(GLANCE_LINES).map(|lines| find(&lines)) else {
        return find(sample);
    };
    // This quotes the first row, which is no part of the likeness.
    let lone_number = glance.0.lone_number.as_mut().map(std::mem::take);
    let known = || precedents.known.lock().expect("no reader panics");
    if let Some((_, (layout, columns))) = known().iter().find(|(seen, _)| *seen == glance) {
        return Ok((Layout { lone_number, ..layout.clone() }, columns.clone()));
    }

    let found = find(sample)?;
    let (layout, columns) = &found;
    let is_borne_out = (glance.0.syntax, glance.0.first_byte) == (layout.syntax, layout.first_byte)
        && glance.1.iter().map(|it| &it.name).eq(columns.iter().map(|it| &it.name));
    // A column that is empty here may have numbers in the next part.
    let is_unknown = |column: &Column| matches!(&column.kind, Kind::Other(kind) if kind != "text");
    let is_settled = precedents.is_column_known || !columns.iter().any(is_unknown);
    if is_borne_out && is_settled && known().len() < MAX_PRECEDENTS {
        known().push((glance, found.clone()));
    }
    Ok(found)
}
