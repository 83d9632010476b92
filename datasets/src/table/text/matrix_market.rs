//! Matrix Market's coordinate form: a banner, comments, a line of sizes, and an entry on each line.

use super::cells::next_line;
use super::columns::{Claim, Profile};
use super::graph::Sides;
use super::layout::Layout;
use super::matrix::Matrix;
use super::notation::Notation;
use super::sample::Sample;
use super::syntax::{Quoting, Syntax};
use super::{DecimalMark, Delimiter};
use crate::note::Guess;
use crate::{Column, Flaw, Kind, Problem};

/// It follows `%%`, or in some collections a single `%`.
const BANNER: &str = "matrixmarket";

pub(super) fn has_banner(text: &[u8]) -> bool {
    let Some(text) = text.strip_prefix(b"%%").or(text.strip_prefix(b"%")) else { return false };
    text.get(..BANNER.len()).is_some_and(|start| start.eq_ignore_ascii_case(BANNER.as_bytes()))
}

pub(super) fn layout(
    sample: &Sample,
    is_edge_list: bool,
) -> Result<(Layout, Vec<Column>), Problem> {
    let text = &sample.text[..];
    let line = |start| String::from_utf8_lossy(&text[start..next_line(text, start)]).to_lowercase();
    let bad_banner = || Flaw::MatrixMarket("banner").at(1);
    let banner = line(0);
    let [BANNER, "matrix", form, field, symmetry] =
        banner.trim_start_matches('%').split_whitespace().collect::<Vec<_>>()[..]
    else {
        return Err(bad_banner());
    };
    if form != "coordinate" {
        let what = "a dense Matrix Market array";
        return Err(Problem::Unsupported { what, fix: "save it in coordinate form, or as .npy" });
    }
    let names: &[&str] = match field {
        "pattern" => &["row", "column"],
        "integer" | "unsigned-integer" | "real" | "double" => &["row", "column", "value"],
        "complex" => &["row", "column", "real", "imaginary"],
        _ => return Err(bad_banner()),
    };
    let sides = match symmetry {
        "general" => Sides::Directed,
        "symmetric" | "skew-symmetric" | "hermitian" => Sides::Symmetric,
        _ => return Err(bad_banner()),
    };

    let mut start = 0;
    while start < text.len() && matches!(line(start).trim().as_bytes(), [] | [b'%', ..]) {
        start = next_line(text, start);
    }
    let sizes: Result<Vec<u64>, _> = line(start).split_whitespace().map(str::parse).collect();
    let Ok(&[rows, columns, entries]) = sizes.as_deref() else {
        return Err(Flaw::MatrixMarket("rows, columns and entries").at(sample.line_at(start)));
    };

    let notation = Notation { mark: Some(DecimalMark::Point), ..Notation::default() };
    let profile = Profile { notation, claim: Claim::Numbers, ..Profile::default() };
    let syntax =
        Syntax { delimiter: Delimiter::Spaces, quoting: Quoting::WithinLine, ..Syntax::LINES };
    let layout = Layout {
        guesses: Vec::from_iter(
            (sides == Sides::Symmetric && !is_edge_list).then_some(Guess::HalfStored),
        ),
        matrix: Some(Matrix { lens: [rows, columns], entries }),
        sides,
        ..Layout::new(sample, next_line(text, start), syntax, vec![profile; names.len()])
    };
    let column = |&name: &&str| Column { name: name.into(), kind: Kind::Written };
    Ok((layout, names.iter().map(column).collect()))
}
