//! `--memory` changes how an input is read, and never the answer.

use crate::columnar::{best_numbered, save_numbered};
use crate::inputs::Cube;
use crate::knn::{brute_force, vectors};
use crate::sandbox::{Sandbox, gzip, npy, scattered};

#[test]
fn little_memory_gives_the_same_answer() {
    let sandbox = Sandbox::new();
    sandbox.run("gen normal --shape 30,20000 --dtype f32 -o x.npy").stdout();
    let file = sandbox.read("x.npy");
    for args in
        ["top -k 5", "top -k 9000", "top -k 9 --algorithm bucket", "top -k 3 --axis 0 --smallest"]
    {
        let args = format!("{args} --device cpu");
        let memory = if args.contains("axis") { "8MiB" } else { "1MiB" };
        let expected = sandbox.run(&format!("{args} x.npy"));
        for input in ["x.npy", "-"] {
            let run = sandbox.pipe(&file, &format!("{args} {input} --memory {memory}"));
            assert!(run.stdout() == expected.stdout(), "{args} {input}");
        }
    }
}

#[test]
fn a_kth_too_large_to_hold_takes_more_passes() {
    let sandbox = Sandbox::new();
    for dtype in ["u8", "i16", "bf16", "f32", "i64", "f64"] {
        for input in ["uniform", "normal", "constant"] {
            for flags in ["-k 300001", "-k 599999 --smallest"] {
                let args = format!(
                    "kth --generate {input} --dtype {dtype} --len 600000 {flags} --device cpu"
                );
                let in_passes = sandbox.run(&format!("{args} --memory 1MiB"));
                assert_eq!(in_passes.stdout(), sandbox.run(&args).stdout(), "{args}");
            }
        }
    }
}

#[test]
fn passes_keep_the_order_of_special_values_across_files_and_layouts() {
    let sandbox = Sandbox::new();
    let specials = [f32::NAN, -0.0, f32::INFINITY, 0.0, -f32::NAN, -1.5, f32::NEG_INFINITY];
    let values: Vec<f32> = (0..70_000).map(|index| specials[index % 7]).collect();
    sandbox.write("a.f32", &values);
    sandbox.write("b.npy", &npy("'<f4'", true, "(100, 700)", &values));
    for k in [15_000, 45_000, 70_001, 139_999] {
        for flags in ["", "--smallest", "--nan last"] {
            let args = format!("kth a.f32 b.npy -k {k} {flags} --device cpu");
            let (in_passes, held) =
                (sandbox.run(&format!("{args} --memory 1MiB")), sandbox.run(&args));
            assert_eq!(
                (in_passes.stdout(), &in_passes.stderr),
                (held.stdout(), &held.stderr),
                "{args}"
            );
        }
    }
}

/// Too little for 10,000 winners.
const LITTLE: &str = "--memory 1MiB --device cpu";

#[test]
fn a_kth_of_a_table_takes_more_passes() {
    let (sandbox, len) = (Sandbox::new(), 15_000);
    for name in save_numbered(&sandbox, len) {
        let kth =
            |inputs: &str| format!("kth {inputs} --column score --label name -k 12000 {LITTLE}");
        let twice = sandbox.run(&kth(&format!("{name} {name}")));
        assert_eq!(twice.stdout(), best_numbered(len, 2, 12_000, 12_000), "{name}");
    }
    let piped =
        sandbox.pipe(&sandbox.read("x.csv"), &format!("kth - --column 1 -k 12000 {LITTLE}"));
    piped.assert_refused(1, "save the input to a file");
}

#[test]
fn a_kth_of_slices_or_of_a_packed_array_takes_more_passes() {
    let sandbox = Sandbox::new();
    for (shape, axis) in [([20_000, 4, 3], 0), ([2, 20_000, 6], 1), ([3, 1, 20_000], 2)] {
        let cube = Cube::new(shape);
        sandbox.write("c.npy", &cube.npy(false, false));
        sandbox.write("fortran.npy.gz", &gzip(&cube.npy(true, false)));
        sandbox.write("a.npy", &cube.rows(0..1).npy(false, true));
        sandbox.write("b.npy", &cube.rows(1..shape[0]).npy(true, false));
        for (flag, axis) in [(format!("--axis {axis}"), Some(axis)), (String::new(), None)] {
            let expected = cube.expected(axis, 15_000, 15_000);
            for inputs in ["c.npy", "fortran.npy.gz", "a.npy b.npy"] {
                let args = format!("kth {inputs} -k 15000 {flag} {LITTLE}");
                assert_eq!(sandbox.run(&args).stdout(), expected, "{args}");
            }
        }
    }
    sandbox.run("top --generate ascending --len 20000 -k 20000 --device cpu -o x.npz").stdout();
    let in_archive = sandbox.run(&format!("kth x.npz --name values -k 15000 {LITTLE}"));
    assert_eq!(in_archive.stdout(), "14999\t5000\n");
}

