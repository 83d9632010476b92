//! The measures of nearness, and the precision that each needs.

use crate::{DType, Nan, Query};

/// How near two vectors are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// The squared Euclidean distance. Less is nearer.
    L2,
    /// The inner product. More is nearer.
    InnerProduct,
    /// The cosine of the angle, which is 0 beside a zero vector. More is nearer.
    Cosine,
}

impl Metric {
    /// Every metric.
    pub const ALL: &[Self] = &[Self::L2, Self::InnerProduct, Self::Cosine];

    /// The short name, as the command's `--metric` takes it: `l2`, `ip` or `cosine`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::L2 => "l2",
            Self::InnerProduct => "ip",
            Self::Cosine => "cosine",
        }
    }

    /// The type in which distances between vectors of `dim` elements are summed and returned.
    ///
    /// It is `f32` for [`L2`](Self::L2) between floats no wider than that, or bytes whose sums it
    /// holds exactly. Otherwise it is `f64`: sums of products can cancel, and `f32` would round
    /// wider elements.
    ///
    /// ```
    /// use drtopk::{DType, Metric};
    ///
    /// assert_eq!(Metric::L2.distance_type(DType::U8, DType::F32, 128), DType::F32);
    /// assert_eq!(Metric::Cosine.distance_type(DType::F32, DType::F32, 128), DType::F64);
    /// ```
    pub fn distance_type(self, base: DType, queries: DType, dim: usize) -> DType {
        let fits_f32 = |dtype: DType| match dtype.size() {
            1 => dim <= (1 << f32::MANTISSA_DIGITS) / (255 * 255),
            size => dtype.is_float() && size <= size_of::<f32>(),
        };
        match self == Self::L2 && fits_f32(base) && fits_f32(queries) {
            true => DType::F32,
            false => DType::F64,
        }
    }

    /// The query that selects the `k` nearest from a vector of distances.
    pub(super) fn nearest(self, k: usize) -> Query {
        let query = match self {
            Self::L2 => Query::smallest(k),
            Self::InnerProduct | Self::Cosine => Query::largest(k),
        };
        query.nan(Nan::Last)
    }
}
