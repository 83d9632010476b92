//! An answer, as the output formats see it.

use drtopk::files::Answer;

/// What the winners are, which names their columns.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject<'a> {
    /// Values, with their indices.
    Values,
    /// Values, with their indices and their cells in the columns that the user named so.
    Rows(&'a [String]),
    /// Vertices. Their labels are their ids as written.
    Vertices,
    /// The quantiles of these probabilities, which have no indices.
    Quantiles(&'a [f64]),
}

pub struct Listing<'a> {
    pub answer: &'a Answer,
    pub subject: Subject<'a>,
}

impl Listing<'_> {
    /// The number of winners in all.
    pub fn len(&self) -> usize {
        self.answer.values.len()
    }

    /// Whether the winners are vertices with names, and so have no indices.
    pub fn has_names(&self) -> bool {
        matches!(self.subject, Subject::Vertices) && self.answer.indices.len() < self.len()
    }

    /// What to call each label. Several take the user's names for them, except for a column's number
    /// and a name that is taken.
    pub fn label_names(&self) -> Vec<String> {
        let Subject::Rows(given @ [_, _, ..]) = self.subject else { return vec!["label".into()] };
        let mut names = Vec::from(["index", "value"].map(String::from));
        for (name, place) in given.iter().zip(1..) {
            let is_plain = !name.bytes().all(|byte| byte.is_ascii_digit()) && !names.contains(name);
            let mut name = if is_plain { name.clone() } else { format!("label{place}") };
            while names.contains(&name) {
                name.push('_');
            }
            names.push(name);
        }
        names.split_off(2)
    }

    /// Those of each slice's quantiles, if that is the subject.
    pub fn probabilities(&self) -> &[f64] {
        if let Subject::Quantiles(probabilities) = self.subject { probabilities } else { &[] }
    }

    /// The number of winners in each slice.
    pub fn per_slice(&self) -> usize {
        self.answer.shape[self.answer.axis.unwrap_or(0)] as usize
    }
}
