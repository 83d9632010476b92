//! The values that flags accept.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use drtopk::Algorithm;
use drtopk::files::{Distribution, Format, Options};

use super::count;

/// More threads than this only exhaust the system.
const MAX_THREADS: u64 = 4096;

/// No input is longer than a `usize` can count, so a greater k is as good as the greatest.
pub fn parse_k(text: &str) -> Result<usize, String> {
    count::parse(text).map(|k| usize::try_from(k).unwrap_or(usize::MAX))
}

pub fn parse_threads(text: &str) -> Result<usize, String> {
    match count::parse(text) {
        Ok(threads @ 1..=MAX_THREADS) => Ok(threads as usize),
        _ => Err(format!("expected a number from 1 to {MAX_THREADS}")),
    }
}

pub fn parse_memory(text: &str) -> Result<u64, String> {
    (count::parse(text).ok().filter(|&bytes| bytes >= Options::MIN_MEMORY))
        .ok_or_else(|| "expected a size of 1MiB or more, such as 512MiB or 8GiB".into())
}

pub fn parse_probability(text: &str) -> Result<f64, &'static str> {
    let probability = text.trim().parse().ok().filter(|it| (0.0..=1.0).contains(it));
    probability.map(f64::abs).ok_or("expected a number from 0 to 1; the 99th percentile is 0.99")
}

pub fn parse_pair(text: &str) -> Result<[String; 2], &'static str> {
    let (first, second) = text.split_once(',').ok_or("expected two columns, such as 1,2")?;
    Ok([first, second].map(Into::into))
}

pub fn formats() -> impl TypedValueParser<Value = Format> {
    one_of(Format::ALL, Format::name)
}

pub fn distributions() -> impl TypedValueParser<Value = Distribution> {
    one_of(Distribution::ALL, Distribution::name)
}

pub fn algorithms() -> impl TypedValueParser<Value = Algorithm> {
    use Algorithm::{Auto, Bitonic, Bucket, Heap, Radix, Sort};
    one_of(&[Auto, Radix, Bucket, Bitonic, Sort, Heap], Algorithm::name)
}

/// Parses the name of one of `choices`, and lists the names in the help and in completions.
pub fn one_of<T>(
    choices: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync,
{
    PossibleValuesParser::new(choices.iter().copied().map(name)).map(move |given| {
        *choices.iter().find(|&&choice| name(choice) == given).expect("clap checked the name")
    })
}
