//! One thread's count of the edges at each spelling of a vertex, and joining the threads' counts.

use foldhash::HashMap;
use rayon::prelude::*;

use super::Degrees;
use crate::table::text::Form;

#[derive(Default)]
pub(super) struct Tally {
    /// Ids in the plain form, which nearly all are.
    plain: HashMap<u64, u64>,
    formed: HashMap<(u64, Form), u64>,
    spelled: HashMap<Box<str>, Spelled>,
    spelled_size: usize,
}

struct Spelled {
    key: u64,
    degree: u64,
}

impl Tally {
    #[inline(always)]
    pub fn add_id(&mut self, id: u64, form: Form, edges: u64) {
        match form {
            Form::Plain => *self.plain.entry(id).or_default() += edges,
            _ => *self.formed.entry((id, form)).or_default() += edges,
        }
    }

    /// Adds to a spelling if the tally has it, and says whether it has.
    #[inline]
    pub fn add_known(&mut self, spelling: &str, edges: u64) -> bool {
        self.spelled.get_mut(spelling).map(|known| known.degree += edges).is_some()
    }

    pub fn insert(&mut self, spelling: &str, key: u64, degree: u64) {
        self.spelled_size += Degrees::size_of_name(spelling);
        self.spelled.insert(spelling.into(), Spelled { key, degree });
    }

    /// Its memory, in vertices with numbers for ids.
    pub fn size(&self) -> usize {
        self.plain.len() + self.formed.len() + self.spelled_size
    }

    /// A key that about a quarter of the keys are above, unless they are all one.
    pub fn upper_quartile(&self) -> Option<u64> {
        let mut keys: Vec<u64> = (self.plain.keys().copied())
            .chain(self.formed.keys().map(|&(id, _)| id))
            .chain(self.spelled.values().map(|spelled| spelled.key))
            .collect();
        let greatest = *keys.iter().max()?;
        keys.retain(|&key| key < greatest);
        let place = keys.len().checked_sub(1)? / 4 * 3;
        Some(*keys.select_nth_unstable(place).1)
    }

    pub fn drop_above(&mut self, last_key: u64) {
        self.plain.retain(|&id, _| id <= last_key);
        self.formed.retain(|&(id, _), _| id <= last_key);
        for (spelling, _) in self.spelled.extract_if(|_, spelled| spelled.key > last_key) {
            self.spelled_size -= Degrees::size_of_name(&spelling);
        }
    }
}

/// Joins tallies in which every spelling is a number, and so has its id for a key.
pub(super) fn join_ids(tallies: Vec<Tally>) -> Degrees {
    let (mut counts, mut padded) = (Vec::new(), HashMap::default());
    for Tally { plain, formed, spelled, .. } in tallies {
        counts.extend(plain);
        counts.extend(spelled.into_values().map(|Spelled { key, degree }| (key, degree)));
        for ((id, form), degree) in formed {
            counts.push((id, degree));
            if let Form::Padded(width) = form {
                let widest = padded.entry(id).or_default();
                *widest = width.max(*widest);
            }
        }
    }
    let (ids, degrees) = sum_by_vertex(counts);
    Degrees { ids, degrees, padded, ..Degrees::default() }
}

/// Joins tallies in which each spelling is a vertex of its own.
pub(super) fn join_names(tallies: Vec<Tally>) -> Degrees {
    let mut counts = Vec::new();
    for Tally { plain, formed, spelled, .. } in tallies {
        let ids = plain.into_iter().map(|(id, degree)| ((id, Form::Plain), degree)).chain(formed);
        counts.extend(ids.map(|((id, form), degree)| (form.spell(id).into(), degree)));
        counts.extend(spelled.into_iter().map(|(name, spelled)| (name, spelled.degree)));
    }
    let (names, degrees) = sum_by_vertex(counts);
    Degrees { names: Some(names), degrees, ..Degrees::default() }
}

/// The vertices in ascending order, and the sum of each one's counts.
fn sum_by_vertex<V: Ord + Send>(mut counts: Vec<(V, u64)>) -> (Vec<V>, Vec<u64>) {
    counts.par_sort_unstable();
    counts.dedup_by(|later, first| {
        let is_same = later.0 == first.0;
        first.1 += if is_same { later.1 } else { 0 };
        is_same
    });
    counts.into_iter().unzip()
}
