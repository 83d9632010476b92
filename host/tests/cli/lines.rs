//! `--lines`, and the defaults that let the command stand in for `sort -rn | head`.

use crate::columnar::{files, numbered};
use crate::sandbox::{Sandbox, gzip, scattered};

#[test]
fn lines_keep_their_bytes_under_their_header() {
    let sandbox = Sandbox::new();
    let cases: [(&[u8], &str, &[u8]); 6] = [
        (b"  7 a\n 12 b\n  9 c", "", b" 12 b\n  9 c\n"),
        (
            b"n,s\r\n1,a\r\n\r\n+3.0,\"b\r\nc\"\r\n2,\xE9\x1B\r\n",
            "",
            b"n,s\r\n+3.0,\"b\r\nc\"\r\n2,\xE9\x1B\r\n",
        ),
        (b"A title\n\nid;n\n9;1\n# why\n8;\n7;2\n", "--column n", b"id;n\n7;2\n9;1\n"),
        (b"n,s\r2,a\r2,b\r1,c\r", "--smallest", b"n,s\r1,c\r2,a\r"),
        (b"n,s\n", "--header 1", b"n,s\n"),
        (b"", "--from text", b""),
    ];
    for (text, flags, expected) in cases {
        for (input, bytes) in [("x.txt", text.to_vec()), ("", text.to_vec()), ("x.gz", gzip(text))]
        {
            let name = if input.is_empty() { "unused" } else { input };
            let run = sandbox.run_on(name, bytes, &format!("top {input} --lines -k 2 {flags}"));
            assert_eq!((run.status, &run.bytes[..]), (Some(0), expected), "{}", run.stderr);
        }
    }
}

#[test]
fn lines_agree_with_a_stable_sort() {
    let sandbox = Sandbox::new();
    let mut rows = Vec::from_iter(scattered(40_000, 999).into_iter().zip(0..));
    let text = |rows: &[(u64, u32)]| {
        String::from_iter(rows.iter().map(|(value, row)| format!("{value}\trow{row}\n")))
    };
    sandbox.write("x.tsv", text(&rows).as_bytes());
    rows.sort_by_key(|&(value, _)| value);
    for (args, expected) in [
        ("top", &rows[..10]),
        ("top -k 700 --algorithm radix", &rows[..700]),
        ("kth -k 20000 --memory 1MiB", &rows[19_999..20_000]),
    ] {
        assert_eq!(
            sandbox.run(&format!("{args} x.tsv --smallest --lines")).stdout(),
            text(expected)
        );
    }
    sandbox.run("top x.tsv --smallest --lines -o best.log").stdout();
    assert_eq!(sandbox.read("best.log"), text(&rows[..10]).as_bytes());
}

#[test]
fn what_has_no_lines_is_refused() {
    let sandbox = Sandbox::new();
    for (name, bytes) in files(&numbered(9), 9) {
        sandbox.run_on(name, bytes, &format!("top {name} --lines")).assert_refused(1, "no lines");
    }
    sandbox.run_on("x.u8", [1], "top x.u8 --lines").assert_refused(1, "takes no --lines");
    sandbox.pipe(b"name,n\na,1\nb,2\n", "top --lines").assert_refused(1, "--column");
    for flags in ["--label 1", "--to csv", "-o best.npz", "-o best.txt.gz"] {
        sandbox.run(&format!("top --lines {flags}")).assert_refused(2, "--lines");
    }
}

#[test]
fn degree_and_info_have_the_defaults_too() {
    let (sandbox, edges) =
        (Sandbox::new(), String::from_iter((5..30).map(|id| format!("{id} 1\n"))));
    assert_eq!(sandbox.pipe(edges.as_bytes(), "degree").column::<u64>(0), Vec::from_iter(5..15));
    assert!(sandbox.pipe(edges.as_bytes(), "info").stdout().ends_with("rows: 25\n"));
}

#[test]
#[cfg(unix)]
fn a_terminal_is_not_read_and_is_sent_no_commands() {
    let script = r#"
import os, pty, subprocess
def show(count, *args):
    ours, theirs = pty.openpty()
    run = subprocess.run([drtopk, *args, "--device=cpu"], stdin=theirs, stdout=theirs, stderr=theirs)
    with os.fdopen(ours) as terminal:
        print(run.returncode, *(terminal.readline() for _ in range(count)), sep="\n", end="")
show(1, "top")
show(2, "top", "x.tsv", "--lines", "-k1", "-q")
show(3, "top", "y.csv", "--label", "a", "--label", "b")
"#;
    let sandbox = Sandbox::new();
    sandbox.write("x.tsv", b"n\ts\r\n1\ta\r\n2\t\x1B[2J\x9B\r\n");
    sandbox.write("y.csv", "a,b,n\n東京,x,2\nabcde,yy,1\n".as_bytes());
    let Some(run) = sandbox.numpy(script) else { return };
    let lines = Vec::from_iter(run.stdout().lines().filter(|line| !line.is_empty()));
    assert!(lines[0] == "2" && lines[1].contains("no INPUT"), "{lines:?}");
    assert_eq!(lines[2..5], ["0", "n\ts", "2\t\\u{1b}[2J\\x9b"]);
    assert_eq!(
        lines[6..],
        ["index  value  a      b", "    0      2  東京   x", "    1      1  abcde  yy"]
    );
}
