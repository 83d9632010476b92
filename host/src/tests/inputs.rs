//! Seeded random inputs and queries.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};

use super::SELECTORS;
use super::oracle::{self, Value};
use crate::{Nan, Query};

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).unwrap()
    }

    /// Often at or beside a power of two, where every kind of block ends.
    pub fn len(&mut self, max_log: usize) -> usize {
        let power = 1 << self.below(max_log + 1);
        if self.below(2) == 0 { power + self.below(3) - 1 } else { self.below(power + 1) }
    }

    /// Any bits at all.
    pub fn distinct<T: Value>(&mut self, len: usize) -> Vec<T> {
        let mut values = vec![T::zeroed(); len];
        self.0.fill_bytes(bytemuck::cast_slice_mut(&mut values));
        values
    }

    /// From no ties to nothing but ties, and from shuffled to sorted.
    pub fn values<T: Value>(&mut self, len: usize) -> Vec<T> {
        let mut values = self.distinct(len);
        let pool = match self.below(8) {
            0 => T::specials(),
            1 => vec![self.pick(&T::specials())],
            2 => self.distinct(3),
            3 => self.distinct(len / 16 + 1),
            4 => self
                .distinct(len / 16 + 1)
                .into_iter()
                .flat_map(|it: T| [it, it.negated()])
                .collect(),
            _ => Vec::new(),
        };
        let pooled_percent = if pool.is_empty() { 0 } else { self.pick(&[5, 95, 100, 100]) };
        for value in &mut values {
            if self.below(100) < pooled_percent {
                *value = self.pick(&pool);
            }
        }
        if self.below(3) == 0 {
            let order = oracle::best(&values, self.order(len));
            values = order.iter().map(|&index| values[index as usize]).collect();
        }
        values
    }

    /// A query for `k`, in any direction, with either NaN rule, and by value or by magnitude.
    pub fn order(&mut self, k: usize) -> Query {
        let query = self.pick(&[Query::largest(k), Query::smallest(k)]);
        let query = query.nan(self.pick(&[Nan::Greatest, Nan::Last]));
        self.pick(&[query, query.magnitude()])
    }

    pub fn query(&mut self, len: usize) -> Query {
        let (small, any) = (self.len(len.max(1).ilog2() as usize), self.below(len + 1));
        let k = self.pick(&[1, small, small, small, any, any, len.saturating_sub(1), len, len + 6]);
        let query = self.order(k);
        let named = query.algorithm(self.pick(SELECTORS));
        let alpha = 1 + self.below(12) as u32;
        let beta = self.pick(&[1, 1, 2, 2, 3, 4, 8, 17, 32]).min(1 << alpha);
        match self.below(8) {
            0 => named,
            1 => named.no_delegates(),
            2 => named.alpha(alpha).beta(beta),
            3 => named.alpha(alpha).beta(beta).no_filter(),
            4 => query.beta(beta),
            _ => query,
        }
    }
}
