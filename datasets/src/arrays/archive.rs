//! Files that hold arrays by name.

use crate::choice::Choices;
use crate::{Array, Error, Format, OpenOptions, Problem, Setting};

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

    /// The array that `setting` named, or else the only numeric one.
    pub fn choose(mut self, setting: Setting, wanted: Option<&str>) -> Result<Array, Error> {
        let items = self.members.iter().map(|it| (it.name.as_str(), it.array.is_ok())).collect();
        let choices = Choices { noun: "array", setting, items };
        (wanted.map_or_else(|| choices.obvious(), |wanted| choices.named(wanted)))
            .and_then(|at| self.members.swap_remove(at).array?.agreeing_with(&self.options))
            .map_err(|problem| problem.of(&self.name))
    }
}
