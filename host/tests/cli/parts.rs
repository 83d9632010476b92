//! Data sets of many files: directories, types that drift, and more inputs than fit in memory.

use std::fs;
use std::sync::Arc;

use arrow_array::*;

use crate::columnar::{files, table};
use crate::sandbox::{Sandbox, gzip, scattered};

fn save(sandbox: &Sandbox, files: &[(&str, &str)]) {
    for (name, text) in files {
        fs::create_dir_all(sandbox.path(name).parent().unwrap()).unwrap();
        sandbox.write(name, text.as_bytes());
    }
}

/// Saves each column as the column `v` of a table in `d`, in Parquet or in an Arrow file.
pub fn save_parts(sandbox: &Sandbox, format: usize, columns: &[ArrayRef]) {
    let _ = fs::remove_dir_all(sandbox.path("d"));
    fs::create_dir(sandbox.path("d")).unwrap();
    for (part, column) in columns.iter().enumerate() {
        let names = (0..column.len()).map(|row| format!("p{part}r{row}"));
        let names = Arc::new(StringArray::from_iter_values(names));
        let columns = [("v", column.clone(), true), ("name", names, false)];
        let table = RecordBatch::try_from_iter_with_nullable(columns).unwrap();
        let (name, bytes) = &files(&table, 1)[format];
        sandbox.write(&format!("d/{part}{name}"), bytes);
    }
}

pub fn decimals(values: &[i128], scale: i8) -> ArrayRef {
    Arc::new(Decimal128Array::from(values.to_vec()).with_precision_and_scale(38, scale).unwrap())
}

#[test]
fn a_directory_is_its_data_files_in_order_of_path() {
    let sandbox = Sandbox::new();
    save(
        &sandbox,
        &[
            ("d/b=2/part.csv", "n\n4\n"),
            ("d/b=10/deep/part.csv", "n\n2\n3\n"),
            ("d/a.csv", "n\n0\n1\n"),
            ("d/empty.csv", ""),
            ("d/header.csv", "n\n"),
            ("d/_SUCCESS", ""),
            ("d/_temporary/part.csv", "n\n99\n"),
            ("d/.a.csv.crc", "99"),
            ("d/README.md", "99"),
            ("d/LICENSE", "99"),
            ("d/dataset_info.json", "{}"),
        ],
    );
    sandbox.write("d/z.csv.gz", &gzip(b"n\n5\n"));
    fs::create_dir(sandbox.path("d/nothing")).unwrap();
    for flags in ["", "--column n", "--algorithm radix"] {
        let run = sandbox.run(&format!("top d -k 6 {flags}"));
        assert_eq!([run.column::<u8>(0), run.column(1)], [[5, 4, 3, 2, 1, 0]; 2]);
        assert_eq!(run.stderr, "");
    }
    assert_eq!(sandbox.run("top d/a.csv d/ --lines -k 1").stdout(), "n\n5\n");
    assert!(sandbox.run("info d").stdout().starts_with("files: 6\nfile: d/a.csv\nformat: csv\n"));
    sandbox.run("top d/nothing").assert_refused(1, "no data files");

    save(&sandbox, &[("d/notes.txt", "99\n")]);
    let run = sandbox.run("top d -k 1");
    assert!(run.stdout() == "5\t5\n" && run.stderr.contains("notes.txt"), "{}", run.stderr);
    sandbox.write("d/x.u8", &[7_u8]);
    sandbox.run("top d").assert_refused(1, "--from");
    assert_eq!(sandbox.run("top d --from raw").stdout(), "0\t7\n");
}

#[test]
fn parts_need_no_extension_and_other_subcommands_take_directories() {
    let sandbox = Sandbox::new();
    save(&sandbox, &[("d/part-0", "5\n"), ("d/part-1", "7\n"), ("d/README.txt", "9\n")]);
    assert_eq!(sandbox.run("kth d -k 1").stdout(), "1\t7\n");
    save(&sandbox, &[("g/part-0.csv", "1,2\n1,3\n"), ("g/_SUCCESS", ""), ("v/x.u8", "az")]);
    assert_eq!(sandbox.run("degree g -k 1 --delimiter ,").stdout(), "1\t2\n");
    assert_eq!(sandbox.run("knn v --query v -k 1").stdout(), "0\t0\t0\n1\t1\t0\n");
}

