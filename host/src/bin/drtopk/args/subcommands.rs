//! What each subcommand takes.

use std::path::PathBuf;

use clap::Args;
use drtopk::files::{Direction, Distribution, Format};
use drtopk::{DType, Interpolation, Metric};
use drtopk_datasets::Shape;

use super::count;
use super::groups::{Dialect, How, Member, Output, Reading, What, Where};
use super::values::{
    distributions, formats, one_of, parse_k, parse_pair, parse_probability, parse_threads,
};

/// As many as `head` prints.
pub const DEFAULT_K: usize = 10;

#[derive(Args)]
pub struct SelectArgs {
    /// Files or directories, which form one vector in order, or - for standard input [default: -]
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,

    #[command(flatten)]
    pub what: What,

    #[command(flatten)]
    pub reading: Reading,

    #[command(flatten)]
    pub member: Member,

    /// Print this column beside each winner; may be repeated
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    pub label: Vec<String>,

    /// Print the winning lines as they came, under any header. The default column is then the first
    #[arg(long, help_heading = "Input", conflicts_with_all = ["label", "to", "generate"])]
    pub lines: bool,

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
pub struct QuantileArgs {
    /// Files or directories, which form one vector, or - for standard input [default: -]
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,

    /// Which quantiles, each from 0 to 1: 0.5,0.99
    #[arg(short, value_name = "P,...", required = true, value_delimiter = ',')]
    #[arg(value_parser = parse_probability, allow_hyphen_values = true)]
    pub probabilities: Vec<f64>,

    /// How to estimate one that falls between two values, by NumPy's names
    #[arg(long, value_name = "NAME", default_value = "linear")]
    #[arg(value_parser = one_of(Interpolation::ALL, Interpolation::name))]
    pub method: Interpolation,

    /// Take them in each slice along this axis; -1 is the last [default: all the values]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub axis: Option<isize>,

    #[command(flatten)]
    pub reading: Reading,

    #[command(flatten)]
    pub member: Member,

    #[command(flatten)]
    pub dialect: Dialect,

    #[command(flatten)]
    pub place: Where,

    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct KnnArgs {
    /// Arrays with a vector in each row or tables with a column of them, or - for standard input
    #[arg(required = true)]
    pub base: Vec<PathBuf>,

    /// The vectors to find neighbours for
    #[arg(long, value_name = "FILE")]
    pub query: PathBuf,

    /// How many neighbours for each query
    #[arg(short, value_parser = parse_k, allow_negative_numbers = true)]
    pub k: usize,

    /// The least squared distance, the greatest inner product, or the greatest cosine
    #[arg(long, default_value = "l2", value_parser = one_of(Metric::ALL, Metric::name))]
    pub metric: Metric,

    #[command(flatten)]
    pub reading: Reading,

    /// The base's array in an archive [default: the only numeric one]
    #[arg(long, help_heading = "Input")]
    pub name: Option<String>,

    /// The queries' array in an archive [default: the only numeric one]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    pub query_name: Option<String>,

    /// The column of vectors in a table [default: the only one with lists of numbers]
    #[arg(long, help_heading = "Input")]
    pub column: Option<String>,

    /// The queries' column, if it is another
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    pub query_column: Option<String>,

    #[command(flatten)]
    pub place: Where,

    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct DegreeArgs {
    /// An edge list in SNAP, CSV, NetworkX or Matrix Market form, or - for standard input [default: -]
    pub edges: Option<PathBuf>,

    /// How many vertices
    #[arg(short, default_value_t = DEFAULT_K, value_parser = parse_k, allow_negative_numbers = true)]
    pub k: usize,

    /// Count the edges that leave a vertex, that reach it, or both
    #[arg(long, default_value = "out", value_parser = one_of(Direction::ALL, Direction::name))]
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
    #[arg(long, value_name = "T", value_parser = one_of(DType::ALL, DType::name))]
    pub dtype: Option<DType>,

    /// The seed
    #[arg(long, value_name = "S", default_value = "0")]
    pub seed: u64,

    /// The file: .npy, or else raw little-endian values; - for standard output
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub path: PathBuf,

    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    pub threads: Option<usize>,

    /// Show no progress
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct InfoArgs {
    /// A file, a directory, or - for standard input [default: -]
    pub input: Option<PathBuf>,

    #[command(flatten)]
    pub reading: Reading,

    /// Describe only this array of an archive
    #[arg(long, help_heading = "Input")]
    pub name: Option<String>,

    #[command(flatten)]
    pub dialect: Dialect,
}
