//! Real ranks, on this machine's loopback alone.

use crate::columnar::{best_numbered, save_numbered};
use crate::inputs::Cube;
use crate::magnitude;
use crate::sandbox::{DRTOPK, Run, Sandbox, finish, gzip, npy};

fn mpirun(sandbox: &Sandbox, ranks: usize, args: &str) -> Run {
    mpirun_with(sandbox, ranks, &[], args)
}

/// `before` stands between mpirun's usual flags and the command.
fn mpirun_with(sandbox: &Sandbox, ranks: usize, before: &[&str], args: &str) -> Run {
    let mut command = sandbox.command("mpirun");
    command.args("--oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo".split(' '));
    if sandbox.shell("id -u").stdout().trim() == "0" {
        command.arg("--allow-run-as-root");
    }
    // Launchers that start together would otherwise race to create one folder.
    command.env("TMPDIR", sandbox.path("")).env("GPU_SIM_REPORT", "gpu-%p.json");
    command.args(["--timeout", "120", "-n", &ranks.to_string()]).args(before).arg(DRTOPK);
    finish(command.args(args.split_whitespace()).arg("--mpi"), &[])
}

#[track_caller]
fn check(sandbox: &Sandbox, ranks: usize, args: &str) {
    expect(sandbox, ranks, args, sandbox.run(&format!("{args} --device cpu")).stdout());
}

#[track_caller]
fn expect(sandbox: &Sandbox, ranks: usize, args: &str, expected: &str) {
    let run = mpirun(sandbox, ranks, &format!("{args} --device cpu"));
    assert!(run.stdout() == expected, "{ranks} ranks: {args}");
}

#[test]
fn any_number_of_ranks_gives_one_ranks_answer() {
    let sandbox = Sandbox::new();
    sandbox.run("gen normal --len 100003 --dtype f32 -o x.npy").stdout();
    let cases = [
        "top x.npy -k 100",
        "kth x.npy -k 50000 --smallest",
        "top x.npy -k 100 --algorithm radix",
        "top --generate custom --dtype i16 --len 1e5 -k 300 --smallest",
    ];
    for ranks in 1..=8 {
        check(&sandbox, ranks, cases[ranks % cases.len()]);
    }
}

#[test]
fn ranks_may_outnumber_elements_and_shards() {
    let sandbox = Sandbox::new();
    sandbox.write("a.u8", &[3_u8, 9]);
    sandbox.write("b.npy", &npy("'|u1'", true, "(2, 2)", &[9_u8, 1, 3, 9]));
    check(&sandbox, 5, "top a.u8 -k 7");
    check(&sandbox, 5, "top a.u8 b.npy a.u8 -k 5");
    check(&sandbox, 2, "kth a.u8 b.npy a.u8 b.npy a.u8 -k 9");
}

#[test]
fn long_messages_and_a_kth_in_passes_are_exact() {
    let sandbox = Sandbox::new();
    check(&sandbox, 3, "top --generate normal --len 1e6 -k 200000");
    check(&sandbox, 3, "kth --generate normal --len 1e6 -k 500000 --memory 1MiB");
}

#[test]
fn ranks_share_quantiles() {
    let sandbox = Sandbox::new();
    sandbox.run("gen normal --shape 20000,3 --dtype f32 -o x.npy").stdout();
    check(&sandbox, 3, "quantile x.npy -p 0.5,0.99 --memory 1MiB");
    check(&sandbox, 3, "quantile x.npy x.npy -p 0.5,0.99 --axis 0 --memory 1MiB");
    check(&sandbox, 2, "quantile x.npy -p 0.3 --axis 1");
}

#[test]
fn ranks_merge_by_magnitude() {
    let sandbox = Sandbox::new();
    for (args, expected) in magnitude::cases(&sandbox, &["x.i32", "x.parquet"]) {
        expect(&sandbox, 2, &args, &expected);
    }
}

#[test]
fn each_rank_searches_its_part_of_a_base() {
    let sandbox = Sandbox::new();
    sandbox.run("gen normal --shape 1001,8 --dtype u8 -o base.npy").stdout();
    sandbox.run("gen normal --shape 3,8 --dtype u8 --seed 1 -o query.npy").stdout();
    check(&sandbox, 3, "knn base.npy --query query.npy -k 400");
    check(&sandbox, 5, "knn query.npy --query base.npy -k 2 --metric ip");
}