#[test]
#[cfg(unix)]
fn links_are_followed_but_no_file_is_read_twice() {
    let sandbox = Sandbox::new();
    save(
        &sandbox,
        &[("d/b/x.csv", "1\n"), ("d/c.csv", "2\n"), ("e/y.csv", "3\n"), ("z.csv", "9\n")],
    );
    let links = "cd d; ln -s b a; ln -s . self; ln -s .. up; ln -s ../e out; ln -s ../d ../e/back";
    sandbox.shell(&format!("{links}; mkfifo pipe.csv")).stdout();
    assert_eq!(sandbox.run("top d").stdout(), "2\t3\n1\t2\n0\t1\n");
    sandbox.shell("ln -s gone d/lost.csv; $0 top d").assert_refused(1, "lost.csv does not exist");
}

#[test]
fn types_that_drift_rank_exactly() {
    let sandbox = Sandbox::new();
    let nulls = || Arc::new(NullArray::new(2)) as ArrayRef;
    let integers = |values: &[i64]| Arc::new(Int64Array::from(values.to_vec())) as ArrayRef;
    let cases: [(Vec<ArrayRef>, &str); 6] = [
        (
            vec![
                nulls(),
                Arc::new(Float64Array::from(vec![2_f64.powi(53), 0.5])),
                integers(&[(1 << 53) + 1]),
            ],
            "4 9007199254740993,2 9007199254740992,3 0.5",
        ),
        (vec![Arc::new(Int8Array::from(vec![-1, 7])), integers(&[300]), nulls()], "2 300,1 7,0 -1"),
        (
            vec![integers(&[-1, 5]), Arc::new(UInt64Array::from(vec![u64::MAX]))],
            "2 18446744073709551615,1 5,0 -1",
        ),
        (
            vec![decimals(&[1499, 1501], 3), decimals(&[-1, 15], 1), integers(&[i64::MAX])],
            "4 9223372036854775807.000,1 1.501,3 1.500",
        ),
        (vec![decimals(&[100, 101, 102], 2), integers(&[0, 2])], "4 2.00,2 1.02,1 1.01"),
        (
            vec![
                Arc::new(TimestampNanosecondArray::from(vec![1_000_000_001])),
                Arc::new(TimestampMillisecondArray::from(vec![1000, 253_402_214_400_000])),
            ],
            "2 9999-12-31T00:00:00,0 1970-01-01T00:00:01.000000001,1 1970-01-01T00:00:01",
        ),
    ];
    for ((columns, expected), format) in cases.iter().flat_map(|case| [(case, 0), (case, 1)]) {
        save_parts(&sandbox, format, columns);
        let column = if columns[0].data_type().is_temporal() { "--column v" } else { "" };
        for flags in ["--threads 1", "--algorithm radix"] {
            let run = sandbox.run(&format!("top d -k 3 {column} {flags}"));
            assert_eq!(run.stdout(), expected.replace(' ', "\t").replace(',', "\n") + "\n");
        }
    }
}

#[test]
fn parts_that_cannot_be_ranked_together_are_named() {
    let sandbox = Sandbox::new();
    let [float, text, null]: [ArrayRef; 3] = [
        Arc::new(Float64Array::from(vec![0.1])),
        Arc::new(StringArray::from(vec!["7"])),
        Arc::new(NullArray::new(1)),
    ];
    for (columns, words) in [
        ([float.clone(), decimals(&[10], 2)], "1x.parquet holds decimal"),
        ([float.clone(), Arc::new(Date32Array::from(vec![1]))], "1x.parquet holds Date32"),
        ([float, text], "1x.parquet holds text"),
        ([null.clone(), null], "holds Null"),
    ] {
        save_parts(&sandbox, 0, &columns);
        sandbox.run("top d --column v").assert_refused(1, words);
    }
    save(&sandbox, &[("e/a.csv", "id,price\nx,1\n"), ("e/b.csv", "id,rank\ny,2\n")]);
    sandbox.run("top e --column price").assert_refused(1, "b.csv has no column 'price'");
    sandbox.run("top e").assert_refused(1, "b.csv in 'rank'");
    sandbox.run("top e --lines --column 2").assert_refused(1, "another header");
    assert_eq!(sandbox.run("top e/a.csv e/b.csv -k 1").stdout(), "1\t2\n");
}

