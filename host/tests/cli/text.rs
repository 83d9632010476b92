//! However a table is saved as text, it gives the same answer, or an error that says what to add.

use std::cmp::Reverse;

use crate::sandbox::{Run, Sandbox, gzip, scattered};

const CLEAN: &str = "name,score\nZoë,1234.5\nBo,-2.25\nCy,\nDi,100000\n";
const RANKED: &str = "3\t100000\tDi\n0\t1234.5\tZoë\n1\t-2.25\tBo\n";

fn top(text: impl AsRef<[u8]>, flags: &str) -> Run {
    Sandbox::new().pipe(text.as_ref(), &format!("top - -k 9 {flags}"))
}

#[test]
fn encodings_and_compression_change_nothing() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let (marked, sandbox) = (format!("\u{FEFF}{CLEAN}"), Sandbox::new());
    for file in [
        CLEAN.into(),
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.chars().map(|character| character as u8).collect(),
        gzip(CLEAN.as_bytes()),
        [gzip(&CLEAN.as_bytes()[..9]), gzip(&CLEAN.as_bytes()[9..])].concat(),
    ] {
        for input in ["x.csv", "-"] {
            let run = sandbox.run_on("x.csv", &file, &format!("top {input} -k 9 --label name"));
            assert_eq!(run.stdout(), RANKED, "{file:?}");
        }
    }
}

#[test]
fn another_code_page_is_pointed_out_and_can_be_named() {
    let cyrillic = b"name,x\n\xC4\xE0,1\n";
    assert!(top(cyrillic, "--label name").stderr.contains("--encoding"));
    assert_eq!(top(cyrillic, "--label name --encoding windows-1251").stdout(), "0\t1\tДа\n");
    assert_eq!(top(b"name,x\n\xEB\xC3\xA9,1\n", "--label name").stdout(), "0\t1\tëé\n");
}

#[test]
fn dialects_change_nothing() {
    let european = CLEAN.replace(',', ";").replace('.', ",");
    for text in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n  \n"),
        CLEAN.replace('\n', ",\n") + ",,\n",
        CLEAN.trim_end().into(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace("Cy,", "Cy,NA").replace(',', "   "),
        CLEAN.replace("Cy,", "Cy,n/a").replace("name,score", " NAME , Score "),
        CLEAN.replace("Cy,", "Cy,null").replace("100000", "1E5").replace("1234", "+1234"),
        CLEAN.replace("1234.5", "\"1,234.5\"").replace("100000", "\"100,000\"").replace('-', "−"),
        CLEAN.replace("Bo,", "# A remark\nBo,"),
        format!("Scores of 2024\n\n{CLEAN}"),
        format!("Scores,\n,\n{CLEAN}"),
        format!("# Exported, \"today\n% by me\n{CLEAN}"),
        format!("# {CLEAN}"),
        format!("sep=:\n{}", CLEAN.replace(',', ":")),
        format!("Results, final\nMarch, 2024\n{european}"),
        european.replace("1234", "1.234").replace("100000", "100.000"),
        european.replace("1234", "1\u{A0}234"),
    ] {
        assert_eq!(top(&text, "--column score --label name").stdout(), RANKED, "{text:?}");
    }
    assert_eq!(top(&CLEAN[11..], "--column 2 --label 1").stdout(), RANKED);
    assert!(top(format!("Scores\n{CLEAN}"), "").stderr.contains("a title at line 1"));
}

#[test]
fn a_lone_column_needs_no_flags() {
    for text in ["1.5\n-inf\n20\n", "My score\n1,5\n-inf\n20\n", " 1.5 \r\n\r\n-Infinity\r\n2e1"] {
        assert_eq!(top(text, "").stdout(), "2\t20\n0\t1.5\n1\t-inf\n", "{text:?}");
    }
    assert_eq!(top("x\n1,5\n2,25\n", "").stdout(), "1\t2.25\n0\t1.5\n");
    assert_eq!(top("1.5,\n-2,\n20,\n", "").stdout(), "2\t20\n0\t1.5\n1\t-2\n");
    assert!(top("about 5\n1\n2\n", "").stderr.contains("line 1 as its header"));
    for nothing in ["", "\n\n", "score\n", "NA\n"] {
        assert_eq!(top(nothing, "").stdout(), "");
    }
}