#[test]
fn ranks_share_the_vectors_of_several_files() {
    let sandbox = Sandbox::new();
    let (args, expected) = crate::embeddings::save_shards(&sandbox);
    expect(&sandbox, 4, args, &expected);
}

#[test]
fn ranks_share_a_table_in_any_format() {
    let (sandbox, len) = (Sandbox::new(), 15_000);
    let [text, parquet, arrow, stream] = save_numbered(&sandbox, len);
    sandbox.write("x.csv.gz", &gzip(&sandbox.read(text)));
    let shards = format!("{parquet} {arrow}");
    for (ranks, inputs, copies) in [(3, text, 1), (2, parquet, 1), (3, &shards, 2)] {
        let flags = format!("{inputs} --column score --label name");
        expect(
            &sandbox,
            ranks,
            &format!("top {flags} -k 700"),
            &best_numbered(len, copies, 1, 700),
        );
        let in_passes = format!("kth {flags} -k 12000 --memory 1MiB");
        expect(&sandbox, ranks, &in_passes, &best_numbered(len, copies, 12_000, 12_000));
    }
    // Only the first of these can be cut.
    for input in [arrow, stream, "x.csv.gz"] {
        let args = format!("kth {input} --column score --label name -k 700");
        expect(&sandbox, 2, &args, &best_numbered(len, 1, 700, 700));
    }
}

#[test]
fn ranks_share_the_slices_along_any_axis() {
    let (sandbox, cube) = (Sandbox::new(), Cube::new([7, 5, 4]));
    sandbox.write("x.npy", &cube.npy(false, false));
    sandbox.write("a.npy", &cube.rows(0..2).npy(true, false));
    sandbox.write("b.npy", &cube.rows(2..7).npy(false, true));
    expect(&sandbox, 3, "top x.npy -k 4 --axis 0", &cube.expected(Some(0), 1, 4));
    expect(&sandbox, 3, "kth x.npy -k 2 --axis -1", &cube.expected(Some(2), 2, 2));
    expect(&sandbox, 3, "kth a.npy b.npy -k 4 --axis 0", &cube.expected(Some(0), 4, 4));
    expect(&sandbox, 3, "top a.npy b.npy -k 3 --axis 1", &cube.expected(Some(1), 1, 3));

    let tall = Cube::new([3000, 4, 3]);
    sandbox.write("tall.npy", &tall.npy(false, false));
    let in_passes = "kth tall.npy -k 1500 --axis 0 --memory 1MiB";
    expect(&sandbox, 2, in_passes, &tall.expected(Some(0), 1500, 1500));
}

#[test]
fn a_flaw_in_a_later_part_of_a_text_names_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write("x.txt", format!("{}oops\n1\n", "123\n".repeat(30_000)).as_bytes());
    let run = mpirun(&sandbox, 2, "top x.txt -k 1 --device cpu");
    assert_eq!((run.status, run.bytes.len()), (Some(1), 0));
    let is_named = |line: &str| line.starts_with("error: rank 1: x.txt") && line.contains("30001");
    assert!(run.stderr.lines().any(is_named), "{}", run.stderr);
}

