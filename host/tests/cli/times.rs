//! Dates, times and durations, from Parquet and Arrow.

use std::sync::Arc;

use arrow_array::*;

use crate::columnar::{check, files, table};
use crate::sandbox::Sandbox;

/// A low time, a null and a high one, in rows that span two parts.
macro_rules! ticks {
    ($array:ty) => {
        <$array>::from(vec![Some(2), None, Some(61_001)])
    };
}

#[test]
fn every_type_of_time_ranks_and_labels() {
    let zoned = ticks!(TimestampMillisecondArray).with_timezone("+09:00");
    let days = Date64Array::from(vec![Some(-86_400_000), None, Some(0)]);
    let cases: [(ArrayRef, &str, &str); 13] = [
        (Arc::new(ticks!(Date32Array)), "2137-01-06", "1970-01-03"),
        (Arc::new(days), "1970-01-01", "1969-12-31"),
        (Arc::new(ticks!(TimestampSecondArray)), "1970-01-01T16:56:41", "1970-01-01T00:00:02"),
        (Arc::new(zoned), "1970-01-01T00:01:01.001Z", "1970-01-01T00:00:00.002Z"),
        (
            Arc::new(ticks!(TimestampMicrosecondArray)),
            "1970-01-01T00:00:00.061001",
            "1970-01-01T00:00:00.000002",
        ),
        (
            Arc::new(ticks!(TimestampNanosecondArray)),
            "1970-01-01T00:00:00.000061001",
            "1970-01-01T00:00:00.000000002",
        ),
        (Arc::new(ticks!(Time32SecondArray)), "16:56:41", "00:00:02"),
        (Arc::new(ticks!(Time32MillisecondArray)), "00:01:01.001", "00:00:00.002"),
        (Arc::new(ticks!(Time64MicrosecondArray)), "00:00:00.061001", "00:00:00.000002"),
        (Arc::new(ticks!(Time64NanosecondArray)), "00:00:00.000061001", "00:00:00.000000002"),
        (Arc::new(ticks!(DurationSecondArray)), "PT16H56M41S", "PT2S"),
        (Arc::new(ticks!(DurationMillisecondArray)), "PT1M1.001S", "PT0.002S"),
        (Arc::new(ticks!(DurationNanosecondArray)), "PT0.000061001S", "PT0.000000002S"),
    ];
    for (times, high, low) in cases {
        let expected = format!("2\t{high}\t{high}\n0\t{low}\t{low}\n");
        for (name, file) in files(&table([("t", times.clone())]), 2) {
            // Parquet has no annotation for some types, so this writer stores them as bare integers.
            let expected = match &*format!("{:?}", times.data_type()) {
                _ if name != "x.parquet" => &*expected,
                "Date64" => "2\t0\t0\n0\t-86400000\t-86400000\n",
                kind if kind.starts_with("Duration") || kind.contains("(Second") => {
                    "2\t61001\t61001\n0\t2\t2\n"
                }
                _ => &*expected,
            };
            let run =
                Sandbox::new().run_on(name, file, &format!("top {name} -k 2 --column t --label t"));
            assert_eq!(run.stdout(), expected, "{name}");
        }
    }
}

#[test]
fn bounds_on_dates_hide_no_winner() {
    let days = table([("t", Arc::new(Date32Array::from(vec![9, 8, 1, 2, 10, 0, -1, 3])))]);
    check(&days, "-k 1 --threads 1", "4\t1970-01-11\n");
    check(&days, "-k 1 --threads 1 --smallest", "6\t1969-12-31\n");
}

#[test]
fn a_time_is_the_default_only_where_it_is_stored_as_an_integer() {
    let score = || ("x", Arc::new(Int8Array::from(vec![7, 1, 0])) as ArrayRef);
    let dated = table([("t", Arc::new(ticks!(TimestampMicrosecondArray))), score()]);
    for (name, file) in files(&dated, 2) {
        let run = Sandbox::new().run_on(name, file, &format!("top {name} -k 1"));
        assert_eq!((run.stdout(), &*run.stderr), ("0\t7\n", ""));
    }

    let timed = table([("t", Arc::new(ticks!(DurationSecondArray))), score()]);
    let [(_, parquet), (_, arrow), _] = files(&timed, 2);
    Sandbox::new().pipe(&parquet, "top -k 1").assert_refused(1, "several numeric columns: t, x");
    assert_eq!(Sandbox::new().pipe(&arrow, "top -k 1").stdout(), "0\t7\n");
}

#[test]
fn times_are_times_in_every_output() {
    let sandbox = Sandbox::new();
    let times = table([
        ("at", Arc::new(ticks!(TimestampMillisecondArray))),
        ("day", Arc::new(ticks!(Date32Array))),
        ("took", Arc::new(ticks!(DurationSecondArray))),
    ]);
    sandbox.write("x.arrow", &files(&times, 2)[1].1);
    let top = |flags: &str| sandbox.run(&format!("top x.arrow -k 1 {flags}")).stdout().to_owned();
    assert_eq!(top("--column day --to csv"), "index,value\n2,2137-01-06\n");
    let json: serde_json::Value = serde_json::from_str(&top("--column took --to json")).unwrap();
    assert_eq!(json[0]["value"], "PT16H56M41S");

    for column in ["at", "day", "took"] {
        top(&format!("--column {column} -o {column}.npz"));
    }
    let script = "for name in 'at', 'day', 'took': print(*np.load(name + '.npz')['values'])";
    if let Some(run) = sandbox.numpy(script) {
        assert_eq!(run.stdout(), "1970-01-01T00:01:01.001\n2137-01-06\n61001 seconds\n");
    }
}
