//! Choosing one of an input's arrays or columns.

use crate::{Problem, Setting};

/// An error lists no more than this many names.
const MAX_LISTED: usize = 24;

pub(crate) struct Choices<'a> {
    /// What is chosen, and the option that chooses it.
    pub noun: &'static str,
    pub setting: Setting,
    /// Each name, and whether it can be ranked.
    pub items: Vec<(&'a str, bool)>,
}

impl Choices<'_> {
    /// The only item that can be ranked, or else the only item.
    pub fn obvious(&self) -> Result<usize, Problem> {
        let Self { noun, setting, .. } = *self;
        match self.matching(|_, is_numeric| is_numeric)[..] {
            [only] => Ok(only),
            [] if self.items.len() == 1 => Ok(0),
            [] => Err(Problem::NothingNumeric { noun, names: self.list(0..self.items.len()) }),
            ref several => {
                Err(Problem::Several { noun, setting, names: self.list(several.iter().copied()) })
            }
        }
    }

    /// The item with this name, or else this number from 1, or else this name in another case or
    /// with other spacing.
    pub fn named(&self, wanted: &str) -> Result<usize, Problem> {
        let Self { noun, setting, .. } = *self;
        let mut found = self.matching(|name, _| name == wanted);
        if found.is_empty() {
            let number = wanted.parse().ok().filter(|it| (1..=self.items.len()).contains(it));
            let similar = || self.matching(|name, _| loosely(name).eq(loosely(wanted)));
            found = number.map_or_else(similar, |number: usize| vec![number - 1]);
        }
        let wanted = wanted.into();
        match found[..] {
            [only] => Ok(only),
            [] => Err(Problem::NoSuch {
                noun,
                setting,
                wanted,
                names: self.list(0..self.items.len()),
            }),
            _ => Err(Problem::Namesakes { noun, setting, wanted, first: found[0] + 1 }),
        }
    }

    fn matching(&self, test: impl Fn(&str, bool) -> bool) -> Vec<usize> {
        (0..self.items.len()).filter(|&at| test(self.items[at].0, self.items[at].1)).collect()
    }

    fn list(&self, positions: impl ExactSizeIterator<Item = usize>) -> String {
        let count = positions.len();
        let name = |at: usize| match self.items[at].0 {
            "" => (at + 1).to_string(),
            name => format!("{name:.80}"),
        };
        let names = positions.take(MAX_LISTED).map(name).collect::<Vec<_>>().join(", ");
        match count {
            0 => "none".into(),
            1..=MAX_LISTED => names,
            _ => format!("{names} and {} more, which drtopk info lists", count - MAX_LISTED),
        }
    }
}

/// A name in lower case, without white space or underscores.
pub(crate) fn loosely(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|&it| !it.is_whitespace() && it != '_').flat_map(char::to_lowercase)
}
