//! The command line: its flags, and its help.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, ValueEnum};
use drtopk::Algorithm;
use drtopk_datasets::{
    DType, DecimalMark, Delimiter, Direction, Distribution, Encoding, Endian, Format,
};
use drtopk_datasets::{Header, Metric, OpenOptions, Shape, TextOptions, Totals};

use crate::count;
use crate::devices::DeviceChoice;

/// Exact top-k selection at the speed of one read of the data.
#[derive(Parser)]
#[command(
    name = "drtopk",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  drtopk top scores.npy -k 10
  drtopk top distances.npy -k 10 --axis 1 --smallest -o neighbours.npz
  drtopk top tweets.csv --column sentiment --label id -k 10 --smallest
  drtopk kth latencies.f32 -k 1000
  drtopk knn base.fvecs --query queries.fvecs -k 100 -o truth.ivecs
  drtopk degree edges.txt.gz -k 10
  drtopk top -k 10 --generate uniform --len 2^28 --stats"
)]
pub enum Command {
    /// Print the K largest values, with their indices
    #[command(after_help = "\
Indices count from 0. Among equal values, the lower index wins.

Examples:
  drtopk top scores.npy -k 10                      the ten largest
  drtopk top logits.npy -k 50 --axis -1 -o x.npz   the best 50 of each row
  drtopk top a.f32 b.f32 -k 1e3 --smallest         two raw files as one vector
  seq 1000000 | drtopk top - -k 3                  numbers from a pipe
  drtopk top sales.parquet --column price --label sku -k 10
  drtopk top model.safetensors --name wte.weight -k 3
  drtopk top --generate normal --len 2^26 -k 128 --algorithm radix --stats")]
    Top(SelectArgs),

    /// Print only the K-th largest value, with its index
    #[command(after_help = "\
K counts from 1, and indices from 0.

Examples:
  drtopk kth scores.npy -k 1                       the maximum
  drtopk kth logits.npy -k 50 --axis -1            each row's cut-off
  drtopk kth --generate uniform --len 1000001 -k 500001 --smallest")]
    Kth(SelectArgs),

    /// Print each query's K nearest vectors, exactly
    #[command(after_help = "\
Each line has a query's number, a vector's number and their distance. Numbers count from 0.

Examples:
  drtopk knn base.fvecs --query queries.fvecs -k 100 -o truth.ivecs
  drtopk knn embeddings.npy --query question.npy -k 5 --metric cosine")]
    Knn(KnnArgs),

    /// Print the K vertices of a graph that have the most edges
    #[command(after_help = "\
Among equal degrees, the lower id wins. A symmetric matrix counts each edge at both ends.

Examples:
  drtopk degree web-Google.txt.gz -k 10 --direction in
  drtopk degree ratings.csv --columns user,item -k 10")]
    Degree(DegreeArgs),

    /// Write synthetic data to a file
    #[command(after_help = "\
Examples:
  drtopk gen uniform --len 2^28 -o uniform.u32
  drtopk gen normal --shape 256,131072 --dtype f32 --seed 7 -o logits.npy")]
    Gen(GenArgs),

