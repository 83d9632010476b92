//! An answer with its type erased, so that each format is written once.

use std::fmt::Write as _;
use std::io::{self, Write};

use drtopk_datasets::{DType, Kind, Scalar, Shape, Value, npz, transpose, with_scalar};

use super::Number;
use crate::select::{Answer, Leader};

/// The winners of each slice, in C order.
pub struct Listing {
    pub(super) values: Box<dyn Values>,
    pub(super) indices: Vec<u64>,
    pub(super) labels: Option<Vec<Box<str>>>,
    /// If the indices are vertex ids: each as it was written, or empty if that was the usual way.
    pub(super) spellings: Option<Vec<Box<str>>>,
    pub(super) axis: Option<usize>,
    /// The input's shape, with the axis as long as a slice's winners are many.
    pub(super) shape: Shape,
    pub slice_len: u64,
}

pub(super) type Archive<'a> = npz::Writer<&'a mut dyn Write>;

pub(super) trait Values {
    fn print(&self, position: usize, out: &mut String);

    /// Adds them as the array `values`.
    fn store(&self, archive: &mut Archive, listing: &Listing) -> io::Result<()>;
}

impl<T: Number> From<Answer<T>> for Listing {
    fn from(Answer { winners, axis, shape, slice_len }: Answer<T>) -> Self {
        let (values, indices) = (Box::new(winners.values), winners.indices);
        Self { values, indices, labels: None, spellings: None, axis, shape, slice_len }
    }
}

impl Listing {
    /// The best of the `len` values in a column.
    pub fn of_rows(leaders: Vec<Leader>, kind: &Kind, has_labels: bool, len: u64) -> Self {
        let (values, (indices, labels)): (Vec<_>, (Vec<_>, Vec<_>)) = leaders
            .into_iter()
            .map(|it| (it.value, (it.row, it.label.unwrap_or_default())))
            .unzip();
        let values: Box<dyn Values> = match *kind {
            Kind::Typed(dtype) => with_scalar!(dtype, T => Box::new(narrow::<T>(&values))),
            Kind::Decimal { scale } => Box::new(Exact { values, scale }),
            _ => Box::new(Exact { values, scale: 0 }),
        };
        let (labels, shape) = (has_labels.then_some(labels), Shape(vec![indices.len() as u64]));
        Self { values, indices, labels, spellings: None, axis: None, shape, slice_len: len }
    }

    /// The best of `len` vertices, whose labels are their spellings.
    pub fn of_vertices(vertices: Vec<Leader>, len: u64) -> Self {
        let rows = Self::of_rows(vertices, &Kind::Typed(DType::U64), true, len);
        Self { labels: None, spellings: rows.labels, ..rows }
    }

    pub(super) fn per_slice(&self) -> usize {
        self.shape.0[self.axis.unwrap_or(0)] as usize
    }

    /// Adds an array with an item for each winner, its axis moved back to where the input has it.
    pub(super) fn store<T: Scalar>(
        &self,
        archive: &mut Archive,
        name: &str,
        mut items: Vec<T>,
    ) -> io::Result<()> {
        let inner: u64 = self.shape.0[self.axis.unwrap_or(0) + 1..].iter().product();
        transpose::matrices(&mut items, &mut Vec::new(), inner as usize, self.per_slice());
        archive.add(name, &self.shape, &items)
    }
}

impl<T: Number> Values for Vec<T> {
    fn print(&self, position: usize, out: &mut String) {
        let _ = write!(out, "{}", self[position].text());
    }

    fn store(&self, archive: &mut Archive, listing: &Listing) -> io::Result<()> {
        if T::DTYPE != DType::BF16 {
            return listing.store(archive, "values", self.clone());
        }
        // NumPy has no bf16, which is the top half of an f32.
        let widen = |value: &T| f32::from_bits((value.low_bits() as u32) << 16);
        listing.store(archive, "values", self.iter().map(widen).collect())
    }
}

/// Back to the type that the values came from.
fn narrow<T: Scalar>(values: &[Value]) -> Vec<T> {
    let narrow = |value: &Value| match *value {
        Value::Signed(integer) => T::from_low_bits(integer as u64),
        Value::Unsigned(integer) => T::from_low_bits(integer),
        Value::Float(float) => T::nearest(float),
        Value::Wide(_) => unreachable!("no type is that wide"),
    };
    values.iter().map(narrow).collect()
}

/// Decimals, or numbers from text.
struct Exact {
    values: Vec<Value>,
    scale: i8,
}

impl Values for Exact {
    fn print(&self, position: usize, out: &mut String) {
        let _ = match self.values[position] {
            Value::Float(float) => write!(out, "{}", float.text()),
            ref integer => out.write_str(&integer.to_decimal(self.scale)),
        };
    }

    /// In the first of three types that holds them all.
    fn store(&self, archive: &mut Archive, listing: &Listing) -> io::Result<()> {
        let all = |test: fn(&Value) -> bool| self.scale == 0 && self.values.iter().all(test);
        if all(|value| matches!(value, Value::Signed(_))) {
            narrow::<i64>(&self.values).store(archive, listing)
        } else if all(|value| matches!(value, Value::Signed(0..) | Value::Unsigned(_))) {
            narrow::<u64>(&self.values).store(archive, listing)
        } else {
            let nearest = |value: &Value| value.to_decimal(self.scale).parse().expect("a decimal");
            self.values.iter().map(nearest).collect::<Vec<f64>>().store(archive, listing)
        }
    }
}
