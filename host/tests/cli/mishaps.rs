//! What can befall a run from outside. Each ends it with one message, and leaves nothing behind.

use std::io::Write;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use crate::columnar::{files, numbered};
use crate::sandbox::{DRTOPK, Run, Sandbox, gzip, npy};

/// Runs `top` on a file, and does `mischief` between the reading of its header and of its values.
/// That is when the command opens the next input, a FIFO that gives what the file first held.
fn top_despite(sandbox: &Sandbox, name: &str, flags: &str, mischief: &str) -> Run {
    let run = sandbox.shell(&format!(
        "cp {name} copy; mkfifo next.{name}; echo old > out.tsv
         ({mischief}; cat copy) > next.{name} &
         $0 top {name} next.{name} -k 1 --device cpu -o out.tsv {flags}
         status=$?; wait; rm -f copy next.{name} {name}; exit $status"
    ));
    assert_eq!((sandbox.read("out.tsv"), sandbox.file_count()), (b"old\n".to_vec(), 1));
    run
}

#[test]
fn a_file_that_shrinks_vanishes_or_is_replaced_is_refused() {
    let array = npy("'<u4'", false, "(20000,)", &[7_u32; 20_000]);
    let [parquet, arrow, stream] = files(&numbered(2000), 500);
    for (name, bytes, flags) in [
        ("x.u8", vec![7; 80_000], ""),
        ("x.npy", array.clone(), "--algorithm radix"),
        ("x.npy.gz", gzip(&array), ""),
        ("x.txt", b"123\n".repeat(50_000), ""),
        (parquet.0, parquet.1, "--column 1"),
        (arrow.0, arrow.1, "--column 1"),
        (stream.0, stream.1, "--column 1"),
    ] {
        let cut = |len| format!("dd if=/dev/null of={name} bs=1 seek={len} 2> /dev/null");
        let mut cases = vec![
            (cut(bytes.len() / 100), "shrank"),
            (format!("rm {name}"), "was removed or replaced"),
            (format!("cat copy copy > new; mv new {name}"), "was removed or replaced"),
        ];
        // A mapped file that loses only part of a page raises no signal.
        cases.extend((name == "x.npy").then(|| (cut(bytes.len() - 4), "x.npy shrank")));
        for (mischief, words) in cases {
            println!("{mischief}");
            let sandbox = Sandbox::new();
            sandbox.write(name, &bytes);
            top_despite(&sandbox, name, flags, &mischief).assert_refused(1, words);
        }
    }
}

#[test]
fn a_fifo_is_read_as_a_pipe() {
    let sandbox = Sandbox::new();
    let through = |args| sandbox.shell(&format!("rm -f x; mkfifo x; seq 20000 > x & $0 {args}"));
    assert_eq!(through("top x -k 1").stdout(), "19999\t20000\n");
    through("kth x -k 15000 --memory 1MiB").assert_refused(1, "save the input to a file");
}

#[test]
fn a_directory_is_neither_input_nor_output() {
    let sandbox = Sandbox::new();
    sandbox.write("x.u8", &[1_u8]);
    sandbox.shell("mkdir d").stdout();
    for args in ["kth x.u8 d -k 1", "knn x.u8 --query d -k 1", "degree d -k 1", "info d"] {
        sandbox.run(args).assert_refused(1, "d is a directory");
    }
    sandbox.shell("$0 top - -k 1 < d").assert_refused(1, "is a directory");
    for args in ["top x.u8 -k 1 -o d", "gen uniform --len 1 -o d"] {
        sandbox.run(args).assert_refused(1, "cannot write d");
    }
}

