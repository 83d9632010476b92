//! What users script against. It may grow, but a change to anything here breaks them.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::sandbox::Sandbox;

const ARRAYS: &str = "--from --dtype --endian --shape --name";
const TEXT: &str = "--encoding --delimiter --decimal --header --missing --totals --quote";
const JOB: &str = "-k --device --threads --memory --mpi -o --output --to --stats -q --quiet";
const LINES: &str = "--lines";
const SELECT: &str = "--smallest --unsorted --nan --axis --column --label --generate --len --seed \
                      --algorithm --alpha --beta --no-delegates --no-filter --magnitude";

fn words<'a>(lists: &[&'a str]) -> BTreeSet<&'a str> {
    lists.iter().flat_map(|list| list.split_whitespace()).collect()
}

#[test]
fn subcommands_and_their_flags() {
    let commands: [(&str, &[&str]); 9] = [
        ("top", &[ARRAYS, TEXT, JOB, SELECT, LINES]),
        ("kth", &[ARRAYS, TEXT, JOB, SELECT, LINES]),
        ("knn", &[ARRAYS, JOB, "--query --query-name --metric", "--column --query-column"]),
        ("quantile", &[ARRAYS, TEXT, &JOB.replace("-k", "-p"), "--method --axis --column"]),
        ("degree", &[TEXT, JOB, "--from --direction --columns"]),
        ("gen", &["--len --shape --dtype --seed --threads -o --output -q --quiet"]),
        ("info", &[ARRAYS, TEXT]),
        ("devices", &[]),
        ("completions", &[]),
    ];
    let sandbox = Sandbox::new();
    for (command, flags) in commands {
        let help = sandbox.run(&format!("{command} -h"));
        // A wrapped description is indented further.
        let lines = help.stdout().lines().filter(|line| !line.starts_with("       "));
        let is_flag = |word: &&str| word.starts_with('-');
        let found = lines.flat_map(|line| line.split_whitespace().take_while(is_flag));
        let found = found.map(|flag| flag.split([',', '[']).next().unwrap());
        assert_eq!(BTreeSet::from_iter(found), &words(flags) | &words(&["-h --help"]), "{command}");
    }
}

#[test]
fn the_values_that_flags_take() {
    let sandbox = Sandbox::new();
    for (args, values) in [
        ("top --nan ", "greatest last"),
        ("top --dtype ", "u8 u16 u32 u64 i8 i16 i32 i64 f16 bf16 f32 f64"),
        ("top --endian ", "little big"),
        ("top --generate ", "uniform normal custom ascending descending constant"),
        (
            "top --from ",
            "raw npy npz safetensors fvecs ivecs bvecs fbin u8bin i8bin parquet arrow text csv tsv mtx jsonl",
        ),
        ("top --decimal ", "point comma"),
        ("top --totals ", "skip keep"),
        ("top --algorithm ", "auto radix bucket bitonic sort heap"),
        ("top --to ", "tsv csv json npz ivecs ibin"),
        ("top --stats=", "text json"),
        (
            "quantile --method ",
            "linear lower higher nearest midpoint inverted_cdf averaged_inverted_cdf closest_observation \
             interpolated_inverted_cdf hazen weibull median_unbiased normal_unbiased",
        ),
        ("knn --metric ", "l2 ip cosine"),
        ("degree --direction ", "out in both"),
        ("completions ", "bash elvish fish powershell zsh"),
    ] {
        let run = sandbox.run(&format!("{args}?"));
        run.assert_refused(2, "[possible values: ");
        let listed = run.stderr.split("[possible values: ").nth(1).unwrap().split(']').next();
        assert_eq!(words(&[&listed.unwrap().replace(',', "")]), words(&[values]), "{args}");
    }
}

fn with_inputs() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("x.f32", &[0.5_f32, 1e-7, 20.0, -3.0]);
    sandbox.write("t.csv", b"name,score\nan,7\nbo,12.5\n");
    sandbox.write("e.txt", b"4 5\n4 6\n5 6\n");
    sandbox
}

#[test]
fn the_text_formats() {
    let sandbox = with_inputs();
    for (args, header, rows) in [
        ("top x.f32 -k 3", "index value", &["2 20", "0 0.5", "1 1e-7"][..]),
        ("kth x.f32 -k 4", "index value", &["3 -3"]),
        ("top x.f32 --shape 2,2 --axis 1 -k 1", "row index value", &["0 0 0.5", "1 0 20"]),
        ("top t.csv --label name -k 1", "index value label", &["1 12.5 \"bo\""]),
        ("knn x.f32 --shape 2,2 --query x.f32 -k 1", "row index value", &["0 0 0", "1 1 0"]),
        ("degree e.txt -k 2", "id degree", &["4 2", "5 1"]),
    ] {
        let printed =
            |flag| sandbox.run(&format!("{args} --device cpu {flag}")).stdout().to_owned();
        let lines: String = rows.iter().map(|row| row.replace('"', "") + "\n").collect();
        assert_eq!(printed(""), lines.replace(' ', "\t"));
        assert_eq!(printed("--to csv"), format!("{header}\n{lines}").replace(' ', ","));

        let object = |row: &&str| {
            let fields = header.split(' ').zip(row.split(' '));
            let fields = Vec::from_iter(fields.map(|(name, cell)| format!("\"{name}\": {cell}")));
            format!("  {{{}}}", fields.join(", "))
        };
        let objects = Vec::from_iter(rows.iter().map(object)).join(",\n");
        assert_eq!(printed("--to json"), format!("[\n{objects}\n]\n"));
    }
}

#[test]
#[cfg(unix)]
fn a_terminal_and_an_archive() {
    let script = r#"
import os, pty, subprocess
top = [drtopk, "top", "x.f32", "--shape", "2,2", "--axis", "1", "-k", "1", "--device", "cpu"]
subprocess.run([*top, "-o", "out.npz"], check=True)
for name, array in np.load("out.npz").items():
    print(name, array.dtype, array.tolist())
ours, theirs = pty.openpty()
subprocess.run(top, stdout=theirs, check=True)
with os.fdopen(ours) as terminal:
    for _ in range(3):
        print(terminal.readline(), end="")
"#;
    let expected = "\
values float32 [[0.5], [20.0]]
indices uint64 [[0], [0]]
row  index  value
  0      0    0.5
  1      0     20
";
    if let Some(run) = with_inputs().numpy(script) {
        assert_eq!(run.stdout(), expected);
    }
}

#[test]
fn stats_and_info() {
    let sandbox = with_inputs();
    let stats = sandbox.run("top x.f32 -k 1 --device cpu --stats=json").stderr;
    let stats: Value = serde_json::from_str(&stats).unwrap();
    let keys = "device threads simd algorithm alpha beta len k delegates concatenated delegates_ms \
                first_top_k_ms concatenate_ms second_top_k_ms sort_ms total_ms";
    let found = stats.as_object().unwrap().keys().map(String::as_str);
    assert_eq!(BTreeSet::from_iter(found), words(&[keys]));

    let table = "format: csv\ndelimiter: ,\nheader: line 1\ncolumn 1 name: text\n\
                 column 2 score: number\nrows: 2\n";
    assert_eq!(sandbox.run("info t.csv").stdout(), table);
    sandbox.run("top x.f32 -k 1 -o x.npz").stdout();
    let archive = "format: npz\narray values: f32 (1,)\narray indices: u64 (1,)\n";
    assert_eq!(sandbox.run("info x.npz").stdout(), archive);
}
