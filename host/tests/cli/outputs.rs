//! The output formats, and the care taken with output files.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

fn with_matrix() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("x.f64", &[0.1, f64::INFINITY, -1.0, -0.0]);
    sandbox
}

#[test]
fn the_extension_or_a_flag_names_the_format() {
    let sandbox = with_matrix();
    let ivecs = [1_i32, 1, 1, 1].map(i32::to_le_bytes).concat();
    for (format, expected) in [
        ("tsv", &b"0\t1\tinf\n1\t1\t-0\n"[..]),
        ("csv", b"row,index,value\n0,1,inf\n1,1,-0\n"),
        ("ivecs", &ivecs),
    ] {
        let top = "top x.f64 --shape 2,2 --axis 1 -k 1";
        assert_eq!(sandbox.run(&format!("{top} -o out.{format}")).stdout(), "");
        assert_eq!(sandbox.read(&format!("out.{format}")), expected);
        assert_eq!(sandbox.run(&format!("{top} --to {format}")).bytes, expected);
    }
}

#[test]
fn json_is_valid_for_every_value() {
    let sandbox = with_matrix();
    let parse = |args| serde_json::from_str::<Value>(sandbox.run(args).stdout()).unwrap();
    let expected = json!([
        {"index": 1, "value": "inf"},
        {"index": 0, "value": 0.1},
        {"index": 3, "value": -0.0},
    ]);
    assert_eq!(parse("top x.f64 -k 3 --to json"), expected);
    assert_eq!(parse("top x.f64 -k 0 --to json"), json!([]));
    assert_eq!(
        parse("kth x.f64 -k 4 --axis 0 --to json"),
        json!([{"row": 0, "index": 2, "value": -1}])
    );
}

#[test]
fn numpy_agrees_with_what_we_read_and_write() {
    let script = r#"
import subprocess
def run(args):
    return subprocess.run([drtopk, *args.split()], check=True, capture_output=True).stdout

for dtype in "u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8 >i4 >f2".split():
    array = np.asfortranarray(np.random.default_rng(0).integers(0, 9, (4, 5, 6)).astype(dtype))
    np.save("x.npy", array)
    for axis in (0, 1, -1):
        run(f"top x.npy -k 3 --smallest --axis {axis} -o out.npz")
        expected = np.argsort(array, axis, kind="stable").take(range(3), axis)
        with np.load("out.npz") as out:
            assert np.array_equal(out["indices"], expected)
            assert np.array_equal(out["values"], np.take_along_axis(array, expected, axis))
            assert out["values"].dtype.name == array.dtype.name

run("gen ascending --shape 2,3 --dtype i16 -o gen.npy")
assert np.load("gen.npy").tolist() == [[0, 1, 2], [3, 4, 5]]

run("top --generate ascending --len 9 --dtype bf16 -k 2 -o out.npz")
assert np.load("out.npz")["values"].tolist() == [8, 7]

halves = np.arange(1, 0x7C00, dtype="u2").view("f2")
halves.tofile("all.f16")
printed = run(f"top all.f16 -k {halves.size} --smallest").split()[1::2]
assert [float(text) for text in printed] == [float(np.format_float_scientific(x)) for x in halves]
print("agreed")
"#;
    if let Some(run) = Sandbox::new().numpy(script) {
        assert_eq!(run.stdout(), "agreed\n");
    }
}

#[test]
fn a_failure_leaves_the_old_output_whole() {
    let sandbox = with_matrix();
    sandbox.write("out.tsv", b"old");
    sandbox.run("top missing.f32 -k 1 -o out.tsv").assert_refused(1, "missing.f32");
    sandbox.run("top x.f64 -k 1 -o x.f64 --to tsv").assert_refused(2, "is an input");
    if cfg!(unix) {
        let top = "top --generate uniform --len 1e4 -k 1e4 --device cpu -o out.tsv";
        let no_room = sandbox.shell(&format!("ulimit -f 1; $0 {top}"));
        no_room.assert_refused(1, "cannot write out.tsv");
    }
    assert_eq!((sandbox.read("out.tsv"), sandbox.file_count()), (b"old".to_vec(), 2));
}

#[test]
#[cfg(unix)]
fn a_replaced_file_keeps_its_link_and_its_permissions() {
    let sandbox = with_matrix();
    let setup = "echo old > real; chmod 640 real; ln -s real out.tsv";
    let run = sandbox.shell(&format!("{setup}; $0 top x.f64 -k 1 -o out.tsv; ls -l real"));
    assert!(run.stdout().starts_with("-rw-r-----"));
    assert_eq!(sandbox.read("real"), b"1\tinf\n");
}

#[test]
fn ibin_has_the_shape_then_the_ids_then_the_values() {
    let sandbox = Sandbox::new();
    sandbox.write("base.u8", &[0_u8, 10, 4]);
    sandbox.write("queries.u8", &[3_u8, 9]);
    sandbox.run("knn base.u8 --query queries.u8 -k 2 -o truth.ibin").stdout();
    let distances = [1_f32, 9.0, 1.0, 25.0].map(f32::to_bits);
    let expected = [&[2, 2, 2, 0, 1, 2], &distances[..]].concat();
    assert_eq!(sandbox.read("truth.ibin"), bytemuck::cast_slice::<u32, u8>(&expected));
    let none = sandbox.run("top base.u8 --shape 3,1 --axis 1 -k 0 --to ibin");
    assert_eq!(none.bytes, [3, 0, 0, 0, 0, 0, 0, 0]);

    sandbox.pipe(b"4294967296 1\n", "degree - --to ibin -k 1").assert_refused(1, "above 2^32 - 1");
    sandbox.pipe(b"1e39\n", "top - --to ibin -k 1").assert_refused(1, "range of f32");
    sandbox.run("top x.csv --label 1 --to ibin -k 1").assert_refused(2, "no place for a --label");
}

#[test]
fn more_axes_than_numpy_loads_are_refused() {
    let (sandbox, shape) = (Sandbox::new(), |axes| vec!["1"; axes].join(","));
    let top =
        |axes| format!("top --generate uniform --shape {} --axis 0 -k 1 --to npz", shape(axes));
    let generate = |axes| format!("gen uniform --shape {} -o x.npy", shape(axes));
    sandbox.run(&top(65)).assert_refused(1, "at most 64 axes");
    sandbox.run(&generate(65)).assert_refused(2, "at most 64 axes");
    assert_eq!(sandbox.file_count(), 0);
    assert_eq!([top(64), generate(64)].map(|args| sandbox.run(&args).status), [Some(0); 2]);
}