    /// Show an input's format, and its arrays or columns
    #[command(
        after_help = "Examples:\n  drtopk info scores.npy\n  drtopk info dump.bin --dtype f32"
    )]
    Info(InfoArgs),

    /// List the devices that can select
    Devices,

    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(drtopk completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct SelectArgs {
    /// Files, or - for standard input. Several form one vector, in order
    #[arg(value_name = "INPUT", required_unless_present = "generate")]
    pub inputs: Vec<PathBuf>,

    #[command(flatten)]
    pub what: What,

    #[command(flatten)]
    pub reading: Reading,

    /// The array or tensor of an archive [default: the only numeric one]
    #[arg(long, help_heading = "Input")]
    pub name: Option<String>,

    /// The column of a table, by name or by number from 1 [default: the only numeric one]
    #[arg(long, help_heading = "Input")]
    pub column: Option<String>,

    /// Print this column beside each winner
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    pub label: Option<String>,

    /// Select from synthetic data, in place of a file
    #[arg(long, value_name = "DIST", help_heading = "Input", value_parser = distributions())]
    #[arg(conflicts_with_all = ["inputs", "from", "endian", "name", "column", "label", "Dialect"])]
    pub generate: Option<Distribution>,

    /// How many values to generate
    #[arg(long, value_name = "N", help_heading = "Input", value_parser = count::parse)]
    #[arg(conflicts_with = "inputs", allow_negative_numbers = true)]
    pub len: Option<u64>,

    /// The generator's seed [default: 0]
    #[arg(long, value_name = "S", help_heading = "Input", conflicts_with = "inputs")]
    pub seed: Option<u64>,

    #[command(flatten)]
    pub dialect: Dialect,

    #[command(flatten)]
    pub place: Where,

    #[command(flatten)]
    pub how: How,

    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct KnnArgs {
    /// A matrix with a vector in each row, or - for standard input
    pub base: PathBuf,

    /// The vectors to find neighbours for
    #[arg(long, value_name = "FILE")]
    pub query: PathBuf,

    /// How many neighbours for each query
    #[arg(short, value_parser = count::parse, allow_negative_numbers = true)]
    pub k: u64,

    /// The least squared distance, the greatest inner product, or the greatest cosine
    #[arg(long, default_value = "l2", value_parser = one_of(&Metric::ALL, Metric::name))]
    pub metric: Metric,

    #[command(flatten)]
    pub reading: Reading,

    /// The base's array in an archive [default: the only numeric one]
    #[arg(long, help_heading = "Input")]
    pub name: Option<String>,

    /// The queries' array in an archive [default: the only numeric one]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    pub query_name: Option<String>,

    #[command(flatten)]
    pub place: Where,

    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct DegreeArgs {
    /// An edge list in SNAP, CSV or Matrix Market form, or - for standard input
    pub edges: PathBuf,

    /// How many vertices
    #[arg(short, value_parser = count::parse, allow_negative_numbers = true)]
    pub k: u64,

    /// Count the edges that leave a vertex, that reach it, or both
    #[arg(long, default_value = "out", value_parser = one_of(&Direction::ALL, Direction::name))]
    pub direction: Direction,

    /// The input's format [default: from its first bytes or its extension]
    #[arg(long, value_name = "FORMAT", help_heading = "Input", value_parser = formats())]
    pub from: Option<Format>,

    /// The columns of an edge's ends [default: source and target, or else the first two]
    #[arg(long, value_name = "FROM,TO", help_heading = "Input", value_parser = parse_pair)]
    pub columns: Option<[String; 2]>,

    #[command(flatten)]
    pub dialect: Dialect,

    #[command(flatten)]
    pub place: Where,

    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
#[command(next_help_heading = "What")]
pub struct What {
    /// How many values, or for kth which one: 1024, 2^20, 1e6
    #[arg(short, value_parser = count::parse, allow_negative_numbers = true)]
    pub k: u64,

    /// Select the smallest values
    #[arg(long)]
    pub smallest: bool,

    /// Give the winners in any order, which saves sorting them
    #[arg(long)]
    pub unsorted: bool,

    /// Rank NaN above +inf, or worst in both directions
    #[arg(long, value_name = "RULE", default_value = "greatest")]
    pub nan: NanRule,

    /// Select in each slice along this axis; -1 is the last [default: flatten in C order]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub axis: Option<i64>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum NanRule {
    Greatest,
    Last,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Reading {
    /// The input's format [default: from its first bytes or its extension]
    #[arg(long, value_name = "FORMAT", value_parser = formats())]
    pub from: Option<Format>,

    /// The type of raw values [default: from an extension such as .f32; u32 if generated]
    #[arg(long, value_name = "T", value_parser = one_of(&DType::ALL, DType::name))]
    pub dtype: Option<DType>,

    /// The byte order of raw values [default: little]
    #[arg(long, value_name = "ORDER", value_parser = one_of(&Endian::ALL, Endian::name))]
    pub endian: Option<Endian>,

    /// The shape of each raw input, or of the generated one, in C order
    #[arg(long, value_name = "R,C", value_parser = count::parse_shape)]
    pub shape: Option<Shape>,
}

impl Reading {
    pub fn options(&self) -> OpenOptions {
        let Self { from: format, dtype, endian, ref shape } = *self;
        OpenOptions { format, dtype, endian, shape: shape.clone(), text: TextOptions::default() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Text (needed only where a file leaves doubt)")]
pub struct Dialect {
    /// A code page, such as windows-1251 or gbk [default: UTF-8, UTF-16 or Windows-1252]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,

    /// What stands between cells: a punctuation mark, tab, space or none
    #[arg(long, value_name = "MARK")]
    pub delimiter: Option<Delimiter>,

    /// What stands before decimals; the other mark may group thousands
    #[arg(long, value_name = "MARK", value_parser = one_of(&DecimalMark::ALL, DecimalMark::name))]
    pub decimal: Option<DecimalMark>,

    /// The line that names the columns, counting from 1, or none
    #[arg(long, value_name = "LINE")]
    pub header: Option<Header>,

    /// One more word for a missing value, besides NA, n/a and null; may be repeated
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    pub missing: Vec<String>,

    /// What to do with a last row labelled Total
    #[arg(long, value_name = "RULE", value_parser = one_of(&Totals::ALL, Totals::name))]
    pub totals: Option<Totals>,
}

impl Dialect {
    pub fn options(&self) -> TextOptions {
        let Self { encoding, delimiter, decimal, header, ref missing, totals } = *self;
        TextOptions {
            encoding,
            delimiter,
            decimal,
            header,
            missing: missing.clone(),
            totals,
            edges: false,
        }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Where")]
pub struct Where {
    /// auto, cpu, cuda, some GPUs such as cuda:0,1, or cuda:all
    #[arg(long, default_value = "auto")]
    pub device: DeviceChoice,

    /// How many CPU threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = count::parse_threads)]
    pub threads: Option<usize>,

    /// The most memory to use, on the host and on each GPU: 512MiB, 8GiB [default: what is free]
    #[arg(long, value_name = "SIZE", value_parser = count::parse_memory)]
    pub memory: Option<u64>,

    /// Share the work among the ranks that mpirun or srun started
    #[arg(long)]
    pub mpi: bool,
}

/// Any of these runs the paper's pipeline exactly as named.
#[derive(Args)]
#[command(next_help_heading = "How (these change the work done, never the answer)")]
pub struct How {
    /// The selector. Naming one runs the paper's pipeline with it
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = algorithms())]
    pub algorithm: Algorithm,

    /// Cut the input into subranges of 2^A elements, 1 to 32 [default: the paper's Rule 4]
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    pub alpha: Option<u32>,

    /// Keep B delegates of each subrange, 1 to 32 [default: 2]
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    pub beta: Option<u32>,

    /// Run the selector alone, on the whole input
    #[arg(long, conflicts_with_all = ["alpha", "beta", "no_filter"])]
    pub no_delegates: bool,

    /// Concatenate qualifying subranges whole
    #[arg(long)]
    pub no_filter: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Write to this file, in the format that its extension names
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub path: Option<PathBuf>,

    /// The output's format [default: tsv, or a table on a terminal]
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<OutputFormat>,

    /// Report the workload and each stage's time on stderr
    #[arg(long, value_name = "STYLE", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "text")]
    pub stats: Option<StatsStyle>,

    /// Show no notes and no progress
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum OutputFormat {
    Tsv,
    Csv,
    Json,
    Npz,
    Ivecs,
}

impl OutputFormat {
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Npz | Self::Ivecs)
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum StatsStyle {
    Text,
    Json,
}

#[derive(Args)]
pub struct GenArgs {
    /// The distribution; the first three are the paper's UD, ND and CD
    #[arg(value_name = "DIST", value_parser = distributions())]
    pub distribution: Distribution,

    /// How many values: 1024, 2^20, 1e6
    #[arg(long, value_name = "N", value_parser = count::parse, allow_negative_numbers = true)]
    #[arg(required_unless_present = "shape")]
    pub len: Option<u64>,

    /// The array's shape, in place of --len
    #[arg(long, value_name = "R,C", value_parser = count::parse_shape)]
    pub shape: Option<Shape>,

    /// The type of the values [default: from an extension such as .f32, or u32]
    #[arg(long, value_name = "T", value_parser = one_of(&DType::ALL, DType::name))]
    pub dtype: Option<DType>,

    /// The seed
    #[arg(long, value_name = "S", default_value = "0")]
    pub seed: u64,

    /// The file: .npy, or else raw little-endian values; - for standard output
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub path: PathBuf,

    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = count::parse_threads)]
    pub threads: Option<usize>,

    /// Show no progress
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct InfoArgs {
    /// A file, or - for standard input
    pub input: PathBuf,

    #[command(flatten)]
    pub reading: Reading,

    /// Describe only this array of an archive
    #[arg(long, help_heading = "Input")]
    pub name: Option<String>,

    #[command(flatten)]
    pub dialect: Dialect,
}

fn parse_pair(text: &str) -> Result<[String; 2], &'static str> {
    let (first, second) = text.split_once(',').ok_or("expected two columns, such as 1,2")?;
    Ok([first, second].map(Into::into))
}

fn formats() -> impl TypedValueParser<Value = Format> {
    one_of(Format::ALL, Format::name)
}

fn distributions() -> impl TypedValueParser<Value = Distribution> {
    one_of(&Distribution::ALL, Distribution::name)
}

fn algorithms() -> impl TypedValueParser<Value = Algorithm> {
    use Algorithm::{Auto, Bitonic, Bucket, Heap, Radix, Sort};
    one_of(&[Auto, Radix, Bucket, Bitonic, Sort, Heap], Algorithm::name)
}

/// Parses the name of one of `choices`, and lists the names in the help and in completions.
fn one_of<T>(choices: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync,
{
    PossibleValuesParser::new(choices.iter().copied().map(name)).map(move |given| {
        *choices.iter().find(|&&choice| name(choice) == given).expect("clap checked the name")
    })
}
