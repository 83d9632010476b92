//! What is compared: the default cases, and the flags that choose others.

use std::fmt;

use anyhow::{Result, ensure};
use drtopk_datasets::DType::{self, BF16, F32};
use drtopk_datasets::Distribution::{Ascending, Constant};

use super::shape::{Shape, positive};
use crate::case::Case;
use crate::case::Goal::{self, Sorted, Unsorted};
use crate::input::{self, Input};

/// Each line stands for every combination of its types and values of k.
const DEFAULTS: &[(Shape, &[DType], &[usize], Goal)] = &[
    (Shape::new(1, 1 << 17), &[F32], &[50, 2048], Unsorted),
    (Shape::new(1, 1 << 22), &[F32], &[128, 1024, 1 << 15], Unsorted),
    (Shape::new(1, 1 << 26), &[F32, BF16], &[1024], Sorted),
    (Shape::new(1, 1 << 17), &[F32], &[50, 2048], Sorted),
    (Shape::new(8, 1 << 17), &[F32], &[50, 2048], Sorted),
    (Shape::new(256, 1 << 17), &[F32, BF16], &[50, 1024], Sorted),
    (Shape { shortest: 1 << 16, ..Shape::new(256, 1 << 17) }, &[F32, BF16], &[2048], Sorted),
    (Shape::new(16_384, 256), &[F32], &[8], Sorted),
    (Shape::new(4096, 1024), &[F32], &[100], Sorted),
];

const HARD_INPUTS: [Input; 4] =
    [Input::Generated(Constant), Input::Generated(Ascending), Input::TieHeavy, Input::Masked];

/// The most elements in a case of `--short`.
const SHORT: usize = 1 << 22;

/// With both a shape and k, every combination of the lists is a case. Otherwise the lists choose
/// among the default cases.
#[derive(clap::Args)]
pub struct Choice {
    /// Such as 2^22 for a vector, 256x131072 for rows, or 256x2^16..2^17 for rows with lengths on
    /// the device. With -k, cases of your own.
    #[arg(long, value_delimiter = ',')]
    shape: Vec<Shape>,

    /// Such as 50 or 2^15
    #[arg(short, long, value_delimiter = ',', value_parser = positive)]
    k: Vec<usize>,

    /// [default in your own cases: f32]
    #[arg(long, value_delimiter = ',', value_parser = input::dtype)]
    dtype: Vec<DType>,

    /// Sorted or unsorted [default in your own cases: sorted]
    #[arg(long, value_delimiter = ',', hide_possible_values = true)]
    goal: Vec<Goal>,

    /// Each case is run on each of these
    #[arg(long, value_delimiter = ',', default_value = "standard-normal")]
    input: Vec<Input>,

    /// Add the inputs constant, ascending, tie-heavy and masked, which is 99.9% -inf
    #[arg(long)]
    hard: bool,

    /// Only the cases of up to 2^22 elements
    #[arg(long)]
    short: bool,
}

impl Choice {
    pub fn trials(&self) -> Result<Vec<Trial>> {
        ensure!(!self.goal.contains(&Goal::Kth), "--goal is sorted or unsorted here");
        let hard = HARD_INPUTS.iter().filter(|input| self.hard && !self.input.contains(input));
        let inputs: Vec<Input> = self.input.iter().chain(hard).copied().collect();

        let mut trials = Vec::new();
        for (shape, dtypes, ks, goal) in self.families() {
            for &dtype in dtypes {
                for &k in ks {
                    trials.extend(inputs.iter().map(|&input| Trial {
                        shape,
                        dtype,
                        input,
                        k,
                        goal,
                    }));
                }
            }
        }
        trials.retain(|trial| self.admits(trial));
        ensure!(
            !trials.is_empty(),
            "no case has these settings; for your own, give --shape and a -k that fits it"
        );
        Ok(trials)
    }

    fn families(&self) -> Vec<(Shape, &[DType], &[usize], Goal)> {
        if self.shape.is_empty() || self.k.is_empty() {
            return DEFAULTS.to_vec();
        }
        let dtypes = if self.dtype.is_empty() { &[F32] } else { &self.dtype[..] };
        let goals = if self.goal.is_empty() { &[Sorted] } else { &self.goal[..] };
        let of_shape = |&shape| goals.iter().map(move |&goal| (shape, dtypes, &self.k[..], goal));
        self.shape.iter().flat_map(of_shape).collect()
    }

    fn admits(&self, &Trial { shape, dtype, input, k, goal }: &Trial) -> bool {
        fn allows<T: PartialEq>(list: &[T], setting: T) -> bool {
            list.is_empty() || list.contains(&setting)
        }
        allows(&self.shape, shape)
            && allows(&self.dtype, dtype)
            && allows(&self.k, k)
            && allows(&self.goal, goal)
            && input.suits(dtype)
            && k <= shape.shortest
            && !(self.short && shape.len() > SHORT)
    }
}

/// One case on one input: a row of the table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trial {
    pub shape: Shape,
    pub dtype: DType,
    pub input: Input,
    pub k: usize,
    pub goal: Goal,
}

impl Trial {
    pub fn case(self) -> Case {
        Case { rows: self.shape.rows, ..Case::new(self.k, self.goal) }
    }

    /// The flags that give a child process this trial alone.
    pub fn flags(self) -> [String; 5] {
        let Self { shape: Shape { rows, shortest, row_len }, dtype, input, k, goal } = self;
        [
            format!("--shape={rows}x{shortest}..{row_len}"),
            format!("--dtype={dtype}"),
            format!("--input={input}"),
            format!("--k={k}"),
            format!("--goal={}", goal.name()),
        ]
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {} {}, {}", self.shape, self.input, self.dtype, self.case())
    }
}

#[cfg(test)]
mod tests {
    use clap::{Args, Command, FromArgMatches};

    use super::*;

    fn trials(flags: &str) -> Result<Vec<Trial>> {
        let command = Choice::augment_args(Command::new("peers").no_binary_name(true));
        Choice::from_arg_matches(&command.try_get_matches_from(flags.split_whitespace())?)?.trials()
    }

    #[test]
    fn flags_choose_among_the_defaults_or_make_new_cases() -> Result<()> {
        let names = |flags| anyhow::Ok(Vec::from_iter(trials(flags)?.iter().map(Trial::to_string)));
        assert_eq!(
            names("--dtype=bf16 -k=50")?,
            ["256 × 131,072 standard-normal bf16, k = 50, sorted"]
        );
        assert_eq!(
            names("--shape=3x100,2^10 -k=2^7 --dtype=u8,f16 --input=masked")?,
            ["2^10 masked f16, k = 2^7, sorted"]
        );
        assert_eq!(
            names("--dtype=bf16 -k=2048")?,
            ["256 × 65,536 to 131,072 standard-normal bf16, k = 2^11, sorted"]
        );
        assert_eq!(trials("--short -k=128 --hard --input=constant,uniform")?.len(), 5);
        Ok(())
    }

    #[test]
    fn a_child_gets_exactly_its_trial() -> Result<()> {
        for trial in trials("--hard")? {
            assert_eq!(trials(&trial.flags().join(" "))?, [trial]);
        }
        Ok(())
    }

    #[test]
    fn what_cannot_run_is_refused() {
        for flags in [
            "-k=7",
            "--shape=4 -k=5",
            "--shape=0x4 -k=1",
            "--shape=2x4..8 -k=5",
            "--shape=2x8..4 -k=1",
            "--shape=2^40x2^40 -k=1",
            "-k=2^64",
            "--shape=4 -k=1 --goal=kth",
        ] {
            assert!(trials(flags).is_err(), "{flags}");
        }
    }
}
