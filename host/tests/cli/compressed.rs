//! Compressed inputs, and values that only look like a signature.

use crate::sandbox::{Sandbox, gzip, npy, scattered, vecs};

const SKIPPABLE_FRAME: &[u8] = b"\x5A\x2A\x4D\x18\x03\0\0\0abc";

fn zstd(bytes: &[u8]) -> Vec<u8> {
    let mut compressor = zstd::bulk::Compressor::new(1).unwrap();
    compressor.include_checksum(true).unwrap();
    compressor.compress(bytes).unwrap()
}

/// A zstd frame with a window of 2^`window_log` bytes, whose one block stores `bytes`.
fn zstd_with_window(window_log: u8, bytes: &[u8]) -> Vec<u8> {
    let block = ((bytes.len() as u32) << 3 | 1).to_le_bytes();
    [b"\x28\xB5\x2F\xFD\0", &[(window_log - 10) << 3][..], &block[..3], bytes].concat()
}

/// Each compression's extension, and each of the `parts` in it. Python packs xz and bzip2.
fn packed<const N: usize>(parts: [&[u8]; N]) -> Vec<(&'static str, [Vec<u8>; N])> {
    let (sandbox, mut all) =
        (Sandbox::new(), vec![("gz", parts.map(gzip)), ("zst", parts.map(zstd))]);
    (0..N).for_each(|at| sandbox.write(&at.to_string(), parts[at]));
    let script = "import bz2, lzma, pathlib
for path in list(pathlib.Path().iterdir()):
    path.with_suffix('.xz').write_bytes(lzma.compress(path.read_bytes()))
    path.with_suffix('.bz2').write_bytes(bz2.compress(path.read_bytes(), 1))";
    if let Some(run) = sandbox.numpy(script) {
        run.stdout();
        let read = |kind| (kind, std::array::from_fn(|at| sandbox.read(&format!("{at}.{kind}"))));
        all.extend(["xz", "bz2"].map(read));
    }
    all
}

#[test]
fn each_compression_is_found_by_name_and_by_signature() {
    let values = Vec::from_iter(scattered(30_000, 1 << 20).into_iter().map(|it| it as i32));
    let best = (0..values.len()).rev().max_by_key(|&at| values[at]).unwrap();
    let text = String::from_iter(values.iter().map(|value| format!("{value}\n")));
    let (array, rows) = (npy("'<i4'", false, "(30000,)", &values), vecs(3, &values));
    let sandbox = Sandbox::new();
    for (kind, files) in packed([text.as_bytes(), &array, &rows, bytemuck::cast_slice(&values)]) {
        let forms = [("txt", ""), ("npy", ""), ("ivecs", "--from ivecs"), ("i32", "--dtype i32")];
        for (file, (format, flags)) in files.iter().zip(forms) {
            let name = format!("x.{format}.{kind}");
            for input in [name.clone(), format!("- {flags}")] {
                let run = sandbox.run_on(&name, file, &format!("top {input} -k 1"));
                assert_eq!(run.stdout(), format!("{best}\t{}\n", values[best]), "{name} {input}");
            }
        }
    }
}

#[test]
fn members_are_joined_and_padding_is_passed_over() {
    let sandbox = Sandbox::new();
    for (kind, [first, empty, last]) in packed([b"1\n2", b"", b"0\n3\n"]) {
        let top = |parts: &[&[u8]]| sandbox.pipe(&parts.concat(), "top - -k 2");
        assert_eq!(top(&[&empty, &first, &empty, &last]).stdout(), "1\t20\n2\t3\n", "{kind}");
        assert_eq!(
            top(&[&first, &[0; 4], &last, &[0; 70_001]]).stdout(),
            "1\t20\n2\t3\n",
            "{kind}"
        );
        top(&[&first, &[0; 4], b"7\n"]).assert_refused(1, "other bytes follow its end");
        if kind == "zst" {
            let skip = SKIPPABLE_FRAME;
            assert_eq!(top(&[skip, &first, skip, &last, skip]).stdout(), "1\t20\n2\t3\n");
        }
    }
}

#[test]
fn a_cut_or_a_flipped_bit_is_an_error_even_for_raw_values() {
    let (sandbox, bytes) =
        (Sandbox::new(), Vec::from_iter((0..900_u32).map(|it| (it * it % 97) as u8)));
    for (kind, [file]) in packed([&bytes]) {
        let (twice, mut flipped) = (file.repeat(2), file.clone());
        for len in [13, file.len() / 2, file.len() - 1, file.len() + 1, twice.len() - 1] {
            sandbox
                .pipe(&twice[..len], "top - --dtype u8 -k 1")
                .assert_refused(1, "data ends early");
        }
        flipped[file.len() / 2] ^= 4;
        let name = format!("x.u8.{kind}");
        sandbox.run_on(&name, flipped, &format!("top {name} -k 1")).assert_refused(1, "damaged");
    }
}