#[test]
fn integers_stay_exact_beside_each_other_and_floats() {
    let ascending = [
        "-9223372036854775809",
        "-9223372036854775808",
        "-0.5",
        "9007199254740992",
        "9007199254740993",
        "9223372036854775807",
        "18446744073709551614",
        "18446744073709551615",
        "1e30",
    ];
    for how in ["", "--algorithm radix"] {
        assert_eq!(top(ascending.join("\n"), how).column::<u8>(0), [8, 7, 6, 5, 4, 3, 2, 1, 0]);
        let run = top(ascending.join("\n"), &format!("--smallest {how}"));
        assert_eq!(run.column::<String>(1), ascending);
    }
    assert_eq!(top("2.0\n2\n-0\n0\n2.0\n", "").column::<u8>(0), [0, 1, 4, 2, 3]);
}

#[test]
fn numbers_past_the_range_of_a_float_rank_by_value() {
    let positive = "1e-99999 2e-900 9.5e-900 4e-324 5e-324 6e-324 1e-12 7 1e308 2e308 1.5e999 inf";
    let positive = Vec::from_iter(positive.split(' ').map(String::from));
    let negative = positive.iter().rev().map(|number| format!("-{number}"));
    let ascending = Vec::from_iter(negative.chain(["0".into()]).chain(positive.clone()));
    let ranked = |text: &str, flags: &str| -> Vec<String> {
        Sandbox::new().pipe(text.as_bytes(), &format!("top - {flags}")).column(1)
    };
    let descending = String::from_iter(ascending.iter().rev().map(|it| format!("{it}\n")));
    assert_eq!(ranked(&descending, "-k 99 --smallest"), ascending);
    assert_eq!(ranked(&descending, "-k 99 --smallest --algorithm radix"), ascending);
    assert_eq!(ranked(&descending, "-k 4 --magnitude"), ["inf", "-inf", "1.5e999", "-1.5e999"]);

    let blocks = ["3e-400\n", "1e-500\n", "2e-400\n"].join(&"0.25\n".repeat(100_000));
    assert_eq!(ranked(&blocks, "-k 2 --smallest --threads 3"), ["1e-500", "2e-400"]);
    let spellings = format!("+250.0E-402\n0.{}3\n{}\n0e-999\n", "0".repeat(399), "9".repeat(400));
    assert_eq!(ranked(&spellings, "-k 4"), ["1e400", "3e-400", "2.5e-400", "0"]);
    assert_eq!(ranked("4.9406564584124654e-324\n", "-k 1"), ["5e-324"]);
}

#[test]
fn nan_ranks_as_it_does_in_arrays() {
    for (flags, rows) in [
        ("", [1, 3, 2, 0]),
        ("--nan last", [2, 0, 1, 3]),
        ("--smallest", [0, 2, 1, 3]),
        ("--smallest --nan last", [0, 2, 1, 3]),
    ] {
        assert_eq!(top("1\nNaN\ninf\n-nan\n", flags).column::<u8>(0), rows);
    }
}

#[test]
fn each_doubt_names_its_line_and_the_flag_that_settles_it() {
    for (text, line, flag, best) in [
        ("a,b\nx,\"1,234\"\ny,5\n", 2, "--decimal point", "0\t1234"),
        ("a;b\nx;1,234\ny;1\n", 2, "--decimal comma", "0\t1.234"),
        ("a;b\nx;1.234\ny;5\n", 2, "--decimal comma", "0\t1234"),
        ("45.000\n7\n", 1, "--decimal comma", "0\t45000"),
        ("1,234\n5,678\n", 1, "--decimal point", "1\t5678"),
        ("1,5\n2,25\n", 1, "--decimal comma", "1\t2.25"),
        ("a,b\nx,1\ny,2\nTotal,3\n,\n", 4, "--totals skip", "1\t2"),
        ("a,b\nx,1\nTotal sales,3\n", 3, "--totals skip", "0\t1"),
        ("a,b\nx,1\nTOTAL:,3\n", 3, "--totals keep", "1\t3"),
        ("1\n\n2\noops\n3\n", 4, "--missing", "3\t3"),
        ("a,b\nx,oops\ny,2\n", 2, "--header", ""),
        ("1,oops\n2,3\n", 1, "--header", ""),
        ("land,2020,2021\nx,1,2\n", 1, "--header", ""),
        ("a,b\nx,1\ny\nz,2\n", 3, "--delimiter", ""),
        ("a,b\nx,1\ny,2,5\nz,2\n", 3, "--delimiter", ""),
        ("a,b\nx,1\n\"y,2\nz,2\n", 3, "quote", ""),
        ("a,b\nx,1\n\"y,2\n\"z,2\n", 3, "quote", ""),
        ("1\n2\n--3\n", 3, "--missing", ""),
        ("1\n2\n#DIV/0!\n", 3, "--missing", ""),
    ] {
        top(text, "").assert_refused(1, &format!("at line {line} "));
        top(text, "").assert_refused(1, flag);
        if !best.is_empty() {
            let run = top(text, &flag.replace("--missing", "--missing oops"));
            assert_eq!(run.stdout().lines().next(), Some(best), "{text:?}");
        }
    }
    assert_eq!(top("land,2020,2021\nx,1,2\n", "--header 1 --column 2021").stdout(), "0\t2\n");
    assert_eq!(top("x,2020\ny,5\n", "--header none").stdout(), "0\t2020\n1\t5\n");
    assert_eq!(top("a,b\nTotal,9\nx,-99\n", "--missing -99").stdout(), "0\t9\n");
}

