//! Winning values, of whatever type their input had.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use drtopk_datasets::{Clock, Kind, Scalar, Value, with_scalar};

use super::Number;
use super::bits::Bits;
use crate::{DType, Element};

/// The values of an [`Answer`](super::Answer), exactly as the input holds them.
///
/// ```
/// use drtopk::files::{self, Input, Options};
/// use drtopk::{Engine, Query};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("mixed.txt");
/// std::fs::write(&path, "0.1\n9007199254740993\n-4\n")?;
///
/// let input = Input::file(&path);
/// let best = files::top_k(&mut Engine::cpu(), &input, Query::largest(2), &Options::new())?;
/// assert_eq!(best.values.dtype(), None); // No one type holds both.
/// let printed: Vec<String> = best.values.iter().map(|number| number.to_string()).collect();
/// assert_eq!(printed, ["9007199254740993", "0.1"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Values(Storage);

#[derive(Clone)]
enum Storage {
    Typed(DType, Arc<dyn TypedVec>),
    /// Each integer stands for itself divided by 10^`scale`.
    Exact {
        values: Vec<Value>,
        scale: i8,
    },
    /// Each stands for itself divided by 10^`scale` seconds.
    Times {
        ticks: Vec<Value>,
        clock: Clock,
        scale: i8,
    },
}

/// A `Vec` of one of the twelve types.
trait TypedVec: Any + Send + Sync {
    fn bytes(&self) -> &[u8];

    fn bits(&self, position: usize) -> u64;
}

impl<T: Scalar> TypedVec for Vec<T> {
    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }

    fn bits(&self, position: usize) -> u64 {
        self[position].low_bits()
    }
}

impl Values {
    /// Values of `dtype` from their bits, with no copy.
    pub(super) fn from_bits<W: Bits>(dtype: DType, bits: Vec<W>) -> Self {
        with_scalar!(dtype, T => Self::typed(bytemuck::cast_vec::<W, T>(bits)))
    }

    pub(super) fn typed<T: Scalar>(values: Vec<T>) -> Self {
        Self(Storage::Typed(T::DTYPE, Arc::new(values)))
    }

    /// Values from a column of this `kind`.
    pub(super) fn from_column(kind: &Kind, mut values: Vec<Value>) -> Self {
        if *kind == Kind::Written {
            // Text has no bits to keep, so `-nan` and `nan` give the same NaN.
            values.iter_mut().filter(|it| it.is_nan()).for_each(|it| *it = Value::Float(f64::NAN));
        }
        let (dtype, scale) = match *kind {
            Kind::Time { ref clock, scale } => {
                return Self(Storage::Times { ticks: values, clock: clock.clone(), scale });
            }
            Kind::Typed(dtype) => (Some(dtype), 0),
            Kind::Decimal { scale } if scale != 0 => (None, scale),
            _ => (common_type(&values), 0),
        };
        match dtype {
            Some(dtype) => with_scalar!(dtype, T => Self::typed(narrow::<T>(&values))),
            None => Self(Storage::Exact { values, scale }),
        }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        match &self.0 {
            Storage::Typed(dtype, values) => values.bytes().len() / dtype.size(),
            Storage::Exact { values, .. } | Storage::Times { ticks: values, .. } => values.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Their type: that of the array, or of the Parquet or Arrow column.
    ///
    /// Text has no type of its own. Its winners are `i64`, or failing that `u64`, if they were all
    /// written as integers, and `f64` if none was. So are decimals with no places. Other decimals,
    /// wider integers, numbers past the range of `f64`, mixtures and times have `None`.
    pub fn dtype(&self) -> Option<DType> {
        match self.0 {
            Storage::Typed(dtype, _) => Some(dtype),
            Storage::Exact { .. } | Storage::Times { .. } => None,
        }
    }

    /// The values, if `T` is their [`dtype`](Self::dtype).
    pub fn as_slice<T: Element>(&self) -> Option<&[T]> {
        let Storage::Typed(_, values) = &self.0 else { return None };
        (&**values as &dyn Any).downcast_ref::<Vec<T>>().map(Vec::as_slice)
    }

    /// Whether they are dates, timestamps, times of day or durations, which display in ISO 8601.
    pub fn are_times(&self) -> bool {
        matches!(self.0, Storage::Times { .. })
    }

    /// If they [are times](Self::are_times), NumPy's name for their type, such as `datetime64[us]`,
    /// and each one's count of that type's unit: from 1970, from midnight, or in a duration.
    ///
    /// The unit is the column's, or a coarser one if a count would not fit.
    ///
    /// ```no_run
    /// use drtopk::files::{self, Input, Options};
    /// use drtopk::{Engine, Query};
    ///
    /// let input = Input::file("events.parquet").column("when");
    /// let latest = files::top_k(&mut Engine::cpu(), &input, Query::largest(3), &Options::new())?;
    /// if let Some((numpy_type, ticks)) = latest.values.to_ticks() {
    ///     println!("{:?} are {ticks:?} in {numpy_type}", latest.values);
    /// }
    /// # Ok::<(), files::Error>(())
    /// ```
    pub fn to_ticks(&self) -> Option<(String, Vec<i64>)> {
        let Storage::Times { ticks, clock, scale } = &self.0 else { return None };
        Some(clock.to_numpy(ticks, *scale))
    }

    /// The nearest `f64` to each value, whatever their type. A time is in seconds.
    pub fn to_f64(&self) -> Vec<f64> {
        self.iter().map(Number::to_f64).collect()
    }

    /// The value at `position`, or `None` past the end.
    pub fn get(&self, position: usize) -> Option<Number<'_>> {
        (position < self.len()).then(|| self.at(position))
    }

    /// Each value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Number<'_>> + DoubleEndedIterator {
        (0..self.len()).map(|position| self.at(position))
    }

    fn at(&self, position: usize) -> Number<'_> {
        match &self.0 {
            Storage::Typed(dtype, values) => Number::typed(*dtype, values.bits(position)),
            Storage::Exact { values, scale } => Number::exact(&values[position], *scale),
            Storage::Times { ticks, clock, scale } => Number::time(&ticks[position], clock, *scale),
        }
    }
}

impl fmt::Debug for Values {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}

/// The first of `i64`, `u64` and `f64` that holds all the `values` as they were written.
fn common_type(values: &[Value]) -> Option<DType> {
    let all = |dtype, test: fn(&Value) -> bool| values.iter().all(test).then_some(dtype);
    all(DType::I64, |value| matches!(value, Value::Signed(_)))
        .or_else(|| {
            all(DType::U64, |value| matches!(value, Value::Signed(0..) | Value::Unsigned(_)))
        })
        .or_else(|| all(DType::F64, |value| matches!(value, Value::Float(_))))
}

/// Converts `values` to a type that holds them all exactly.
fn narrow<T: Scalar>(values: &[Value]) -> Vec<T> {
    let narrow = |value: &Value| match *value {
        Value::Signed(integer) => T::from_low_bits(integer as u64),
        Value::Unsigned(integer) => T::from_low_bits(integer),
        Value::Float(float) => T::nearest(float),
        Value::Wide(_) | Value::Extreme(_) => unreachable!("no type is that wide"),
    };
    values.iter().map(narrow).collect()
}
