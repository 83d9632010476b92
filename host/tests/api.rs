//! The public API, spelt out. Programs depend on every line, so add to this and never change it.
//!
//! Most of it is checked by compiling.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::AddAssign;
use std::time::Duration;

use drtopk::{
    Accumulator, Algorithm, Device, Element, Engine, Entry, Error, Nan, Query, Rows, Selection,
    Stage, Stats, bf16, f16,
};

type Outcome<T> = Result<T, Error>;

/// Compiles if each type has each trait.
macro_rules! implements {
    ($($type:ty),+: $($traits:tt)+) => {{
        const fn check<T: $($traits)+>() {}
        $(check::<$type>();)+
    }};
}

const _: () = {
    implements!(u8, u16, u32, u64, i8, i16, i32, i64, f16, bf16, f32, f64: Element);
    implements!(half::f16, half::bf16: Element);
    implements!(Engine, Accumulator<f32>, Query, Selection<f32>, Rows<f32>, Stats, Device:
        Debug + Send + Sync + 'static);
    implements!(Query, Entry<u8>, Nan, Algorithm, Stage: Copy + Debug + Eq);
    implements!(Nan, Algorithm, Stage: Hash);
    implements!(Nan, Algorithm, Stats, Selection<f32>: Default);
    implements!(Selection<u8>, Rows<u8>, Stats, Device, Error: Clone + Eq);
    implements!(Selection<f32>, Rows<f32>, Entry<f32>: PartialEq);
    implements!(Error: std::error::Error + Send + Sync + 'static);
    implements!(Device: Display);
    implements!(Stats: for<'a> AddAssign<&'a Stats>);
    implements!(Accumulator<f32>: Clone + Extend<Entry<f32>>);
};

#[expect(dead_code, clippy::type_complexity, reason = "the signatures are the point")]
fn functions<T: Element>() {
    implements!(T: Copy + Debug + PartialOrd + Send + Sync + 'static);
    let _: [fn(&[T], usize) -> Selection<T>; 2] = [drtopk::top_k, drtopk::bottom_k];

    let _: fn() -> Engine = Engine::cpu;
    let _: [fn(usize) -> Outcome<Engine>; 2] = [Engine::cpu_with_threads, Engine::cuda];
    let _: fn(&[usize]) -> Outcome<Engine> = Engine::cuda_several;
    let _: fn(&mut Engine, usize) = Engine::limit_device_memory;
    let _: fn(&Engine) -> Device = Engine::device;
    let _: fn(&mut Engine, &[T], Query) -> Outcome<Selection<T>> = Engine::select;
    let _: fn(&mut Engine, &[T], Query) -> Outcome<Entry<T>> = Engine::kth;
    let _: fn(&mut Engine, &[T], usize, Query) -> Outcome<Rows<T>> = Engine::select_rows;
    let _: fn(&mut Engine, &[T], &[usize], Query) -> Outcome<Rows<T>> = Engine::select_ragged;
    let _: fn(&mut Engine, &[T], usize, Query) -> Outcome<Selection<T>> = Engine::kth_rows;
    let _: fn(&mut Engine) = Engine::record_stats;
    let _: fn(&Engine) -> Option<&Stats> = Engine::stats;

    let _: [fn(usize) -> Query; 2] = [Query::largest, Query::smallest];
    let _: [fn(Query) -> Query; 3] = [Query::unsorted, Query::no_delegates, Query::no_filter];
    let _: [fn(Query, u32) -> Query; 2] = [Query::alpha, Query::beta];
    let _: fn(Query) -> Query = Query::magnitude;
    let _: fn(Query, Nan) -> Query = Query::nan;
    let _: fn(Query, Algorithm) -> Query = Query::algorithm;
    let _: fn(&Query) -> Outcome<()> = Query::validate;

    let _: fn(Query) -> Accumulator<T> = Accumulator::new;
    let _: fn(&mut Accumulator<T>, &mut Engine, &[T]) -> Outcome<()> = Accumulator::push;
    let _: fn(&mut Accumulator<T>, &mut Engine, u64, &[T]) -> Outcome<()> = Accumulator::push_at;
    let _: fn(&mut Accumulator<T>, Accumulator<T>) -> Outcome<()> = Accumulator::merge;
    let _: fn(Accumulator<T>) -> Selection<T> = Accumulator::finish;

    let _: fn() -> Outcome<Vec<Device>> = Device::gpus;
    let _: fn(&Stats, Stage) -> Duration = Stats::time;
}

const _: [Query; 2] = [
    Query::largest(1).unsorted().nan(Nan::Last).algorithm(Algorithm::Radix).no_delegates(),
    Query::smallest(1).alpha(1).beta(1).no_filter(),
];
const _: Query = Query::largest(1).magnitude();

#[expect(dead_code, clippy::type_complexity, reason = "the fields are the point")]
fn results<T: Element>(value: T, rows: Rows<T>, stats: Stats) {
    fn is_list<T>(_: impl ExactSizeIterator<Item = T> + DoubleEndedIterator) {}

    let _ = Entry { value, index: 0_u64 };
    let selection = Selection { values: vec![value], indices: vec![0_u64] };
    let _: (usize, bool) = (selection.len(), selection.is_empty());
    is_list::<Entry<T>>(selection.iter());

    let _: (usize, bool, Option<(&[T], &[u64])>) = (rows.len(), rows.is_empty(), rows.get(0));
    is_list::<(&[T], &[u64])>(rows.iter());
    let _: (Vec<T>, Vec<u64>, Vec<usize>) = (rows.values, rows.indices, rows.offsets);

    let _: (Algorithm, [Option<u32>; 2]) = (stats.algorithm, [stats.alpha, stats.beta]);
    let _: Option<&'static str> = stats.method;
    let _: [u64; 3] = [stats.len, stats.delegates, stats.concatenated];
    let _ =
        [Stage::Delegates, Stage::FirstTopK, Stage::Concatenate, Stage::SecondTopK, Stage::Sort];
}

#[expect(dead_code, reason = "the variants are the point")]
fn variants(device: Device, error: Error) {
    fn is<T>(_: T) {}

    match device {
        Device::Cpu { threads, simd, .. } => is::<(usize, &'static str)>((threads, simd)),
        Device::Cuda { ordinal, name, memory, .. } => {
            is::<([usize; 2], String)>(([ordinal, memory], name))
        }
        Device::Several { gpus, .. } => is::<Vec<Device>>(gpus),
        _ => {}
    }
    match error {
        Error::DelegatesOff | Error::QueryMismatch | Error::IndexOverflow | Error::CudaNotBuilt => {
        }
        Error::Alpha(setting) | Error::Beta(setting) => is::<u32>(setting),
        Error::BetaExceedsSubrange { alpha, beta, .. } => is::<[u32; 2]>([alpha, beta]),
        Error::KOutOfRange { k, len, .. } => is::<[usize; 2]>([k, len]),
        Error::RowLength { len, row_len, .. } => is::<[usize; 2]>([len, row_len]),
        Error::Offsets { position, len, .. } => is::<[usize; 2]>([position, len]),
        Error::NoGpu { ordinal, count, .. } => is::<[usize; 2]>([ordinal, count]),
        Error::OldDriver { major, minor, .. } | Error::OldGpu { major, minor, .. } => {
            is::<[u32; 2]>([major, minor])
        }
        Error::OutOfMemory { bytes, .. } => is::<usize>(bytes),
        Error::Cuda { action, reason, .. } => is::<[String; 2]>([action, reason]),
        Error::Unsupported(reason) => is::<&'static str>(reason),
        Error::DeviceBuffer { what, len, .. } => is::<(&'static str, usize)>((what, len)),
        Error::Threads { threads, reason, .. } => is::<(usize, String)>((threads, reason)),
        _ => {}
    }
}

#[cfg(feature = "cuda")]
#[expect(dead_code, clippy::type_complexity, reason = "the signatures are the point")]
fn on_the_device<T: Element>() {
    use drtopk::cuda::{DeviceSelection, DeviceSlice, Stream};

    implements!(Stream, DeviceSlice<T>, DeviceSelection<T>: Copy + Debug);
    let _: fn(u64, usize) -> DeviceSlice<T> = DeviceSlice::new;
    let _ = |values: DeviceSlice<T>, indices: DeviceSlice<u64>| DeviceSelection { values, indices };
    let _: unsafe fn(
        &mut Engine,
        Stream,
        DeviceSlice<T>,
        Query,
        DeviceSelection<T>,
    ) -> Outcome<()> = Engine::enqueue_select;
    let _: unsafe fn(
        &mut Engine,
        Stream,
        DeviceSlice<T>,
        usize,
        Query,
        DeviceSelection<T>,
    ) -> Outcome<()> = Engine::enqueue_select_rows;
    let _: Stream = Stream::DEFAULT;
    let _: unsafe fn(*mut std::ffi::c_void) -> Stream = Stream::from_raw;
}

#[cfg(feature = "cuda")]
#[expect(dead_code, clippy::type_complexity, reason = "the signatures are the point")]
fn with_the_callers_scratch<T: Element, I: drtopk::cuda::DeviceIndex>() {
    use drtopk::cuda::{DeviceCall, DeviceIndex, DeviceOutput, DeviceSlice, Stream};

    implements!(DeviceCall<T>, DeviceOutput<T>, DeviceSlice<T>, Stream:
        Copy + Debug + Send + Sync + 'static);
    implements!(i32, i64, u64: DeviceIndex);
    implements!(I: Element);

    let _: [fn(DeviceSlice<T>, usize, usize, Query) -> DeviceCall<T>; 2] =
        [DeviceCall::top_k, DeviceCall::kth];
    let _: fn(DeviceCall<T>, isize) -> DeviceCall<T> = DeviceCall::stride;
    let _: fn(DeviceCall<T>, DeviceSlice<i32>) -> DeviceCall<T> = DeviceCall::lengths;
    let _: fn(DeviceSlice<I>) -> DeviceOutput<T> = DeviceOutput::new::<I>;
    let _: fn(DeviceOutput<T>, DeviceSlice<T>) -> DeviceOutput<T> = DeviceOutput::values;

    let _: fn(&Engine, DeviceCall<T>) -> Outcome<usize> = Engine::scratch_bytes;
    let _: fn(&Engine, DeviceCall<T>) -> Outcome<()> = Engine::warm_up;
    let _: unsafe fn(
        &Engine,
        Stream,
        DeviceCall<T>,
        DeviceOutput<T>,
        DeviceSlice<u8>,
    ) -> Outcome<()> = Engine::enqueue;
}

#[expect(dead_code, clippy::type_complexity, reason = "the signatures are the point")]
fn nearest_neighbours<B: Element, Q: Element>(neighbours: drtopk::Neighbours, error: Error) {
    use drtopk::{DType, KnnSearch, Metric, Neighbours, Untyped, View};
    fn is<T>(_: T) {}

    implements!(KnnSearch, Neighbours, Metric: Debug + Send + Sync + 'static);
    implements!(Metric: Copy + Eq + Hash);
    implements!(Neighbours: Clone + PartialEq);
    let _: [&[Metric]; 2] = [Metric::ALL, &[Metric::L2, Metric::InnerProduct, Metric::Cosine]];
    let _: fn(Metric) -> &'static str = Metric::name;
    let _: fn(Metric, DType, DType, usize) -> DType = Metric::distance_type;

    let _: fn(&mut Engine, &View<B>, &View<Q>, usize, Metric) -> Outcome<Neighbours> = Engine::knn;
    let _ = Engine::knn::<Untyped, Untyped>;
    let _: fn(DType, &View<Q>, usize, Metric) -> Outcome<KnnSearch> = KnnSearch::new;
    let _: fn(&KnnSearch, &mut Engine, u64, &View<B>) -> Outcome<()> = KnnSearch::push;
    let _: fn(&mut KnnSearch, KnnSearch) -> Outcome<()> = KnnSearch::merge;
    let _: fn(KnnSearch, &Engine) -> Outcome<Neighbours> = KnnSearch::finish;

    let _: fn(&Neighbours) -> &[u64] = Neighbours::indices;
    match neighbours {
        Neighbours::F32(rows) => is::<Rows<f32>>(rows),
        Neighbours::F64(rows) => is::<Rows<f64>>(rows),
    }
    match error {
        Error::NotVectors { what, shape, .. } => is::<(&'static str, Vec<usize>)>((what, shape)),
        Error::Dimension { base, queries, .. } => is::<[usize; 2]>([base, queries]),
        Error::SearchMismatch => {}
        _ => {}
    }
}

#[expect(dead_code, clippy::type_complexity, reason = "the signatures are the point")]
fn views<'a, T: Element, I: drtopk::IndexType>(error: &'a Error, _: &'a I) {
    use drtopk::{DType, Interpolation, Output, Quantiles, Ranks, Slices, Untyped, View};
    fn is<T>(_: T) {}

    implements!(DType, Interpolation: Copy + Debug + Eq + Hash + Send + Sync);
    implements!(View<'static, f32>, View<'static>, Slices<'static>: Clone + Debug + Send + Sync);
    implements!(Ranks<'static>, Quantiles<'static>: Copy + Debug + PartialEq + Send + Sync);
    implements!(Output<'static, f32>, Output<'static>: Debug + Send);
    implements!(i32, i64, u64: drtopk::IndexType);

    use DType::{BF16, F16, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    let _: [&[DType]; 2] =
        [DType::ALL, &[U8, U16, U32, U64, I8, I16, I32, I64, F16, BF16, F32, F64]];
    let _: fn() -> DType = DType::of::<T>;
    let _: fn(&str) -> Option<DType> = DType::named;
    let _: fn(DType) -> &'static str = DType::name;
    let _: fn(DType) -> usize = DType::size;
    let _: fn(DType) -> bool = DType::is_float;
    let _: fn(DType) -> Option<u32> = DType::precision;

    let _: fn(&'a [T]) -> View<'a, T> = View::from;
    let _: fn(&'a [T], &[usize]) -> Outcome<View<'a, T>> = View::new;
    let _: fn(&'a [T], usize, &[usize], &[isize]) -> Outcome<View<'a, T>> = View::strided;
    let _: fn(DType, &'a [u8], usize, &[usize], &[isize]) -> Outcome<View<'a, Untyped>> =
        View::from_bytes;
    let _: fn(View<'a, T>, &'a [u8], usize) -> Outcome<View<'a, T>> = View::validity;
    let _: fn(&View<'a, T>) -> DType = View::dtype;
    let _: for<'b> fn(&'b View<'a, T>) -> &'b [usize] = View::shape;
    let _: fn(View<'a, T>) -> View<'a> = View::untyped;
    let _: fn(View<'a, T>, isize) -> Outcome<Slices<'a, T>> = View::along;
    let _: fn(View<'a, T>) -> Slices<'a, T> = View::flat;

    let _: fn(Vec<View<'a, T>>) -> Outcome<Slices<'a, T>> = Slices::chained;
    let _: fn(Slices<'a, T>, &'a [usize]) -> Outcome<Slices<'a, T>> = Slices::lengths;
    let _: fn(&Slices<'a, T>) -> DType = Slices::dtype;
    let _: [fn(&Slices<'a, T>) -> usize; 2] = [Slices::count, Slices::slice_len];
    let _: fn(&Slices<'a, T>, usize) -> Vec<usize> = Slices::result_shape;

    let _: fn(&'a mut [T], &'a mut [I]) -> Output<'a, T> = Output::new;
    let _: fn(DType, &'a mut [u8], &'a mut [I]) -> Outcome<Output<'a>> = Output::from_bytes;

    let _: [fn(&'a [usize]) -> Ranks<'a>; 2] = [Ranks::largest, Ranks::smallest];
    let _: fn(Ranks<'a>, Nan) -> Ranks<'a> = Ranks::nan;
    let _: fn(Ranks<'a>) -> Ranks<'a> = Ranks::magnitude;
    let _: fn(Ranks<'a>, usize) -> Ranks<'a> = Ranks::per_slice;

    use Interpolation::{Higher, Linear, Lower, Midpoint, Nearest};
    let _ = [Interpolation::default(), Linear, Lower, Higher, Nearest, Midpoint];
    use Interpolation::{
        AveragedInvertedCdf, ClosestObservation, InterpolatedInvertedCdf, InvertedCdf,
    };
    let _ = [InvertedCdf, AveragedInvertedCdf, ClosestObservation, InterpolatedInvertedCdf];
    use Interpolation::{Hazen, MedianUnbiased, NormalUnbiased, Weibull};
    let _ = [Hazen, Weibull, MedianUnbiased, NormalUnbiased];
    let _: (&[Interpolation], fn(Interpolation) -> &'static str) =
        (Interpolation::ALL, Interpolation::name);
    let _: fn(&'a [f64]) -> Quantiles<'a> = Quantiles::new;
    let _: fn(Quantiles<'a>, Interpolation) -> Quantiles<'a> = Quantiles::method;
    let _: fn(Quantiles<'a>) -> Quantiles<'a> = Quantiles::skip_nan;

    let _: fn(&Engine) -> Outcome<Engine> = Engine::try_clone;
    let _: fn(&mut Engine, &Slices<T>, Query) -> Outcome<Selection<T>> = Engine::select_along;
    let _: fn(&mut Engine, &Slices<T>, Ranks) -> Outcome<Selection<T>> = Engine::kth_along;
    let _: fn(&mut Engine, &Slices, Query, Output) -> Outcome<()> = Engine::select_into;
    let _: fn(&mut Engine, &Slices, Ranks, Output) -> Outcome<()> = Engine::kth_into;
    let _: fn(&mut Engine, &Slices, Quantiles) -> Outcome<Vec<f64>> = Engine::quantiles;
    let _: fn(&mut Engine, &Slices) -> Outcome<Vec<usize>> = Engine::count_numbers;

    let _: fn(&mut Accumulator<T>, &mut Engine, Option<u64>, &View<T>) -> Outcome<()> =
        Accumulator::push_view;
    let _: fn(&Accumulator<T>) -> u64 = Accumulator::next_index;
    let _: fn(&mut Accumulator<T>, u64) = Accumulator::set_next_index;

    match *error {
        Error::OutOfBounds { len, .. } | Error::NarrowIndices { len, .. } => is::<usize>(len),
        Error::Misaligned(dtype) => is::<DType>(dtype),
        Error::Axis { axis, axes, .. } => is::<(isize, usize)>((axis, axes)),
        Error::Length { what, len, expected, .. } => {
            is::<(&str, [usize; 2])>((what, [len, expected]))
        }
        Error::SliceLength { slice, len, max, .. } => is::<[usize; 3]>([slice, len, max]),
        Error::TypeMismatch { found, expected, .. } => is::<[DType; 2]>([found, expected]),
        Error::Probability { position, .. } => is::<usize>(position),
        Error::TooLarge { places, .. } => is::<usize>(places),
        Error::TooManyElements => {}
        _ => {}
    }
}

#[test]
fn names_and_defaults_stay() {
    use Algorithm::{Auto, Bitonic, Bucket, Heap, Radix, Sort};
    const NAME: &str = Auto.name();
    let others = [Radix, Bucket, Bitonic, Sort, Heap].map(Algorithm::name);
    assert_eq!((NAME, others), ("auto", ["radix", "bucket", "bitonic", "sort", "heap"]));
    assert_eq!((Algorithm::default(), Nan::default()), (Auto, Nan::Greatest));
    assert_eq!(Query::largest(1), Query::largest(1).nan(Nan::Greatest).algorithm(Auto));
    assert_eq!(Engine::cpu().device().to_string(), "cpu");
}

#[expect(dead_code, reason = "the signatures are the point")]
fn about_the_device(error: Error) {
    let _: fn(&Engine) -> Duration = Engine::compile_time;
    let _: fn(&Device) -> Outcome<Option<[u8; 16]>> = Device::uuid;
    let _: fn() -> Outcome<&'static str> = Device::simd;
    if let Error::UnknownSimd { value, .. } = error {
        let _: std::ffi::OsString = value;
    }
}

#[cfg(feature = "files")]
#[expect(dead_code, clippy::type_complexity, reason = "the signatures are the point")]
mod on_files {
    use std::io;
    use std::ops::ControlFlow;
    use std::path::PathBuf;
    use std::str::FromStr;

    use drtopk::files::{
        self, Answer, Cluster, DecimalMark, Delimiter, Direction, Distribution, Encoding, Endian,
        Error, ErrorKind, Format, Header, Input, Note, NoteKind, Number, Options, ParseOptionError,
        Progress, Setting, Totals, Values,
    };
    use drtopk::{DType, Metric};

    use super::{Debug, Display, Duration, Element, Engine, Query};

    type Outcome = Result<Answer, Error>;
    type Spelling = fn(Setting) -> String;

    const _: () = {
        implements!(Input, Answer, Values, Note: Clone + Debug + Send + Sync + 'static);
        implements!(Options: Default + Debug);
        implements!(Error, ParseOptionError: std::error::Error + Send + Sync + 'static);
        implements!(ErrorKind, Note: Clone + Debug + Eq);
        implements!(Note, Number: Display);
        implements!(Number, Encoding: Copy + Debug);
        implements!(Progress, NoteKind, Setting, Format, Endian, Direction, Distribution: Copy + Debug + Eq);
        implements!(Delimiter, DecimalMark, Header, Totals: Copy + Debug + Eq);
        implements!(files::Quote: Copy + Debug + Eq + FromStr<Err = ParseOptionError>);
        implements!(Encoding, Delimiter, Header: FromStr<Err = ParseOptionError>);
    };

    fn functions<'a, T: Element>(cluster: &'a dyn Cluster) {
        let _: [fn(&mut Engine, &Input, Query, &Options) -> Outcome; 2] =
            [files::top_k, files::kth];
        let _: fn(&mut Engine, &Input, &Input, usize, Metric, &Options) -> Outcome = files::knn;
        let _: fn(&mut Engine, &Input, usize, Direction, &Options) -> Outcome = files::degree;
        let _: fn(&mut Engine, &Input, drtopk::Quantiles, &Options) -> Outcome = files::quantiles;

        let _: [Input; 3] = [Input::file("x"), Input::file(PathBuf::new()), Input::files(["x"])];
        let _: fn(Distribution, DType, &[u64], u64) -> Input = Input::generated;
        let _: [fn(Input, String) -> Input; 4] =
            [Input::name, Input::column, Input::label, Input::missing];
        let _: fn(Input, &'a str, String) -> Input = Input::columns;
        let _: fn(Input, isize) -> Input = Input::axis;
        let _: (fn(Input) -> Input, Setting) = (Input::lines, Setting::Lines);
        let _: fn(Input, &[u64]) -> Input = Input::shape;
        let _: fn(Input, Format) -> Input = Input::format;
        let _: fn(Input, DType) -> Input = Input::dtype;
        let _: fn(Input, Endian) -> Input = Input::endian;
        let _: fn(Input, Encoding) -> Input = Input::encoding;
        let _: fn(Input, Delimiter) -> Input = Input::delimiter;
        let _: fn(Input, DecimalMark) -> Input = Input::decimal;
        let _: fn(Input, Header) -> Input = Input::header;
        let _: fn(Input, Totals) -> Input = Input::totals;
        let _: (fn(Input, files::Quote) -> Input, Setting) = (Input::quote, Setting::Quote);

        let options = Options::new().memory(Options::MIN_MEMORY).map_files().cluster(cluster);
        let _: Options<'a> = options.progress(|Progress { done, total, .. }| {
            let _: (u64, Option<u64>) = (done, total);
            ControlFlow::Break(())
        });

        let _: fn(&Error) -> ErrorKind = Error::kind;
        let _: fn(&Error, Spelling) -> String = Error::spelled;
        let _: fn(&Note) -> NoteKind = Note::kind;
        let _: fn(&Note, Spelling) -> String = Note::spelled;
        let _: (fn(Setting) -> &'static str, Spelling) = (Setting::name, Setting::quoted);

        let _: (fn(&Values) -> usize, fn(&Values) -> bool) = (Values::len, Values::is_empty);
        let _: fn(&Values) -> Option<DType> = Values::dtype;
        let _: fn(&Values) -> Option<&[T]> = Values::as_slice;
        let _: fn(&Values) -> Vec<f64> = Values::to_f64;
        let _: fn(&Values) -> bool = Values::are_times;
        let _: Setting = Setting::QueryColumn;
        let _: fn(&Values) -> Option<(String, Vec<i64>)> = Values::to_ticks;
        let _: fn(&Values, usize) -> Option<Number> = Values::get;
        let _: fn(Number<'a>) -> f64 = Number::to_f64;
    }

    fn results(answer: Answer) {
        fn is_list<'a>(_: impl ExactSizeIterator<Item = Number<'a>> + DoubleEndedIterator) {}

        is_list(answer.values.iter());
        let _: (Values, [Vec<u64>; 2]) = (answer.values, [answer.indices, answer.shape]);
        let _: (Vec<Vec<String>>, Option<usize>) = (answer.labels, answer.axis);
        let _: (Vec<Vec<u8>>, Option<Vec<u8>>) = (answer.lines, answer.header);
        let _: (Vec<Note>, Duration) = (answer.notes, answer.merge_time);
    }

    fn variants() {
        use {Distribution as D, ErrorKind as E, Format as F, Setting as S};

        let _ = [E::NotFound, E::Io, E::Malformed, E::Changed, E::Unsupported, E::Options];
        let _ = [E::Mismatch, E::KOutOfRange, E::Memory, E::Cancelled, E::Cluster];
        let _: fn(drtopk::Error) -> ErrorKind = E::Engine;
        let _ = [NoteKind::Guess, NoteKind::FewerThanK, NoteKind::NanWon];
        let _ = [NoteKind::LeftOut, NoteKind::NoNumbers];
        let _ =
            [S::Format, S::DType, S::Endian, S::Shape, S::Name, S::QueryName, S::Axis, S::Column];
        let _ =
            [S::Columns, S::Label, S::Encoding, S::Delimiter, S::Decimal, S::Header, S::Missing];
        let _ = [S::Totals, S::Nan, S::Memory, S::Threads, S::Device, S::Method, S::Cluster];
        let _ = [F::Raw, F::Npy, F::Npz, F::Safetensors, F::Fvecs, F::Ivecs, F::Bvecs, F::Fbin];
        let _ = [F::U8bin, F::I8bin, F::Parquet, F::Arrow, F::Text, F::Csv, F::Tsv, F::Mtx];
        let _ = F::Jsonl;
        let _ = [D::Uniform, D::Normal, D::Custom, D::Ascending, D::Descending, D::Constant];
        let _ = ([Direction::Out, Direction::In, Direction::Both], [Endian::Little, Endian::Big]);
        let _ = [Delimiter::Byte(b','), Delimiter::Spaces, Delimiter::None];
        let _ = ([Header::Line(1_u64), Header::None], [Totals::Skip, Totals::Keep]);
        let _ = [DecimalMark::Point, DecimalMark::Comma];
        let _ = [files::Quote::Byte(b'"'), files::Quote::None];

        let _: (&[Format], fn(Format) -> &'static str) = (Format::ALL, Format::name);
        let _: (&[Endian], fn(Endian) -> &'static str) = (Endian::ALL, Endian::name);
        let _: (&[Direction], fn(Direction) -> &'static str) = (Direction::ALL, Direction::name);
        let _: fn(Distribution) -> &'static str = D::name;
        let _: (&[Distribution], Setting) = (D::ALL, S::Direction);
        let _: (&[DecimalMark], fn(DecimalMark) -> &'static str) =
            (DecimalMark::ALL, DecimalMark::name);
        let _: (&[Totals], fn(Totals) -> &'static str) = (Totals::ALL, Totals::name);
    }

    /// Has only the methods that a cluster must have.
    struct Least;

    impl Cluster for Least {
        fn rank(&self) -> usize {
            let _: fn(&Self) -> usize = Self::ranks_on_node;
            let _: fn(&Self, &mut [u64]) -> io::Result<()> = Self::sum;
            0
        }

        fn ranks(&self) -> usize {
            1
        }

        fn broadcast(&self, _: &mut Vec<u64>) -> io::Result<()> {
            Ok(())
        }

        fn reduce(
            &self,
            own: Vec<u64>,
            _: &dyn Fn(Vec<u64>, Vec<u64>) -> Vec<u64>,
        ) -> io::Result<Option<Vec<u64>>> {
            Ok(Some(own))
        }
    }
}
