//! The merge, for callers whose data comes in chunks.

use drtopk_kernels::key::KeyMap;

use crate::engine::Bits;
use crate::job::{Goal, Job, Layout};
use crate::merge::Merge;
use crate::{Element, Engine, Entry, Error, Query, Selection, View};

/// Selects from a vector that arrives in chunks, in memory proportional to k.
///
/// The answer is the one that [`Engine::select`] gives on the whole vector, however it is cut and
/// in whatever order the chunks come. The k-th best so far filters each later chunk.
///
/// ```
/// use drtopk::{Accumulator, Engine, Query};
///
/// let mut engine = Engine::cpu();
/// let mut first_half = Accumulator::new(Query::largest(2));
/// first_half.push(&mut engine, &[5, 1])?;
/// first_half.push(&mut engine, &[8])?;
///
/// let mut second_half = Accumulator::new(Query::largest(2));
/// second_half.push_at(&mut engine, 3, &[2, 9, 8])?;
///
/// first_half.merge(second_half)?;
/// assert_eq!(first_half.finish().indices, [4, 2]);
/// # Ok::<(), drtopk::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Accumulator<T: Element> {
    query: Query,
    best: Merge<KeyMap<T::Bits>>,
    next_index: u64,
}

impl<T: Element> Accumulator<T> {
    /// An accumulator that has seen nothing.
    pub fn new(query: Query) -> Self {
        Self { query, best: Merge::new(query.key_map(T::DTYPE), query.k), next_index: 0 }
    }

    /// Takes the chunk that follows the one pushed last, or that starts the vector.
    ///
    /// # Errors
    ///
    /// As for [`push_at`](Self::push_at).
    pub fn push(&mut self, engine: &mut Engine, chunk: &[T]) -> Result<(), Error> {
        self.push_at(engine, self.next_index, chunk)
    }

    /// Takes a chunk that starts at `first_index` in the whole vector. A value that is given twice
    /// counts twice.
    ///
    /// # Errors
    ///
    /// As for [`Engine::select`], or if the indices overflow. The accumulator is then unchanged.
    pub fn push_at(
        &mut self,
        engine: &mut Engine,
        first_index: u64,
        chunk: &[T],
    ) -> Result<(), Error> {
        self.push_words(engine, first_index, T::as_words(chunk))
    }

    fn push_words(
        &mut self,
        engine: &mut Engine,
        first_index: u64,
        chunk: &[T::Bits],
    ) -> Result<(), Error> {
        let end = first_index.checked_add(chunk.len() as u64).ok_or(Error::IndexOverflow)?;
        let mut job = Job::of_bits(
            T::DTYPE,
            chunk,
            Layout::vector(chunk.len()),
            self.query.unsorted(),
            Goal::Top,
        )?;
        job.floor = self.best.floor(first_index);
        self.best.add_part(first_index, &T::Bits::run(engine, &job)?);
        self.next_index = end;
        Ok(())
    }

    /// Takes the elements of a view, in C order, from `first_index` on. With `None`, they follow the
    /// chunk that was pushed last. Nulls keep their indices.
    ///
    /// # Errors
    ///
    /// As for [`push_at`](Self::push_at).
    pub fn push_view(
        &mut self,
        engine: &mut Engine,
        first_index: Option<u64>,
        chunk: &View<T>,
    ) -> Result<(), Error> {
        let (first_index, len) = (first_index.unwrap_or(self.next_index), chunk.array.len());
        if let Some(words) = chunk.array.as_contiguous() {
            return self.push_words(engine, first_index, words);
        }
        let end = first_index.checked_add(len as u64).ok_or(Error::IndexOverflow)?;
        let winners = engine.select_along(&chunk.clone().flat(), self.query.unsorted())?;
        let winners = winners.iter().filter(|it| it.index < len as u64);
        self.extend(winners.map(|it| Entry { index: first_index + it.index, ..it }));
        self.next_index = end;
        Ok(())
    }

    /// Where the next [`push`](Self::push) starts.
    pub fn next_index(&self) -> u64 {
        self.next_index
    }

    /// Makes the next [`push`](Self::push) start at `index`. To restore a saved accumulator,
    /// [`extend`](Extend::extend) a new one with its winners, and set this.
    pub fn set_next_index(&mut self, index: u64) {
        self.next_index = index;
    }

    /// Takes all that `other` has seen. Indices are kept as they are, so give each accumulator its
    /// own part of the vector with [`push_at`](Self::push_at).
    ///
    /// # Errors
    ///
    /// If the two queries differ in k, direction or NaN rule, or only one ranks by magnitude.
    pub fn merge(&mut self, other: Self) -> Result<(), Error> {
        if (self.query.k, self.query.order) != (other.query.k, other.query.order) {
            return Err(Error::QueryMismatch);
        }
        self.best.absorb(other.best);
        self.next_index = self.next_index.max(other.next_index);
        Ok(())
    }

    /// The best k of all that was seen.
    pub fn finish(self) -> Selection<T> {
        self.best.into_selection(self.query.sorted).cast()
    }
}

/// Takes values that carry their own indices, such as the winners of another selection.
impl<T: Element> Extend<Entry<T>> for Accumulator<T> {
    fn extend<I: IntoIterator<Item = Entry<T>>>(&mut self, entries: I) {
        for Entry { value, index } in entries {
            self.best.add(Entry { value: T::as_words(&[value])[0], index });
        }
    }
}