#[test]
fn a_column_must_be_clear() {
    top("a,b,c\n1,x,2\n", "").assert_refused(1, "columns: a, c; choose one with --column");
    top("a,b\n1,2\n", "--column z").assert_refused(1, "no column 'z'");
    top("id,price\n1,$5\n", "").assert_refused(1, "columns: id, price");
    assert_eq!(top("a,b\n1,5\n", "--column b --decimal comma").stdout(), "0\t5\n");
    assert!(top("Title\n1,5\n2,7\n", "").stderr.contains("--delimiter ,"));
    top("a,a\n1,2\n", "--column a").assert_refused(1, "more than one");
    top("a,b\nx,1\n", "--column a").assert_refused(1, "at line 2 has 'x'");
    top("a,b\nx,1\n", "--axis 0").assert_refused(1, "takes no --axis");
    assert_eq!(top("id,b\n7,1\n", "--label id").stdout(), "0\t1\t7\n");
    assert_eq!(
        Sandbox::new().pipe(CLEAN.as_bytes(), "info -").stdout(),
        "format: text\ndelimiter: ,\nheader: line 1\ncolumn 1 name: text\ncolumn 2 score: number\nrows: 4\n"
    );
}

#[test]
fn rows_and_lines_are_counted_across_blocks_and_files() {
    let (sandbox, scores) = (Sandbox::new(), scattered(90_000, 5000));
    let line = |(row, &score): (usize, &u64)| match score % 4 {
        0 => format!("\"{row}\r\n,\"\"\",NA\r\n\r\n"),
        1 => format!("{row},{score}.0\r\n"),
        _ => format!("{row},{score}\r\n"),
    };
    let lines: Vec<String> = scores.iter().enumerate().map(line).collect();
    let [first, second] =
        [&lines[..70_000], &lines[70_000..]].map(|it| format!("id,x\r\n{}", it.concat()));
    sandbox.write("a.csv", first.as_bytes());

    let mut rows: Vec<usize> =
        (0..scores.len()).filter(|&row| !scores[row].is_multiple_of(4)).collect();
    rows.sort_by_key(|&row| Reverse(scores[row]));
    for how in ["--threads 1", "--threads 5", "--algorithm heap --threads 3"] {
        let flags = format!("a.csv - --column x --label id -k 300 {how}");
        let run = |command| sandbox.pipe(second.as_bytes(), &format!("{command} {flags}"));
        assert_eq!(run("top").column::<usize>(0), rows[..300]);
        assert_eq!(run("top").column::<usize>(2), rows[..300]);
        assert_eq!(run("kth").column::<usize>(0), [rows[299]]);
    }

    let next_line = format!("at line {} ", first.lines().count() + 1);
    top(format!("{first}1,bad\n{second}"), "--column x --threads 5").assert_refused(1, &next_line);
    top(format!("{first}Total,1\n{}", ",\n".repeat(200_000)), "--column x")
        .assert_refused(1, &next_line);
    let packed = gzip(first.as_bytes());
    top(&packed[..packed.len() - 5], "--column x").assert_refused(1, "cut short");
}

#[test]
fn an_endless_line_is_refused() {
    for lines in [0, 100_000] {
        let text = "1\n".repeat(lines) + &"7".repeat((16 << 20) + 9) + "\n1\n";
        top(text, "").assert_refused(1, &format!("at line {} runs past the limit", lines + 1));
    }
}