#[test]
fn an_input_is_never_the_output_by_any_name() {
    let sandbox = Sandbox::new();
    sandbox.write("x.tsv", b"1\t2\n");
    sandbox.write("y.u8", &[1_u8]);
    sandbox.shell("ln -s x.tsv link.tsv").stdout();
    for args in [
        "top x.tsv -k 1 -o ./x.tsv",
        "top x.tsv -k 1 -o link.tsv",
        "degree link.tsv -k 1 -o x.tsv",
        "knn y.u8 --query x.tsv -k 1 -o x.tsv",
    ] {
        sandbox.run(args).assert_refused(2, "is an input");
    }
    if cfg!(target_os = "linux") {
        sandbox.shell("$0 top - -k 1 -o x.tsv < x.tsv").assert_refused(2, "is an input");
    }
    assert_eq!(sandbox.read("x.tsv"), b"1\t2\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("x.u8", &[1_u8]);
    for args in ["top x.u8 -k 1", "top x.u8 -k 1 --to npz", "gen uniform --len 1e6"] {
        sandbox.run(&format!("{args} -o /dev/full")).assert_refused(1, "No space left");
    }
    for args in ["top x.u8 -k 1", "info x.u8", "devices", "completions bash"] {
        sandbox.shell(&format!("$0 {args} > /dev/full")).assert_refused(1, "No space left");
    }
    let spooled = "ulimit -f 1; head -c 9000 /dev/zero | $0 top - --from npz -k 1 --device cpu";
    sandbox.shell(spooled).assert_refused(1, "TMPDIR");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let top = "top --generate uniform --len 1e5 -k 1e5 --device cpu";
    for args in [top, &format!("{top} --to npz"), "gen uniform --len 1e8 -o -"] {
        let run = Sandbox::new().shell(&format!("($0 {args}; echo $? >&2) | head -c 1"));
        assert_eq!(run.stderr, "0\n", "{args}");
    }
}

#[test]
fn a_signal_leaves_the_old_output_and_no_temporary_file() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let sandbox = Sandbox::new();
        sandbox.write("out.tsv", b"old");
        let mut command = sandbox.command(DRTOPK);
        // SAFETY: `signal` is async-signal-safe. Tests that run in the background ignore some.
        unsafe {
            command.pre_exec(move || {
                libc::signal(signal, libc::SIG_DFL);
                Ok(())
            })
        };
        let args = "top - --dtype u8 -k 1 --device cpu -o out.tsv".split(' ');
        let mut child = command.args(args).stdin(Stdio::piped()).spawn().unwrap();
        // More than a pipe holds, so once it is written the command is well under way.
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&[0; 1 << 21]).unwrap();
        assert_eq!(sandbox.file_count(), 2);
        sandbox.shell(&format!("kill -{signal} {}", child.id())).stdout();
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((sandbox.read("out.tsv"), sandbox.file_count()), (b"old".to_vec(), 1));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_absurd_k_shape_or_header_is_refused_within_one_gibibyte() {
    let sandbox = Sandbox::new();
    sandbox.write("wide.npy", &npy("'<f4'", false, "(3, 1000000000000)", &[0_f32; 6]));
    sandbox.write("turned.npy", &npy("'<f4'", true, "(1000000, 1000000)", &[0_f32; 6]));
    sandbox.write("x.fbin", &[u32::MAX, 1 << 20, 0]);
    sandbox.write("x.fvecs", &[i32::MAX, 0]);
    sandbox.write("x.safetensors", &[99_000_000, u64::from(b'{')]);
    sandbox.write("x.arrows", &[u32::MAX, 1 << 30, 0]);
    sandbox.write("x.mtx", b"%%MatrixMarket matrix coordinate pattern general\n9 9 99999999999\n");
    for (input, args, words) in [
        ("wide.npy", "top --generate uniform --len 2^40 -k 2^30", "the free memory"),
        ("wide.npy", "top --generate uniform --shape 2^30,2^30 --axis 1 -k 1", "smaller k"),
        ("wide.npy", "top - --from raw --dtype u8 --shape 2^30,2^30 -k 1", "--shape"),
        ("wide.npy", "top - -k 1 --axis 1", "cut short"),
        ("wide.npy", "kth - -k 2^39", "save the input to a file"),
        ("wide.npy", "knn - --query x.fvecs -k 1", "x.fvecs"),
        ("turned.npy", "top - -k 1", "cut short"),
        ("turned.npy", "top - -k 1 --axis 1", "cut short"),
        ("x.fbin", "top - --from fbin -k 1", "cut short"),
        ("x.fvecs", "top - --from fvecs -k 1", "dimension 2147483647"),
        ("x.safetensors", "top - -k 1", "ends inside its header"),
        ("x.arrows", "top - -k 1", "ends inside a message"),
        ("x.mtx", "degree - -k 2^60", "promises 99999999999 entries"),
    ] {
        let script = format!("ulimit -v 1048576; $0 {args} --device cpu --threads 2 < {input}");
        sandbox.shell(&script).assert_refused(1, words);
    }
}
