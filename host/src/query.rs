//! What to select, and optionally how.

use drtopk_kernels::key::{KeyMap, Order, Word};

use crate::element::encoding;
use crate::{DType, Error, plan};

/// What to select: how many, in which direction, and in what order.
///
/// ```
/// use drtopk::{Engine, Nan, Query};
///
/// let query = Query::largest(2).nan(Nan::Last);
/// let best = Engine::cpu().select(&[1.0, f32::NAN, 3.0], query)?;
/// assert_eq!(best.indices, [2, 0]);
/// # Ok::<(), drtopk::Error>(())
/// ```
///
/// # The paper's settings
///
/// By default the engine uses the fastest exact method that it has. Naming an
/// [`algorithm`](Self::algorithm), [`alpha`](Self::alpha), [`beta`](Self::beta) or
/// [`no_filter`](Self::no_filter) runs the four stages of Dr. Top-k exactly so. These settings
/// change the work done, and never the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Query {
    pub(crate) k: usize,
    pub(crate) order: Order,
    pub(crate) sorted: bool,
    pub(crate) algorithm: Algorithm,
    pub(crate) alpha: Option<u32>,
    pub(crate) beta: Option<u32>,
    pub(crate) delegates: bool,
    pub(crate) filter: bool,
}

impl Query {
    /// The `k` largest values, largest first.
    pub const fn largest(k: usize) -> Self {
        Self {
            k,
            order: Order { smallest: false, nan_last: false, magnitude: false },
            sorted: true,
            algorithm: Algorithm::Auto,
            alpha: None,
            beta: None,
            delegates: true,
            filter: true,
        }
    }

    /// The `k` smallest values, smallest first.
    pub const fn smallest(k: usize) -> Self {
        let mut query = Self::largest(k);
        query.order.smallest = true;
        query
    }

    /// Accepts the same winners in any order, which saves sorting them.
    pub const fn unsorted(self) -> Self {
        Self { sorted: false, ..self }
    }

    /// Sets where NaN ranks.
    pub const fn nan(mut self, nan: Nan) -> Self {
        self.order.nan_last = matches!(nan, Nan::Last);
        self
    }

    /// Ranks by absolute value. The winners come back with their signs.
    ///
    /// `x` and `-x` are equal, so the lower index wins. The least signed integer has the greatest
    /// magnitude, NaN ranks as [`nan`](Self::nan) says, and unsigned types are unaffected.
    ///
    /// ```
    /// use drtopk::{Engine, Query};
    ///
    /// let gradient = [0.5_f32, -3.0, 0.0, 3.0, -0.25];
    /// let steepest = Engine::cpu().select(&gradient, Query::largest(3).magnitude())?;
    /// assert_eq!(steepest.values, [-3.0, 3.0, 0.5]);
    /// assert_eq!(steepest.indices, [1, 3, 0]);
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    pub const fn magnitude(mut self) -> Self {
        self.order.magnitude = true;
        self
    }

    /// Uses this selector for the first and second top-k.
    pub const fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Cuts the input into subranges of 2^`alpha` elements, for `alpha` from 1 to 32. The default
    /// is the paper's Rule 4.
    pub const fn alpha(self, alpha: u32) -> Self {
        Self { alpha: Some(alpha), ..self }
    }

    /// Keeps the best `beta` of each subrange as its delegates, for `beta` from 1 to 32. The
    /// default is 2.
    pub const fn beta(self, beta: u32) -> Self {
        Self { beta: Some(beta), ..self }
    }

    /// Runs the selector alone, on the whole input.
    pub const fn no_delegates(self) -> Self {
        Self { delegates: false, ..self }
    }

    /// Concatenates qualifying subranges whole, and not only what reaches the threshold.
    pub const fn no_filter(self) -> Self {
        Self { filter: false, ..self }
    }

    /// Checks the settings, as every call that takes a query does.
    ///
    /// # Errors
    ///
    /// If α or β is out of range, or is set along with [`no_delegates`](Self::no_delegates).
    #[inline]
    pub fn validate(&self) -> Result<(), Error> {
        match (self.alpha, self.beta) {
            (Some(alpha), _) if !plan::ALPHAS.contains(&alpha) => Err(Error::Alpha(alpha)),
            (_, Some(beta)) if !plan::BETAS.contains(&beta) => Err(Error::Beta(beta)),
            (Some(alpha), Some(beta)) if u64::from(beta) > 1 << alpha => {
                Err(Error::BetaExceedsSubrange { alpha, beta })
            }
            _ if !self.delegates && self.tunes_delegates() => Err(Error::DelegatesOff),
            _ => Ok(()),
        }
    }

    pub(crate) fn tunes_delegates(&self) -> bool {
        self.alpha.is_some() || self.beta.is_some() || !self.filter
    }

    /// The order in which this ranks the bits of a `dtype`, which is as wide as `W`.
    #[inline]
    pub(crate) fn key_map<W: Word>(&self, dtype: DType) -> KeyMap<W> {
        KeyMap::new(encoding(dtype), self.order)
    }
}

/// Where NaN ranks. Every NaN equals every other, whatever its sign and payload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Nan {
    /// Above +inf, as in PyTorch and Polars: first among the largest, last among the smallest.
    #[default]
    Greatest,
    /// Worst in both directions: chosen only when the numbers run out.
    Last,
}

/// A selector: a way to find the k-th best of a vector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// The fastest exact method for the input.
    #[default]
    Auto,
    /// Settles the k-th key one digit at a time, testing a prefix and never moving the input.
    Radix,
    /// Cuts the range of keys into equal buckets, and narrows to the one that holds the k-th.
    Bucket,
    /// Merges sorted runs in a bitonic network, and drops the worse half of each merge.
    Bitonic,
    /// Sorts everything, then chooses.
    Sort,
    /// Keeps the best k so far in a priority queue. On the CPU only.
    Heap,
}

impl Algorithm {
    /// The name in lower case, as the command's `--algorithm` takes it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Radix => "radix",
            Self::Bucket => "bucket",
            Self::Bitonic => "bitonic",
            Self::Sort => "sort",
            Self::Heap => "heap",
        }
    }
}
