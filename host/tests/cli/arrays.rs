//! Archives, and the formats of vector search.

use crate::sandbox::{Sandbox, gzip, npy, scattered, vecs};

fn safetensors(header: &str, data: &[u8]) -> Vec<u8> {
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), data].concat()
}

#[test]
fn vector_files_read_as_the_same_matrix_in_npy() {
    let sandbox = Sandbox::new();
    // The first is longer than a tile, and the second's rows are longer than a read.
    for (rows, dim) in [(9001, 33), (3, 140_001)] {
        let bytes: Vec<u8> = scattered(rows * dim, 128).iter().map(|&it| it as u8).collect();
        let floats: Vec<f32> = bytes.iter().map(|&it| it.into()).collect();
        let ints: Vec<i32> = bytes.iter().map(|&it| it.into()).collect();
        let bin =
            |values: &[u8]| [bytemuck::cast_slice(&[rows as u32, dim as u32]), values].concat();
        sandbox.write("x.npy", &npy("'|u1'", false, &format!("({rows}, {dim})"), &bytes));
        let flags =
            if rows > dim { ["-k 5000", "-k 2 --axis 0"] } else { ["-k 9", "-k 9 --axis 1"] };
        let expected = flags.map(|flags| sandbox.run(&format!("top x.npy {flags}")));
        for (format, file) in [
            ("fvecs", vecs(dim, &floats)),
            ("ivecs", vecs(dim, &ints)),
            ("bvecs", vecs(dim, &bytes)),
            ("fbin", bin(bytemuck::cast_slice(&floats))),
            ("u8bin", bin(&bytes)),
            ("i8bin", bin(&bytes)),
        ] {
            let name = format!("x.{format}");
            sandbox.write(&format!("{name}.gz"), &gzip(&file));
            for input in [name.clone(), format!("{name}.gz"), format!("- --from {format}")] {
                for (flags, expected) in flags.iter().zip(&expected) {
                    let run = sandbox.run_on(&name, &file, &format!("top {input} {flags}"));
                    assert!(run.stdout() == expected.stdout(), "{input} {flags}");
                }
            }
        }
    }
}

#[test]
fn a_tensor_is_chosen_by_name() {
    let header = r#"{"__metadata__":{"format":"pt"},
        "half":{"dtype":"F16","shape":[2],"data_offsets":[0,4]},
        "mask":{"dtype":"BOOL","shape":[1],"data_offsets":[4,5]},
        "brain":{"dtype":"BF16","shape":[1,2],"data_offsets":[5,9]}}"#;
    let file = safetensors(header, &[0, 0x3C, 0, 0xC0, 1, 0x60, 0xC0, 0xC0, 0xBF]);
    let sandbox = Sandbox::new();
    let run = |args| sandbox.run_on("x.safetensors", &file, args);
    assert_eq!(run("top x.safetensors --name half -k 2").stdout(), "0\t1\n1\t-2\n");
    assert_eq!(run("top - --name brain -k 1 --algorithm sort").stdout(), "1\t-1.5\n");
    assert_eq!(
        run("info -").stdout(),
        "format: safetensors\narray half: f16 (2,)\narray mask: BOOL values\narray brain: bf16 (1, 2)\n"
    );
    run("top - -k 1").assert_refused(1, "half, brain; choose one with --name");
    run("top - -k 1 --name mask").assert_refused(1, "BOOL");
    run("top - -k 1 --name bias").assert_refused(1, "no array 'bias'");
    sandbox.assert_survives_damage("x.safetensors", &file, "top x.safetensors --name half -k 1");
}

#[test]
fn numpys_archives_are_read_and_their_checksums_tested() {
    let sandbox = Sandbox::new();
    let script = "x = np.asfortranarray(np.arange(60, dtype='>i2').reshape(6, 10))
np.savez('plain.npz', names=np.array(['a']), x=x)
np.savez_compressed('packed.npz', x=x)";
    let Some(run) = sandbox.numpy(script) else { return };
    run.stdout();
    for name in ["plain.npz", "packed.npz"] {
        let (file, args) = (sandbox.read(name), format!("top {name} -k 2"));
        assert_eq!(sandbox.run(&args).stdout(), "59\t59\n58\t58\n");
        assert_eq!(sandbox.pipe(&file, "kth - -k 2 --axis 1").column::<u8>(1), [8; 6]);
        sandbox.assert_survives_damage("bad.npz", &file, "top bad.npz -k 2");
    }
    let mut file = sandbox.read("plain.npz");
    let at = file.windows(4).position(|bytes| bytes == [0, 49, 0, 59]).unwrap();
    file[at] = 1;
    sandbox.pipe(&file, "top - -k 1").assert_refused(1, "checksum");
}

