//! JSON Lines.

use std::cmp::Reverse;

use crate::sandbox::{Run, Sandbox, gzip, scattered};

fn top(text: impl AsRef<[u8]>, flags: &str) -> Run {
    Sandbox::new().run_on("x.jsonl", text, &format!("top x.jsonl -k 9 {flags}"))
}

/// Enough records for several blocks, and what `--column m.v --label id -k 50` gives of them.
pub fn corpus() -> (String, String) {
    let scores = scattered(9_000, 500);
    let record = |(row, &score): (usize, &u64)| {
        let text = r#"\"v\": 999}\n\\"#.repeat(score as usize % 9);
        let value = if row % 7 == 0 { "null".into() } else { score.to_string() };
        format!("{{\"text\": \"{text}\", \"m\": {{\"v\": {value}}}, \"id\": \"r{row}\"}}\n")
    };
    let mut rows = Vec::from_iter((0..scores.len()).filter(|row| row % 7 != 0));
    rows.sort_by_key(|&row| Reverse(scores[row]));
    let best = rows[..50].iter().map(|&row| format!("{row}\t{}\tr{row}\n", scores[row]));
    (scores.iter().enumerate().map(record).collect(), best.collect())
}

#[test]
fn threads_share_a_long_file_and_name_its_first_bad_line() {
    let ((text, best), flags) = (corpus(), "--column m.v --label id -k 50 --threads 3");
    let run = |text: &str| Sandbox::new().run_on("x", text, &format!("top x {flags}"));
    assert_eq!(run(&text).stdout(), best);
    let broken = text.replace("\"r7000\"", "r7000").replace("\"r8900\"}", "");
    run(&broken).assert_refused(1, "at line 7001 ");
}

#[test]
fn it_is_known_by_its_name_or_its_first_line() {
    let (sandbox, text) = (Sandbox::new(), "{\"v\": 1}\n{\"v\": 3}\n");
    let utf16 = Vec::from_iter("\u{FEFF}{\"v\":1}\r\n{\"v\":3}".encode_utf16());
    for (name, bytes) in [
        ("a.ndjson", text.into()),
        ("a.json.gz", gzip(text.as_bytes())),
        ("a.txt", text.into()),
        ("a.log", b"\n  { \"v\" : 1 }\r\n\t\r\n{\"v\":3}".into()),
        ("a", format!("\u{FEFF}{text}").into()),
        ("b", b"{}\r{\"v\": 3}\r".into()),
        ("c", bytemuck::cast_slice(&utf16).into()),
    ] {
        for input in [name, "-"] {
            let run = sandbox.run_on(name, &bytes, &format!("top {input} -k 1"));
            assert_eq!(run.stdout(), "1\t3\n", "{name}");
            assert!(run.stderr.contains("'v'") && run.stderr.contains("--column"), "{name}");
        }
    }
    let run = sandbox.run_on("a.tsv", "{\"v\": 9}\t1\n{\"v\": 2}\t3\n", "top a.tsv -k 1");
    assert_eq!(run.stdout(), "1\t3\n");
    assert_eq!(top("4\nnull\n-1.5\n", "").stdout(), "0\t4\n2\t-1.5\n");
    assert_eq!(top("", "--column v").stdout(), "");
}

