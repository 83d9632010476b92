//! `--magnitude` ranks by absolute value and prints the signed values, whatever the input.

use std::sync::Arc;

use arrow_array::{Date32Array, Decimal128Array, Int32Array, StringArray};

use crate::columnar::{check, files, table};
use crate::sandbox::{Sandbox, npy, scattered};

const LEN: usize = 30_000;

/// Saves values of both signs, with many ties, as arrays and as labelled tables.
fn save_values(sandbox: &Sandbox) -> Vec<i32> {
    let values = Vec::from_iter(scattered(LEN, 2001).into_iter().map(|it| it as i32 - 1100));
    let floats = Vec::from_iter(values.iter().map(|&value| f64::from(value)));
    sandbox.write("x.i32", &values);
    sandbox.write("x.npy", &npy("'<f8'", false, &format!("({LEN},)"), &floats));

    let line = |(row, value)| format!("{value},r{row}\n");
    let lines: String = values.iter().enumerate().map(line).collect();
    sandbox.write("x.csv", format!("x,name\n{lines}").as_bytes());
    let names = StringArray::from_iter_values((0..LEN).map(|row| format!("r{row}")));
    let column = Int32Array::from(values.clone());
    for (name, file) in files(&table([("x", Arc::new(column)), ("name", Arc::new(names))]), 4000) {
        sandbox.write(name, &file);
    }
    values
}

/// The indices and the values, best first.
fn ranked<'a>(values: impl Iterator<Item = &'a i32>, smallest: bool) -> Vec<(usize, i32)> {
    let mut entries = Vec::from_iter(values.copied().enumerate());
    entries.sort_by_key(|(_, value)| if smallest { value.abs() } else { -value.abs() });
    entries
}

/// Commands on each of `inputs`, and their output. The `kth` has so little memory that it reads
/// in passes.
pub fn cases(sandbox: &Sandbox, inputs: &[&str]) -> Vec<(String, String)> {
    let (values, mut cases) = (save_values(sandbox), Vec::new());
    for (flags, smallest) in [("--magnitude", false), ("--magnitude --smallest", true)] {
        let best = ranked(values.iter(), smallest);
        for input in inputs {
            let is_table = !["x.i32", "x.npy"].contains(input);
            let line = |&(index, value): &(usize, i32)| match is_table {
                true => format!("{index}\t{value}\tr{index}\n"),
                false => format!("{index}\t{value}\n"),
            };
            let args = format!("{input} {flags} {}", if is_table { "--label name" } else { "" });
            cases.push((format!("top {args} -k 3000"), best[..3000].iter().map(line).collect()));
            cases.push((format!("kth {args} -k 12000 --memory 1MiB"), line(&best[11_999])));
        }
    }
    cases
}

#[test]
fn every_kind_of_input_ranks_by_magnitude() {
    let sandbox = Sandbox::new();
    for (args, expected) in cases(&sandbox, &["x.i32", "x.npy", "x.csv", "x.parquet", "x.arrow"]) {
        assert!(sandbox.run(&format!("{args} --device cpu")).stdout() == expected, "{args}");
    }
}

#[test]
fn slices_that_run_through_several_files_rank_by_magnitude() {
    let sandbox = Sandbox::new();
    let twice = save_values(&sandbox).repeat(2);
    for (command, places) in [("top -k 50", 0..50), ("kth -k 12000 --memory 1MiB", 11_999..12_000)]
    {
        let mut expected = String::new();
        for slice in 0..3 {
            for (index, value) in &ranked(twice[slice..].iter().step_by(3), true)[places.clone()] {
                expected += &format!("{slice}\t{index}\t{value}\n");
            }
        }
        let flags = "--shape 10000,3 --axis 0 --magnitude --smallest --device cpu";
        assert_eq!(sandbox.run(&format!("{command} x.i32 x.i32 {flags}")).stdout(), expected);
    }
}

#[test]
fn integers_and_floats_in_one_column_compare_exactly() {
    let text = "9223372036854775807\n-2.5\n-9223372036854775808\nnan\n9223372036854775808\n2\n-2\n";
    let order = |flags| {
        let run = Sandbox::new().pipe(text.as_bytes(), &format!("top - -k 7 --magnitude {flags}"));
        run.column::<usize>(0)
    };
    assert_eq!(order(""), [3, 2, 4, 0, 1, 5, 6]);
    assert_eq!(order("--nan last"), [2, 4, 0, 1, 5, 6, 3]);
    assert_eq!(order("--smallest"), [5, 6, 1, 0, 2, 4, 3]);
}

#[test]
fn decimals_rank_by_magnitude_at_any_width() {
    let unscaled = [10_i128.pow(22), -5, -10_i128.pow(22) - 1, 4];
    let decimals = Decimal128Array::from(unscaled.to_vec()).with_precision_and_scale(38, 2);
    let (decimals, whole) = (table([("x", Arc::new(decimals.unwrap()))]), 10_i128.pow(20));
    check(&decimals, "-k 3 --magnitude", &format!("2\t-{whole}.01\n0\t{whole}.00\n1\t-0.05\n"));
}

#[test]
fn bounds_in_a_footer_hide_no_magnitude() {
    // The greatest is a row group's lower bound, and the least lies between its group's bounds.
    let values = Int32Array::from(vec![5, 6, 7, -9, -8, 2, -8, 1, 8]);
    let [(name, file), ..] = files(&table([("x", Arc::new(values))]), 3);
    let top = |flags| {
        let args = format!("top {name} -k 1 --magnitude --threads 1 --device cpu {flags}");
        Sandbox::new().run_on(name, &file, &args)
    };
    assert_eq!(top("").stdout(), "3\t-9\n");
    assert_eq!(top("--smallest").stdout(), "7\t1\n");
}

#[test]
fn a_date_has_no_magnitude() {
    let [(name, file), ..] = files(&table([("day", Arc::new(Date32Array::from(vec![-1, 2])))]), 2);
    let run = Sandbox::new().run_on(name, file, "top x.parquet -k 1 --column day --magnitude");
    run.assert_refused(1, "Date32 in column 'day'");
}