#[test]
fn a_bad_array_file_is_refused() {
    let (sandbox, rows) = (Sandbox::new(), vecs(2, &[1_u8, 2, 3, 4]));
    for (name, file, flags, words) in [
        ("x.bvecs", rows[..11].to_vec(), "", "not a whole number of u8 vectors"),
        ("x.bvecs", [&rows[..], &[1, 0, 0, 0, 5, 5]].concat(), "", "vector 2 has dimension 1"),
        ("x.fvecs", vec![0xFF; 8], "", "dimension -1"),
        ("x.bvecs", rows.clone(), "--column 1", "takes no --column"),
        ("x.bvecs", rows.clone(), "--decimal comma", "takes no --decimal"),
        ("x.fbin", vec![0xFF; 8], "", "more than any file"),
        ("x.u8bin", vec![9, 0, 0, 0, 9, 0, 0, 0, 1], "", "cut short"),
        ("x.safetensors", vec![0x7F; 9], "", "the limit is 100 MB"),
        ("x.bvecs.gz", gzip(&rows)[..20].to_vec(), "", "cut short"),
        ("x.zst", rows.clone(), "--dtype u8", "zstdcat"),
        ("x", b"[1, 2, 3]".to_vec(), "", "JSON"),
        ("x", b"1\n2\n".to_vec(), "--dtype u32", "looks like text"),
    ] {
        sandbox.run_on(name, file, &format!("top {name} -k 1 {flags}")).assert_refused(1, words);
    }
}