#[test]
fn a_window_is_bounded_and_the_limit_is_named() {
    let sandbox = Sandbox::new();
    let top = |file: &[u8], flags| sandbox.pipe(file, &format!("top - -k 1 --device cpu {flags}"));
    assert_eq!(top(&zstd_with_window(30, b"7\n"), "").stdout(), "0\t7\n");
    assert_eq!(top(&zstd_with_window(23, b"7\n"), "--memory 1MiB").stdout(), "0\t7\n");
    assert_eq!(top(&zstd_with_window(27, b"7\n"), "--memory 256MiB").stdout(), "0\t7\n");
    let too_wide = top(&zstd_with_window(28, b"7\n"), "--memory 256MiB");
    too_wide.assert_refused(1, "limit of 128 MiB; raise --memory");
    top(&zstd_with_window(32, b"7\n"), "").assert_refused(1, "MiB; compress it with a smaller");
    let with_dictionary = b"\x28\xB5\x2F\xFD\x01\x58\x07\x11\0\x007\n";
    top(with_dictionary, "").assert_refused(1, "a zstd dictionary");

    let script = "import lzma
for log in (23, 24):
    filters = [{'id': lzma.FILTER_DELTA}, {'id': lzma.FILTER_LZMA2, 'preset': 0, 'dict_size': 1 << log}]
    open(str(log), 'wb').write(lzma.compress(b'7', check=lzma.CHECK_SHA256, filters=filters))";
    let Some(run) = sandbox.numpy(script) else { return };
    run.stdout();
    assert_eq!(top(&sandbox.read("23"), "--memory 1MiB").stdout(), "0\t7\n");
    assert_eq!(top(&sandbox.read("24"), "").stdout(), "0\t7\n");
    top(&sandbox.read("24"), "--memory 1MiB").assert_refused(1, "xz in a window past the limit");
}

#[test]
fn a_stated_format_beats_a_chance_signature() {
    let sandbox = Sandbox::new();
    for signature in [
        &b"PK\x03\x04"[..],
        b"PK\x05\x06",
        b"\x93NUMPY",
        b"PAR1\x15",
        b"ARROW1\0\0",
        b"\x1F\x8B\x08\0",
        b"\x28\xB5\x2F\xFD",
        b"\x50\x2A\x4D\x18",
        b"\xFD7zXZ\0",
        b"BZh9",
    ] {
        let file = [signature, &[1, 0, 0, 0, 2, 0, 0, 0, 255, 0, 0, 0]].concat();
        for input in ["x.u8", "- --dtype u8"] {
            let run = sandbox.run_on("x.u8", &file, &format!("top {input} -k 1"));
            assert_eq!(run.stdout(), format!("{}\t255\n", signature.len() + 8), "{signature:x?}");
            assert_eq!(run.stderr.contains("--from raw"), signature != b"BZh9");
        }
    }

    let like_a_frame = sandbox.pipe(b"\x50\x2A\x4D\x18\x01\0\0\0\xFF", "top - --dtype u8 -k 1");
    assert_eq!(like_a_frame.stdout(), "8\t255\n");

    // This many rows spell gzip's signature.
    let rows = 0x08_8B1F;
    let mut file = [bytemuck::cast_slice(&[rows as u32, 1]), &vec![0_u8; rows][..]].concat();
    file[8 + 77] = 5;
    for input in ["x.u8bin", "- --from u8bin"] {
        assert_eq!(
            sandbox.run_on("x.u8bin", &file, &format!("top {input} -k 1")).stdout(),
            "77\t5\n"
        );
    }
    // A header of these lengths spells gzip's signature, or the start of JSON.
    for len in [rows, 0x227B] {
        let mut header = br#"{"a":{"dtype":"U8","shape":[1],"data_offsets":[0,1]}}"#.to_vec();
        header.resize(len, b' ');
        let file = [&(len as u64).to_le_bytes(), &header[..], &[9]].concat();
        assert_eq!(sandbox.pipe(&file, "top - -k 1").stdout(), "0\t9\n");
    }
    for name in ["ARROW1", "FEA1", "PARENT", "BZh91"] {
        assert_eq!(
            sandbox.pipe(format!("{name}\n4\n").as_bytes(), "top - -k 1").stdout(),
            "0\t4\n"
        );
    }
}

#[test]
fn a_true_signature_beats_a_name() {
    let (sandbox, table) = (Sandbox::new(), crate::columnar::numbered(9));
    let array = npy("'|u1'", false, "(2,)", &[3_u8, 8]);
    sandbox.write("x.npy", &array);
    sandbox.run("top x.npy -k 2 --smallest -o x.npz").stdout();
    // Java and Windows write a system that other tools do not.
    let mut from_java = gzip(&array);
    from_java[9] = 0;
    for (file, flags) in [(array, ""), (sandbox.read("x.npz"), "--name values"), (from_java, "")] {
        let run = sandbox.run_on("x.fbin", file, &format!("top x.fbin -k 1 {flags}"));
        assert_eq!(run.stdout(), "1\t8\n");
    }
    let [parquet, arrow, _] = crate::columnar::files(&table, 5);
    for (name, file) in [parquet, arrow] {
        let top = |name| sandbox.run_on(name, &file, &format!("top {name} --column 1 -k 3"));
        assert_eq!(top("x.f32").stdout(), top(name).stdout());
    }
}

#[test]
#[cfg(unix)]
fn there_can_be_more_unpacked_inputs_than_descriptors() {
    let sandbox = Sandbox::new();
    for number in 0..100 {
        sandbox.write(&format!("{number:02}.ivecs.gz"), &gzip(&vecs(2, &[number % 70, -1])));
    }
    let run = sandbox.shell("ulimit -n 40; $0 top *.gz -k 2 --device cpu --threads 2");
    assert_eq!(run.stdout(), "138\t69\n136\t68\n");
}