#[test]
fn a_tensor_is_found_in_whichever_shard_has_it() {
    let sandbox = Sandbox::new();
    save(&sandbox, &[("m/model.safetensors.index.json", "{}"), ("m/config.json", "{}")]);
    for (name, value) in [("a", 1), ("b", 2)] {
        let header = format!(r#"{{"{name}":{{"dtype":"U8","shape":[1],"data_offsets":[0,1]}}}}"#);
        let bytes = [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &[value]].concat();
        sandbox.write(&format!("m/model-{value}.safetensors"), &bytes);
    }
    assert_eq!(sandbox.run("top m --name b").stdout(), "0\t2\n");
    assert!(sandbox.run("top m m --name b").stderr.contains("leaving out 2"));
    sandbox.run("top m --name c").assert_refused(1, "no input has an array 'c'");
}

/// At 1 MiB most of the tables are closed and reopened, and the threads hand in their long labels.
#[test]
#[cfg(unix)]
fn many_parts_give_the_answer_of_their_concatenation() {
    let (sandbox, scores) = (Sandbox::new(), scattered(300 * 8, 500));
    let label = |row: usize| format!("r{row:0300}");
    fs::create_dir(sandbox.path("d")).unwrap();
    for (part, scores) in scores.chunks(8).enumerate() {
        let labels = Vec::from_iter((part * 8..).take(8).map(label));
        let rows = scores.iter().zip(&labels).map(|(score, label)| format!("{score},{label}\n"));
        sandbox.write(
            &format!("d/{part:03}.csv"),
            format!("v,s\n{}", String::from_iter(rows)).as_bytes(),
        );
        let [v, s]: [ArrayRef; 2] =
            [Arc::new(UInt64Array::from(scores.to_vec())), Arc::new(StringArray::from(labels))];
        for (name, bytes) in &files(&table([("v", v), ("s", s)]), 5)[..2] {
            sandbox.write(&format!("d/{part:03}{name}"), bytes);
        }
    }
    let mut rows = Vec::from_iter(0..scores.len());
    rows.sort_by_key(|&row| scores[row]);
    let line = |&row: &usize| format!("{row}\t{}\t{}\n", scores[row], label(row));
    for format in ["csv", "parquet", "arrow"] {
        let run = |command: &str| {
            let flags = "--smallest --label s --memory 1MiB --threads 3 --device cpu -q";
            sandbox.shell(&format!("ulimit -n 64; $0 {command} d --from {format} {flags}"))
        };
        assert!(run("top -k 300").stdout() == String::from_iter(rows[..300].iter().map(line)));
        assert_eq!(run("kth -k 2000").stdout(), line(&rows[1999]));
        run("top -k 2000").assert_refused(1, "with their text");
    }
}

#[test]
fn a_part_is_read_like_earlier_ones_only_if_it_starts_like_them() {
    let sandbox = Sandbox::new();
    let rows = |row: &str| row.repeat(12);
    for part in 0..9 {
        save(&sandbox, &[(&format!("d/{part}.csv"), &format!("id;n\n{}", rows("a;1.5\n")))]);
    }
    for (text, best) in [
        (format!("id;n\n{}b;7.25\n", rows("a;1.5\n")), "120\t7.25"),
        (format!("id;n\n{}b;7,250\n", rows("a;1,5\n")), "120\t7.25"),
        (format!("n;id\n{}", rows("2.5;a\n")), "108\t2.5"),
        (format!("id,n\n{}", rows("a,2.5\n")), "108\t2.5"),
        (format!("b;9.5\n{}", rows("a;1.5\n")), "108\t9.5"),
        (format!("id;n\n{}b;3.5\n", rows("a;\n")), "120\t3.5"),
    ] {
        save(&sandbox, &[("d/9.csv", &text)]);
        assert_eq!(sandbox.run("top d -k 1").stdout().trim(), best, "{text}");
    }
    save(&sandbox, &[("d/9.csv", &format!("id;n\n{}b;7,5\n", rows("a;1.5\n")))]);
    sandbox.run("top d").assert_refused(1, "9.csv at line 14");
}

#[test]
fn the_first_fault_is_reported_and_a_common_note_is_given_once() {
    let sandbox = Sandbox::new();
    for part in 10..30 {
        save(&sandbox, &[(&format!("d/{part}.csv"), "A title\nid,n\nx,1\ny,2\n")]);
    }
    let notes = sandbox.run("top d").stderr;
    assert!(notes.lines().count() == 1 && notes.contains("19 more inputs"), "{notes}");
    for part in 17..30 {
        save(&sandbox, &[(&format!("d/{part}.csv"), "id,n\nx,1\ny,2\nz,oops\n")]);
    }
    sandbox.run("top d").assert_refused(1, "17.csv at line 4");
}
