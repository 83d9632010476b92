//! Files that hold arrays by name.

use crate::choice::Choices;
use crate::note::Guess;
use crate::{Array, Error, Format, OpenOptions, Problem, Setting};

/// A note lists no more than this many of the arrays that were passed over.
const MAX_LISTED: usize = 3;

/// An `.npz` or `.safetensors` file.
pub struct Archive {
    /// What to call it in messages.
    pub name: String,
    /// How it is stored.
    pub format: Format,
    /// Its arrays, in the order of storage.
    pub members: Vec<Member>,
    options: OpenOptions,
}

/// One of an archive's arrays.
pub struct Member {
    /// Its name in the archive.
    pub name: String,
    /// The array, or why it cannot be ranked.
    pub array: Result<Array, Problem>,
}

impl Archive {
    pub(crate) fn new(
        name: &str,
        format: Format,
        members: Vec<Member>,
        options: &OpenOptions,
    ) -> Self {
        Self { name: name.into(), format, members, options: options.clone() }
    }

    /// Whether no array answers to this name.
    pub fn lacks(&self, wanted: &str) -> bool {
        let items = self.members.iter().map(|it| (it.name.as_str(), true)).collect();
        let found = Choices { noun: "array", setting: Setting::Name, items }.named(wanted);
        matches!(found, Err(Problem::NoSuch { .. }))
    }

    /// The array that `setting` named, or else the only numeric one.
    pub fn choose(mut self, setting: Setting, wanted: Option<&str>) -> Result<Array, Error> {
        // An array that cannot be read may well be numeric, so it is not passed over.
        let items = self.members.iter().map(|it| (it.name.as_str(), it.unrankable().is_none()));
        let choices = Choices { noun: "array", setting, items: items.collect() };
        let at = wanted.map_or_else(|| choices.obvious(), |wanted| choices.named(wanted));
        let Member { name: chosen, array } =
            self.members.remove(at.map_err(|it| it.of(&self.name))?);
        let array = array.and_then(|array| array.agreeing_with(&self.options));
        let others = wanted.is_none().then(|| self.list_unrankable()).flatten();
        let guess = others.map(|others| Guess::OnlyRankable { chosen, others, setting });
        Ok(array.map_err(|problem| problem.of(&self.name))?.noting(&self.name, guess))
    }

    fn list_unrankable(&self) -> Option<String> {
        let describe = |it: &Member| Some(format!("'{:.80}' ({})", it.name, it.unrankable()?));
        let listed = Vec::from_iter(self.members.iter().take(MAX_LISTED).filter_map(describe));
        match self.members.len() - listed.len() {
            _ if listed.is_empty() => None,
            0 => Some(listed.join(", ")),
            more => Some(format!("{} and {more} more", listed.join(", "))),
        }
    }
}

impl Member {
    /// What it holds, if that is known not to be numbers that can be ranked.
    fn unrankable(&self) -> Option<&str> {
        match &self.array {
            Err(Problem::Unrankable { what, .. }) => Some(what),
            _ => None,
        }
    }
}