#[test]
fn queries_that_do_not_fit_are_taken_in_batches() {
    let (sandbox, dim) = (Sandbox::new(), 128);
    let (base, queries) = (vectors(9, dim), vectors(1000, dim));
    let file = npy("'<f4'", false, "(9, 128)", &base);
    sandbox.write("q.npy", &npy("'<f4'", false, "(1000, 128)", &queries));
    let knn =
        |base| sandbox.run_on("b.npy", &file, &format!("knn {base} --query q.npy -k 3 {LITTLE}"));
    assert!(knn("b.npy").stdout() == brute_force(&base, &queries, dim, "l2", 3));
    knn("-").assert_refused(1, "save the base to a file");
}

#[test]
fn vertices_that_do_not_fit_are_counted_in_turns() {
    let (sandbox, ends) = (Sandbox::new(), scattered(80_000, 30_000));
    let edges: String = ends.chunks(2).map(|edge| format!("{} {}\n", edge[0], edge[1])).collect();
    let mut vertices = Vec::from_iter((0..30_000).map(|id| (0, id)));
    ends.iter().for_each(|&id| vertices[id as usize].0 += 1);
    vertices.sort_by_key(|&(degree, _)| -degree);
    let line = |&(degree, id): &(i32, u64)| format!("{id}\t{degree}\n");

    let flags = format!("-k 500 --direction both --threads 2 {LITTLE}");
    let degree = |input| sandbox.run_on("e.txt", &edges, &format!("degree {input} {flags}"));
    assert!(degree("e.txt").stdout() == String::from_iter(vertices[..500].iter().map(line)));
    degree("-").assert_refused(1, "save it to a file");
}

#[test]
fn what_cannot_fit_is_refused_with_its_size() {
    let sandbox = Sandbox::new();
    let run = |args: &str| sandbox.pipe(&[0; 100_000], &format!("{args} --memory 1MiB"));
    run("top --generate uniform --len 2^40 -k 2^30").assert_refused(1, "takes about 112.00 GiB");
    run("top --generate uniform --shape 2^20,2^20 --axis 0 -k 1").assert_refused(1, "smaller k");
    run("top - --dtype u8 -k 2^60").assert_refused(1, "smaller k");
    run("kth - --dtype u8 -k 50000").assert_refused(1, "save the input to a file");
    sandbox
        .pipe("1\n".repeat(100_000).as_bytes(), "top - -k 1e5 --memory 1MiB")
        .assert_refused(1, "smaller k");
    assert_eq!(sandbox.pipe(&[7], "top - --dtype u8 -k 2^60 --memory 1MiB").stdout(), "0\t7\n");
    sandbox.run("top x.u8 -k 1 --memory 100").assert_refused(2, "1MiB or more");
    if cfg!(target_os = "linux") {
        sandbox
            .run("top --generate uniform --len 2^50 -k 2^50")
            .assert_refused(1, "the free memory");
    }
}

#[test]
fn a_named_method_keeps_its_scratch_within_the_limit_or_is_refused() {
    let sandbox = Sandbox::new();
    let top =
        "top --generate constant --len 2^17 --dtype u8 -k 10 --alpha 1 --device cpu --stats=json";
    // Each piece concatenates k candidates of its own.
    assert!(sandbox.run(top).stderr.contains(r#""concatenated":10,"#));
    let in_pieces = sandbox.run(&format!("{top} --memory 1MiB"));
    assert!(in_pieces.stderr.contains(r#""concatenated":160,"#), "{}", in_pieces.stderr);

    let kth =
        "kth --generate uniform --len 2^20 -k 2^19 --memory 1MiB --algorithm radix --device cpu";
    sandbox.run(kth).assert_refused(1, "the How flags");
}

#[test]
fn a_refusal_part_way_through_a_pipe_gives_the_whole_size() {
    let run = Sandbox::new().pipe(&[0; 1 << 20], "top - --dtype u8 -k 2^20 --memory 1MiB");
    run.assert_refused(1, "112.00 MiB");
}