#[test]
fn a_name_is_one_key_or_else_a_path() {
    for (record, value) in [
        (r#"{"a": {"b": 1}}"#, "1"),
        (r#"{"a.b": 2, "a": {"b": 1}}"#, "2"),
        (r#"{"a": {"b": 1}, "a.b": 2}"#, "2"),
        (r#"{"a": {"b": 1}, "a.b": null}"#, ""),
        (r#"{"\u0061": {"\u0062": 3}}"#, "3"),
        (r#"{"a": {"b": 1, "b": 4}}"#, "4"),
        (r#"{"a": {"b": 1}, "a": {"c": 5}}"#, ""),
        (r#"{"a": {"b": 1}, "a": 5}"#, ""),
        (r#"{"a": [{"b": 1}], "b": 2, "c": {"a": {"b": 3}}, "d": "\"a.b\": 4"}"#, ""),
        ("null", ""),
    ] {
        let run = top(format!("{{\"a\": {{\"b\": null}}}}\n{record}\n"), "--column a.b");
        assert_eq!(run.stdout().trim_start_matches("1\t").trim(), value, "{record}");
    }
    assert_eq!(top(r#"{"a.b": {"c": 6}}"#, "--column a.b.c").stdout(), "0\t6\n");
}

#[test]
fn a_field_may_first_come_late_but_must_come() {
    let early = "{\"step\": 1, \"loss\": 0.5}\n".repeat(9_000);
    let text = format!("{early}{{\"eval\": {{\"loss\": 7}}, \"tag\": \"last\"}}\n{early}");
    for input in ["x.jsonl", "-"] {
        let run = |flags| Sandbox::new().run_on("x.jsonl", &text, &format!("top {input} {flags}"));
        assert_eq!(run("--column eval.loss --label tag").stdout(), "9000\t7\tlast\n");
        run("--column eval.los").assert_refused(1, "has no column 'eval.los'");
        run("--column loss --label tags").assert_refused(1, "give --label one of");
    }
}

#[test]
fn numbers_are_exact() {
    let values = "-Infinity 9007199254740992.0 9007199254740993 18446744073709551617 1E-2 NaN \
                  Infinity \"12\" \"\" null -0";
    let text = String::from_iter(values.split(' ').map(|value| format!("{{\"v\":{value}}}\n")));
    let run = top(&text, "--column v --nan last");
    assert_eq!(run.column::<u64>(0), [6, 3, 2, 1, 7, 4, 10, 0, 5]);
    assert_eq!(run.column::<String>(1)[1..3], ["18446744073709551617", "9007199254740993"]);
    assert_eq!(top("{\"v\":-9}\n{\"v\":\"?\"}", "--missing=-9 --missing ?").stdout(), "");
}

#[test]
fn labels_are_unescaped_and_lines_are_not() {
    let lines = [
        r#"{"v": 1, "t": "caf\u00e9 \ud83d\ude00\ud83d \"\\\/\b\f\n\r\t", "o": {"p": [1, true]}}"#,
        r#"  {"o": {"p": false}, "t": null, "v": 2} "#,
    ];
    let text = format!("{}\r\n\n{}\n", lines[0], lines[1]);
    let run = top(&text, "--column v --label t --label o.p --to json");
    let expected = serde_json::json!([
        {"index": 1, "value": 2, "t": "", "o.p": "false"},
        {"index": 0, "value": 1, "t": "café 😀\u{FFFD} \"\\/\u{8}\u{C}\n\r\t", "o.p": "[1, true]"},
    ]);
    assert_eq!(serde_json::from_str::<serde_json::Value>(run.stdout()).unwrap(), expected);
    assert_eq!(top(&text, "--lines").stdout(), format!("{}\n{}\r\n", lines[1], lines[0]));
    let run = top("{\"id\": \"a\", \"v\": 1}\n{\"id\": \"b\", \"v\": 2}\n", "--lines");
    assert!(run.stdout().starts_with("{\"id\": \"b\"") && run.stderr.contains("'v'"));
}

#[test]
fn any_depth_of_nesting_is_passed_over() {
    let [open, close] = [r#"{"a":["#, "]}"].map(|part| part.repeat(100_000));
    let objects = format!("{}0{}", r#"{"a":"#.repeat(100_000), "}".repeat(100_000));
    let text = format!("{{\"a\": {open}{close}, \"v\": 1}}\n{{\"a\": {objects}, \"v\": 2}}\n");
    assert_eq!(top(text, "--column v").stdout(), "1\t2\n0\t1\n");
    top(format!("{{\"v\": 1}}\n{open}"), "--column v").assert_refused(1, "line 2 ends inside");
}

#[test]
fn a_bad_line_is_named() {
    let whole = r#"{"v": -1.5e+3, "w": [true, {"x": "\u00e9\n"}], "y": null}"#;
    let cuts = (1..whole.len()).step_by(3).map(|len| (&whole[..len], "ends inside"));
    for (line, words) in cuts.chain([
        (r#"{"v": 1,}"#, "has '}' at byte 9, where JSON needs a key"),
        (r#"{'v': 1}"#, "double quotes"),
        (r#"{"v" 1}"#, "a colon"),
        (r#"{"v": 01}"#, "leading zero"),
        (r#"{"v": 1.}"#, "a digit"),
        (r#"{"w": [1}, "v": 1}"#, "a comma or ]"),
        (r#"{"w": None}"#, "a value"),
        (r#"{"w": "\x"}"#, "after a backslash"),
        (r#"{"w": "\u12"}"#, "hexadecimal"),
        ("{\"w\": \"\t\"}", "an escape"),
        (r#"{"v": 1}{"v": 2}"#, "the end of the line"),
        ("7", "an object"),
        (r#"{"v": true}"#, "'true' in place of a number"),
        (r#"{"v": "high"}"#, "'high' in place of a number"),
    ]) {
        let run = top(format!("{{\"v\": 1}}\n\n{line}\n{{\"v\": 2}}\n"), "--column v");
        run.assert_refused(1, "at line 3 ");
        run.assert_refused(1, words);
    }
}

#[test]
fn other_json_and_other_flags_are_explained() {
    for (text, words) in [
        ("[{\"v\": 1}, {\"v\": 2}]\n", "jq -c '.[]'"),
        ("[\n  {\n    \"v\": 1\n  }\n]\n", "jq -c '.[]'"),
        ("{\n  \"v\": 1\n}\n", "jq -c ."),
        ("{\"v\": [\n  1\n]}\n", "jq -c ."),
        ("[1, 2]\n[3, 4]\n", "@tsv"),
    ] {
        top(text, "").assert_refused(1, words);
        Sandbox::new().pipe(text.as_bytes(), "top -").assert_refused(1, words);
    }
    top("{\"v\": 1\n{\"v\": 2}\n", "").assert_refused(1, "line 1 ends inside");
    top("{\"a\": 1, \"b\": 2}", "").assert_refused(1, "a, b; choose one with --column");
    top("{\"v\": 1}", "--delimiter ,").assert_refused(1, "takes no --delimiter");
}

#[test]
fn info_lists_the_fields() {
    let text = "{\"id\": \"a\", \"m\": {\"v\": null}}\n{\"m\": {\"v\": 1}, \"tags\": []}\n";
    let expected = "format: jsonl\ncolumn 1 id: text\ncolumn 2 m: object\ncolumn 3 m.v: number\n\
                    column 4 tags: array\nrows: 2\n";
    assert_eq!(Sandbox::new().pipe(text.as_bytes(), "info -").stdout(), expected);
}

#[test]
fn a_part_may_lack_a_field_that_another_has() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("d")).unwrap();
    let parts = [r#"{"id": "a"}"#, r#"{"v": 2, "id": "b"}"#, "", r#"{"n": 1, "v": 3}"#];
    for (number, part) in parts.iter().enumerate() {
        sandbox.write(&format!("d/part-{number}.json"), part.as_bytes());
    }
    assert_eq!(sandbox.run("top d --column v --label id").stdout(), "2\t3\t\n1\t2\tb\n");
    assert_eq!(sandbox.run("top d --lines -k 1").stdout().trim(), parts[3]);
    sandbox.run("top d --column w").assert_refused(1, "has no column 'w'");
}

#[test]
fn strings_may_hold_times_and_amounts() {
    let text = "{\"t\": \"2024-03-01T09:30:00+02:00\", \"p\": \"5%\"}\n\
                {\"t\": \"2024-03-01T08:00:00Z\", \"p\": \"12%\"}\n";
    for column in ["t", "p"] {
        assert_eq!(top(text, &format!("--column {column}")).column::<u64>(0), [1, 0]);
        let mixed = format!("{text}{{\"{column}\": 7}}\n");
        top(mixed, &format!("--column {column}")).assert_refused(1, "at line 3 has '7'");
    }
}