#[test]
fn stats_count_every_rank() {
    let run = mpirun(
        &Sandbox::new(),
        3,
        "top --generate uniform --len 3000 -k 1 --device cpu --stats=json",
    );
    let stats: serde_json::Value =
        serde_json::from_str(run.stderr.lines().last().unwrap()).unwrap();
    assert_eq!([&stats["len"], &stats["ranks"]], [3000, 3]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_rank_has_a_thread_for_each_core_that_it_is_bound_to() {
    let (sandbox, args) =
        (Sandbox::new(), "top --generate uniform --len 9 -k 1 --device cpu --stats=json");
    let threads = |run: Run| {
        serde_json::from_str::<serde_json::Value>(run.stderr.lines().last().unwrap()).unwrap()["threads"].clone()
    };
    let bound_to = |what| threads(mpirun_with(&sandbox, 1, &["--bind-to", what], args));
    assert_eq!([bound_to("hwthread"), bound_to("none")], [1.into(), threads(sandbox.run(args))]);
}

#[test]
fn ranks_agree_on_the_type_of_parts_that_drift() {
    use crate::parts::{decimals, save_parts};
    let (sandbox, nulls) = (Sandbox::new(), std::sync::Arc::new(arrow_array::NullArray::new(1)));
    save_parts(
        &sandbox,
        0,
        &[nulls as arrow_array::ArrayRef, decimals(&[15, 2], 1), decimals(&[1499], 3)],
    );
    expect(
        &sandbox,
        3,
        "top d -k 2 --label name --label v",
        "1\t1.500\tp1r0\t1.5\n3\t1.499\tp2r0\t1.499\n",
    );
}

#[test]
fn one_failure_ends_every_rank_with_one_message() {
    let sandbox = Sandbox::new();
    sandbox.write("a.u8", &[1_u8]);
    sandbox.write("b.i8", &[1_u8]);
    sandbox.write("out.tsv", b"old");
    // Rank 0 would read for ever.
    let endless = "/dev/zero a.u8 missing.u8 --dtype u8";
    for (inputs, words) in [
        (endless, "error: rank 2: missing.u8 does not exist"),
        ("a.u8 b.i8 a.u8", "error: rank 1: b.i8 holds i8"),
        ("missing.u8", "missing.u8 does not exist"),
    ] {
        let run = mpirun(&sandbox, 3, &format!("top {inputs} -k 1 --device cpu -o out.tsv"));
        let errors: Vec<&str> =
            run.stderr.lines().filter(|line| line.starts_with("error: ")).collect();
        assert!(matches!(errors[..], [only] if only.contains(words)), "{}", run.stderr);
        assert_eq!((run.status, sandbox.read("out.tsv")), (Some(1), b"old".to_vec()));
    }
    assert!(!sandbox.shell("ls -A").stdout().contains(".drtopk"));
}

#[test]
#[cfg(feature = "cuda")]
fn each_rank_takes_its_own_gpu() {
    let sandbox = Sandbox::new();
    let args = "top --generate normal --len 1e5 -k 40";
    let on_gpus = mpirun(&sandbox, 4, &format!("{args} --device cuda"));
    assert_eq!(on_gpus.stdout(), sandbox.run(&format!("{args} --device cpu")).stdout());

    // Only the simulator leaves reports.
    let reports = sandbox.shell("ls | grep ^gpu- || true");
    let mut used = Vec::new();
    for name in reports.stdout().lines() {
        let report: serde_json::Value = serde_json::from_slice(&sandbox.read(name)).unwrap();
        let devices = report["devices"].as_array().unwrap();
        used.push((
            devices.iter().position(|device| device["launches"] != 0).unwrap(),
            devices.len(),
        ));
    }
    used.sort_unstable();
    let mut in_turn: Vec<_> =
        used.iter().enumerate().map(|(rank, &(_, gpus))| (rank % gpus, gpus)).collect();
    in_turn.sort_unstable();
    assert_eq!(used, in_turn);
}

#[test]
#[cfg(feature = "cuda")]
fn ranks_divide_a_gpus_memory_only_if_they_share_it() {
    let peaks = |first_uuid: &str| {
        let crate::gpu::Simulator(sandbox) = crate::gpu::Simulator::new()?;
        let machine = format!("GPU_SIM_GPUS=1 GPU_SIM_MEMORY=1MiB GPU_SIM_FIRST_UUID={first_uuid}");
        let args = "top --generate normal --len 3e5 -k 4 --device cuda";
        mpirun_with(&sandbox, 2, &["sh", "-c", &format!(r#"{machine} exec "$0" "$@""#)], args)
            .stdout();
        let reports = sandbox.shell("cat gpu-*.json");
        let reports =
            serde_json::Deserializer::from_str(reports.stdout()).into_iter::<serde_json::Value>();
        Some(Vec::from_iter(
            reports.map(|report| report.unwrap()["peak_device_bytes"].as_u64().unwrap()),
        ))
    };
    // Each rank sees one GPU, as with Slurm's `--gpus-per-task=1`, and has 600,000 bytes of input.
    let Some((own, shared)) = peaks("$OMPI_COMM_WORLD_RANK").zip(peaks("0")) else { return };
    assert!(own.len() == 2 && own.iter().all(|&peak| peak >= 600_000), "{own:?}");
    assert!(shared.len() == 2 && shared.iter().all(|&peak| peak < 500_000), "{shared:?}");
}

#[test]
fn ranks_share_records_and_vertices() {
    let (sandbox, (records, best_records)) = (Sandbox::new(), crate::json_lines::corpus());
    sandbox.write("x.jsonl", records.as_bytes());
    expect(&sandbox, 3, "top x.jsonl --column m.v --label id -k 50", &best_records);
    let (edges, best_vertices) = crate::degree::late_names();
    sandbox.write("e.txt", edges.as_bytes());
    expect(&sandbox, 3, "degree e.txt -k 300 --direction both --memory 1MiB", &best_vertices);
}