/// A `.safetensors` file of vectors, each given as its name, its one-byte type and its values.
fn tensors(all: &[(&str, &str, &[u8])]) -> Vec<u8> {
    let (mut entries, mut data) = (vec![r#""__metadata__":{"step":7}"#.to_owned()], Vec::new());
    for (name, dtype, values) in all {
        let (len, offsets) = (values.len(), [data.len(), data.len() + values.len()]);
        entries.push(format!(
            r#""{name}":{{"dtype":"{dtype}","shape":[{len}],"data_offsets":{offsets:?}}}"#
        ));
        data.extend(*values);
    }
    safetensors(&format!("{{{}}}", entries.join(",")), &data)
}

#[test]
fn an_index_finds_a_tensor_among_shards() {
    let sandbox = Sandbox::new();
    sandbox.write("1.safetensors", &tensors(&[("a", "U8", &[1, 2]), ("both", "U8", &[3])]));
    sandbox.write("2.safetensors", &tensors(&[("b", "I8", &[9, 8])]));
    sandbox.write("3.safetensors", &tensors(&[("both", "U8", &[4])]));
    let indexed = |map: &str, flags| {
        let (name, index) = ("m.safetensors.index.json", format!(r#"{{"weight_map":{{{map}}}}}"#));
        sandbox.run_on(name, index, &format!("top {name} -k 1 {flags}"))
    };
    let map = r#""a":"1.safetensors","b":"2.safetensors","both":"3.safetensors""#;
    assert_eq!(indexed(map, "--name b").stdout(), "0\t9\n");
    assert_eq!(indexed(map, "--name both").stdout(), "0\t4\n");
    indexed(map, "").assert_refused(1, "a, b, both");
    indexed(r#""a":"4.safetensors""#, "").assert_refused(1, "4.safetensors does not exist");
    indexed(r#""a":"../1.safetensors""#, "").assert_refused(1, "outside its directory");
}

#[test]
fn a_note_names_the_arrays_that_were_passed_over() {
    let sandbox = Sandbox::new();
    let all: [(_, _, &[u8]); 3] =
        [("w", "F8_E4M3", &[1]), ("scale", "U8", &[5]), ("v", "F9", &[2])];
    sandbox.write("x.safetensors", &tensors(&all));
    for command in ["top -k 1", "kth -k 1", "knn -k 1 --query x.safetensors", "quantile -p 0.5"] {
        let run = sandbox.run(&format!("{command} x.safetensors"));
        assert_eq!(run.stdout().lines().count(), 1);
        let words = "'scale', as 'w' (F8_E4M3 values), 'v' (F9 values) cannot be ranked";
        assert!(run.stderr.contains(words), "{command}: {}", run.stderr);
    }
    assert_eq!(sandbox.run("top x.safetensors -k 1 --name scale").stderr, "");
    sandbox.run("top x.safetensors -k 1 --name v").assert_refused(1, "holds F9 values");
}

#[test]
fn an_npz_may_hold_other_files_and_other_compressions() {
    let script = "import io, zipfile as z
array = io.BytesIO()
np.save(array, np.array([1, 9]))
def save(name, *members):
    with z.ZipFile(name, 'w') as archive:
        for member in members:
            archive.writestr(*member)
a = array.getvalue()
save('extra.npz', ('meta.json', '{}'), ('d/', ''), ('__MACOSX/._a.npy', 'x' * 9), ('a.npy', a))
save('mixed.npz', ('bare', a), ('b.npy', a, z.ZIP_BZIP2), ('l.npy', a, z.ZIP_LZMA))
save('two.npz', ('a.npy', a), ('l.npy', a, z.ZIP_LZMA))
save('table.zip', ('t.csv', '1'))
save('model.pt', ('model/data.pkl', 'x'))";
    let sandbox = Sandbox::new();
    let Some(run) = sandbox.numpy(script) else { return };
    run.stdout();
    let top = |args| sandbox.run(&format!("top {args} -k 1"));
    for args in ["extra.npz", "extra.npz --name a", "mixed.npz --name bare", "mixed.npz --name b"] {
        assert_eq!(top(args).stdout(), "1\t9\n");
    }
    assert!(top("extra.npz").stderr.contains("as 'meta.json' (a file that is no array) cannot"));
    top("mixed.npz --name l").assert_refused(1, "LZMA");
    top("two.npz").assert_refused(1, "a, l; choose one");
    top("table.zip").assert_refused(1, "unpack it first");
    top("model.pt").assert_refused(1, "PyTorch");
}

#[test]
fn every_spelling_of_a_type_is_read_as_numpy_reads_it() {
    let script = r#"
import subprocess
codes = [order + code for order in ("", ">") for code in "bBhHiIlLqQpPefd"] + ["<d", "=f", "|i4", "f04"]
for descr in codes + [name for name in np.sctypeDict if isinstance(name, str) and len(name) > 2]:
    dtype = np.dtype(descr)
    if dtype.kind not in "iuf" or dtype.itemsize > 8 or "0" in descr[-1] or "long" in descr and dtype.kind == "f":
        continue
    header = repr({"descr": descr, "fortran_order": False, "shape": (3,)}).encode()
    file = b"\x93NUMPY\x01\0" + bytes([len(header), 0]) + header + np.array([1, -2, 100]).astype(dtype).tobytes()
    info = subprocess.run([drtopk, "info", "-"], input=file, capture_output=True).stdout.decode()
    assert f"dtype: {dtype.kind}{dtype.itemsize * 8}\n" in info, descr
    assert ("endian: big" in info) == descr.startswith(">"), descr
"#;
    if let Some(run) = Sandbox::new().numpy(script) {
        run.stdout();
    }
}

#[test]
fn a_sound_file_is_not_called_damaged() {
    let sandbox = Sandbox::new();
    let header = |dict: String| {
        [b"\x93NUMPY\x02\0", &(dict.len() as u32).to_le_bytes()[..], dict.as_bytes()].concat()
    };
    let array = |descr: &str, shape: &str| {
        header(format!("{{'descr': {descr}, 'fortran_order': False, 'shape': ({shape})}}"))
    };
    let nested = format!("{}'<f4'{}", "[('a', ".repeat(50), ")]".repeat(50));
    for (name, file, words) in [
        ("x.npy", array("'<f4'", &"1,".repeat(65)), "65 axes, and NumPy allows 64"),
        ("x.npy", header(" ".repeat(2 << 20)), "the limit is 1 MiB"),
        ("x.npy", b"\x93NUMPY\x04\0".to_vec(), "version 4.0"),
        ("x.npy", array("[((-1.5, 'a'), '<f4'), ((b'x', 'b'), '<f4')]", "0,"), "records"),
        ("x.npy", array(&nested, "0,"), "records"),
        ("x.npy", array("'f4,i4'", "0,"), "records"),
        ("x.npy", array("'datetime64[s]'", "0,"), "dates"),
        ("x.ivecs", [vecs(2, &[1, 2]), vecs(1, &[3])].concat(), "vector 1 has dimension 1"),
        ("x.ivecs", [vecs(1, &[1]), vecs(3, &[2, 3, 4])].concat(), "vector 1 has dimension 3"),
        ("x.ivecs", vec![0; 8], "dimension 0"),
        ("x.fbin", vec![1, 0, 0, 0, 2, 0, 0, 0, 7, 7], "1 for each of its (1, 2) values"),
        ("x.safetensors", b"version https://git-lfs.github.com/spec/v1\n".to_vec(), "git lfs pull"),
        ("x.tar.gz", gzip(&[&[1; 257][..], b"ustar\0"].concat()), "a tar archive"),
        ("x.npy.lz4", b"\x04\x22\x4D\x18".to_vec(), "lz4cat"),
    ] {
        let run = sandbox.run_on(name, file, &format!("top {name} -k 1"));
        run.assert_refused(1, words);
        assert!(!run.stderr.contains("damaged"), "{}", run.stderr);
    }
}

#[test]
fn queries_that_name_no_format_take_that_of_the_base() {
    let sandbox = Sandbox::new();
    let bin = |rows: u8, values: &[u8]| [&[rows, 0, 0, 0, 2, 0, 0, 0], values].concat();
    let (base, query) = (bin(3, &[0, 0, 5, 5, 9, 9]), bin(1, &[4, 4]));
    ["base.bin", "base.u8bin"].iter().for_each(|name| sandbox.write(name, &base));
    for (base, name, file) in [
        ("base.bin --from u8bin", "q.bin", query.clone()),
        ("base.bin --from u8bin", "q.bin.gz", gzip(&query)),
        ("base.u8bin", "q.bin", query.clone()),
        ("base.bin --from u8bin", "q.bin", npy("'|u1'", false, "(2,)", &[4_u8, 4])),
        ("base.bin --from u8bin", "q.bvecs", vecs(2, &[4_u8, 4])),
    ] {
        let run = sandbox.run_on(name, file, &format!("knn {base} --query {name} -k 1"));
        assert_eq!(run.stdout(), "0\t1\t2\n", "{base} {name}");
    }
    assert!(sandbox.run("top base.bin --dtype u8 -k 1").stderr.contains("--from u8bin"));
}
