//! Choosing the delimiter: each likely one is tried, and the reading with the most merit wins.

use super::Delimiter;
use super::content::Content;
use super::reading::{Given, Purpose, Reading};
use super::syntax::Syntax;
use super::unit::Unit;

pub(super) const COMMA: Delimiter = Delimiter::Byte(b',');
pub(super) const TAB: Delimiter = Delimiter::Byte(b'\t');
/// Of two with equal merit, the earlier wins.
const LIKELY: [Delimiter; 6] =
    [TAB, Delimiter::Byte(b';'), Delimiter::Byte(b'|'), COMMA, Delimiter::Spaces, Delimiter::None];

/// What speaks for a reading, from the weightiest field to the lightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    has_values: bool,
    has_header: bool,
    /// By naming a decimal mark, the user has said that commas are in the numbers.
    keeps_values_whole: bool,
    /// Where the first column is to be ranked, whether it can be.
    suits_purpose: bool,
}

impl Merit {
    const FULL: Self =
        Self { has_values: true, has_header: true, keeps_values_whole: true, suits_purpose: true };
}

/// The best reading with the quotes of `syntax`.
pub(super) fn likeliest(given: Given<'_>, syntax: Syntax) -> Reading<'_> {
    let read = |delimiter| given.read(Syntax { delimiter, ..syntax });
    let is_present = |delimiter: &Delimiter| match *delimiter {
        Delimiter::Byte(byte) => byte != syntax.quote && given.sample.text.contains(&byte),
        Delimiter::Spaces => memchr::memchr2(b' ', b'\t', &given.sample.text).is_some(),
        Delimiter::None => given.purpose != Purpose::Edges,
    };
    let readings = LIKELY.into_iter().filter(is_present).map(read);
    let mut best: Option<(Merit, Reading)> = None;
    for reading in readings.filter(|it| it.usual_cells > 1 || it.is_whole_lines()) {
        let merit = reading.merit(given.purpose);
        if merit == Merit::FULL {
            return reading;
        }
        let is_better = |(most, rival): &(Merit, Reading)| {
            merit > *most || (merit == *most && !merit.has_header && reading.is_lone_measure(rival))
        };
        if best.as_ref().is_none_or(is_better) {
            best = Some((merit, reading));
        }
    }
    best.map_or_else(|| read(Delimiter::None), |(_, reading)| reading)
}

impl Reading<'_> {
    fn is_whole_lines(&self) -> bool {
        self.syntax.delimiter == Delimiter::None
    }

    /// Whether each line is one value with its unit, such as `3 KiB` or `2024-03-01 09:30`, that
    /// a `rival` would cut in two. But `7,12%` and `09:30:00,250` are more often two cells.
    fn is_lone_measure(&self, rival: &Self) -> bool {
        let is_csv = rival.syntax.delimiter == COMMA
            && matches!(self.contents[0].unit(), Some(Unit::Percent | Unit::Time(_)))
            && rival.lines.iter().all(|line| !line.is_row() || rival.fits(line));
        self.is_whole_lines()
            && !is_csv
            && matches!(self.contents[..], [Content::Measure(..)])
            && self.rows(0).all(|line| line.contents[0] != Content::Word)
    }

    fn merit(&self, purpose: Purpose) -> Merit {
        // Cutting a line in the wrong places makes amounts by chance, so they settle no doubt.
        let has_numbers = self.first_values.is_none() || self.rows(0).any(|line| line.has_number());
        // Spaces cut the free text between tabs anywhere, and then any line may look like a header.
        let cuts_cells =
            self.syntax.delimiter == Delimiter::Spaces && self.sample.text.contains(&b'\t');
        let has_header = self.plain_header().map_or(has_numbers && !cuts_cells, |it| it.is_some());
        // Dates are more often labels than values, so by themselves they need a header's support.
        let counts = |content: &Content| match content.unit() {
            Some(Unit::Time(_)) => has_header || self.width == 1,
            _ => content.is_value(),
        };
        let has_values = match purpose {
            Purpose::Edges => self.has_numeric_ends(has_header),
            _ => self.contents.iter().any(counts),
        };
        // Any line of names looks like a header, so an edge list of them takes the likeliest delimiter.
        let has_header = has_header && (has_values || purpose != Purpose::Edges);
        let cuts_numbers =
            self.syntax.delimiter == COMMA && self.options.decimal.is_some() && !has_header;
        Merit {
            has_values,
            has_header,
            keeps_values_whole: !cuts_numbers,
            suits_purpose: purpose != Purpose::FirstColumn || self.contents[0].is_value(),
        }
    }
}
