//! A text before it has a layout, and a text that needs none.

use std::io::{self, Read};
use std::sync::Arc;

use super::blocks::Blocks;
use super::layout::Layout;
use super::rows::Extent;
use super::sample::{self, Sample};
use super::syntax::Syntax;
use super::{Text, TextOptions, encoding};
use crate::incoming::Incoming;
use crate::note::Guess;
use crate::stored::Stored;
use crate::stream::{Serial, Stream};
use crate::{Problem, Team};

/// A text whose first lines have been read.
pub(crate) struct Source {
    pub(super) sample: Sample,
    pub(super) options: TextOptions,
    rest: Stream,
    /// The text from its first byte again, unless it comes from a pipe.
    file: Option<Serial>,
    in_place: Option<(Stored, u64)>,
}

impl Source {
    pub fn open(incoming: Incoming, options: &TextOptions) -> Result<Self, Problem> {
        let named = options.encoding;
        let file = (incoming.reopener())
            .map(|reopen| Serial::File(Arc::new(move || Ok(encoding::decode(reopen()?, named)))));
        let in_place = encoding::in_place(&incoming, named);
        let mut rest = encoding::decode(incoming, named);
        Ok(Self {
            sample: sample::read(&mut rest)?,
            options: options.clone(),
            rest,
            file,
            in_place,
        })
    }

    /// The text that has been read, and whether that is all.
    pub fn start(&self) -> (&[u8], bool) {
        (&self.sample.text, self.sample.is_whole)
    }

    pub(super) fn with_layout(self, mut layout: Layout) -> Text {
        let Self { sample, options, rest, file, in_place } = self;
        if !sample.is_utf8() {
            layout.guesses.push(Guess::Windows1252);
        }
        let header = layout.header_line.map(|it| sample.lines_from(it, layout.first_byte).into());
        let pipe = || Serial::Pipe(Box::new(io::Cursor::new(sample.text).chain(rest)));
        let bytes = file.unwrap_or_else(pipe);
        Text { layout, header, options, bytes, in_place, extent: Extent::Whole }
    }

    pub(in crate::table) fn into_lines(self) -> Lines {
        let layout = Layout::new(&self.sample, 0, Syntax::LINES, Vec::new());
        Lines(self.with_layout(layout))
    }
}

/// A text that is cut only at its line ends, for a format that parses the lines itself.
pub(in crate::table) struct Lines(Text);

impl Lines {
    pub fn again(&self) -> Option<Self> {
        self.0.again().map(Self)
    }

    pub fn part(&self, team: &dyn Team) -> Result<Option<Self>, Problem> {
        Ok(self.0.part(team)?.map(Self))
    }

    pub fn guesses(&self) -> &[Guess] {
        self.0.guesses()
    }

    pub fn options(&self) -> &TextOptions {
        &self.0.options
    }

    pub fn blocks(self, chunk_bytes: usize) -> Result<Blocks, Problem> {
        Ok(self.0.rows(chunk_bytes)?.blocks)
    }
}
