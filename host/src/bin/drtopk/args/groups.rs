//! The groups of flags that subcommands share. Each has a heading in the help.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use drtopk::files::{DecimalMark, Delimiter, Encoding, Endian, Format, Header, Quote, Totals};
use drtopk::{Algorithm, DType};
use drtopk_datasets::Shape;

use super::count;
use super::values::{algorithms, formats, one_of, parse_k, parse_memory, parse_threads};
use crate::devices::DeviceChoice;

#[derive(Args)]
#[command(next_help_heading = "What")]
pub struct What {
    /// How many values, or for kth which one: 1024, 2^20, 1e6 [default for top: 10]
    #[arg(short, value_parser = parse_k, allow_negative_numbers = true)]
    pub k: Option<usize>,

    /// Select the smallest values
    #[arg(long)]
    pub smallest: bool,

    /// Rank by absolute value, and print the signed values
    #[arg(long)]
    pub magnitude: bool,

    /// Give the winners in any order, which saves sorting them
    #[arg(long)]
    pub unsorted: bool,

    /// Rank NaN above +inf, or worst in both directions
    #[arg(long, value_name = "RULE", default_value = "greatest")]
    pub nan: NanRule,

    /// Select in each slice along this axis; -1 is the last [default: flatten in C order]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub axis: Option<isize>,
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
    #[arg(long, value_name = "T", value_parser = one_of(DType::ALL, DType::name))]
    pub dtype: Option<DType>,

    /// The byte order of raw values [default: little]
    #[arg(long, value_name = "ORDER", value_parser = one_of(Endian::ALL, Endian::name))]
    pub endian: Option<Endian>,

    /// The shape of each raw input, or of the generated one, in C order
    #[arg(long, value_name = "R,C", value_parser = count::parse_shape)]
    pub shape: Option<Shape>,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Member {
    /// The array or tensor of an archive [default: the only numeric one]
    #[arg(long)]
    pub name: Option<String>,

    /// The column of a table, by name or by number from 1 [default: the only numeric one]
    #[arg(long)]
    pub column: Option<String>,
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

    /// What encloses a cell: a mark such as ', or none [default: "]
    #[arg(long, value_name = "MARK")]
    pub quote: Option<Quote>,

    /// What stands before decimals; the other mark may group thousands
    #[arg(long, value_name = "MARK", value_parser = one_of(DecimalMark::ALL, DecimalMark::name))]
    pub decimal: Option<DecimalMark>,

    /// The line that names the columns, counting from 1, or none
    #[arg(long, value_name = "LINE")]
    pub header: Option<Header>,

    /// One more word for a missing value, besides NA, n/a and null; may be repeated
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    pub missing: Vec<String>,

    /// What to do with a last row labelled Total
    #[arg(long, value_name = "RULE", value_parser = one_of(Totals::ALL, Totals::name))]
    pub totals: Option<Totals>,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Where")]
pub struct Where {
    /// auto, cpu, cuda, some GPUs such as cuda:0,1, or cuda:all
    #[arg(long, default_value = "auto")]
    pub device: DeviceChoice,

    /// How many CPU threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    pub threads: Option<usize>,

    /// The most memory to use, on the host and on each GPU: 512MiB, 8GiB [default: what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_memory)]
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

impl How {
    /// Whether the flags name a method of the paper's that a GPU can run.
    pub fn names_a_gpu_method(&self) -> bool {
        match self.algorithm {
            Algorithm::Auto => self.alpha.is_some() || self.beta.is_some() || self.no_filter,
            named => named != Algorithm::Heap,
        }
    }
}

#[derive(Args, Clone)]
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
    Ibin,
    /// What `--lines` writes.
    #[value(skip)]
    Lines,
}

impl OutputFormat {
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Npz | Self::Ivecs | Self::Ibin)
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum StatsStyle {
    Text,
    Json,
}
