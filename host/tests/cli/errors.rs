//! Bad input gets one clear error, and status 1. A bad command line gets status 2.

use crate::sandbox::{Sandbox, npy};

#[test]
fn a_bad_file_is_refused_from_a_path_and_from_a_pipe() {
    let floats = |shape| npy("'<f4'", false, shape, &[0_f32; 6]);
    for (bytes, flags, words) in [
        (vec![0; 4099], "--dtype f32", "4099 bytes, which is not a whole number of f32"),
        (vec![0; 8], "", "--dtype"),
        (vec![0; 8], "--dtype u8 --shape 3,3", "--shape"),
        (vec![0; 10], "--dtype u8 --shape 3,3", "(3, 3)"),
        (vec![0; 8], "--from npy", "does not start as a .npy"),
        (floats("(7,)"), "", "cut short"),
        (floats("(5,)"), "", "goes on past"),
        (floats("(0, 3)"), "--axis 1", "goes on past"),
        (floats("(1000000000, 1000000000)"), "", "cut short"),
        (floats("(1000000000000, 1000)"), "--axis 0", "cut short"),
        (floats("(4294967296, 4294967296)"), "", "more than any file"),
        (floats("(0, 4294967296, 4294967296)"), "--axis 0", "more than any file"),
        (floats("(6,)")[..40].to_vec(), "", "ends inside"),
        (b"\x93NUMPY\x02\x00\xFF\xFF\xFF\xFF".to_vec(), "", "claims 4294967295 bytes"),
        (b"\x93NUMPY\x09\x00".to_vec(), "", "version 9.0"),
        (floats("(6,)"), "--dtype i32", "leave out --dtype"),
        (floats("(2, 3)"), "--axis 2", "use -2 to 1"),
        (npy("'<c8'", false, "(1,)", &[0_u64]), "", "complex"),
        (npy("[('a', '<i4'), ('b', '<f4', (1,))]", false, "(1,)", &[0_u64]), "", "records"),
        (npy("'\x1b[31m'", false, "(1,)", &[0_u64]), "", r"\u{1b}[31m"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("data", &bytes);
        let from_path = sandbox.run(&format!("top data -k 1 {flags}"));
        from_path.assert_refused(1, words);
        from_path.assert_refused(1, "data ");
        sandbox.pipe(&bytes, &format!("top - -k 1 {flags}")).assert_refused(1, words);
    }
}

#[test]
fn inputs_that_cannot_answer_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a.u8", &[1_u8, 2, 3]);
    sandbox.write("b.i8", &[1_u8]);
    sandbox.write("wide.npy", &npy("'|u1'", false, "(1, 3)", &[1_u8, 2, 3]));
    for (args, words) in [
        ("top missing.npy -k 1", "missing.npy does not exist"),
        ("top . -k 1", "is a directory"),
        ("top a.u8 b.i8 -k 1", "one type"),
        ("top a.u8 wide.npy -k 1 --axis 0", "only their first lengths"),
        ("kth a.u8 -k 0", "counts from 1"),
        ("kth a.u8 -k 4", "a.u8 has only 3 values"),
        ("kth - --dtype u8 -k 1", "only 0 values"),
        ("kth wide.npy -k 2 --axis 0", "each slice has only 1"),
        ("top a.u8 -k 1 -o nowhere/out.tsv", "nowhere/out.tsv"),
    ] {
        sandbox.run(args).assert_refused(1, words);
    }
}

#[test]
fn a_bad_command_line_is_refused() {
    let sandbox = Sandbox::new();
    for (args, words) in [
        ("kth x.u8", "-k"),
        ("top --len 9", "--generate"),
        ("top x.u8 -k -1", "whole number"),
        ("top x.u8 -k 1 --alpha 0", "from 1 to 32"),
        ("top x.u8 -k 1 --alpha 64", "from 1 to 32"),
        ("top x.u8 -k 1 --beta 0", "from 1 to 32"),
        ("top x.u8 -k 1 --alpha 1 --beta 3", "raise alpha"),
        ("top x.u8 -k 1 --no-delegates --beta 3", "cannot be used with"),
        ("top x.u8 -k 1 --threads 0", "from 1"),
        ("top x.u8 -k 1 --device tpu", "cuda"),
        ("top x.u8 -k 1 -o out.xyz", "--to"),
        ("top - - -k 1", "only once"),
        ("top x.u8 --generate uniform --len 9 -k 1", "cannot be used with"),
        ("top --generate uniform -k 1", "--len"),
        ("top --generate uniform --len 5 --shape 2,3 -k 1", "--shape"),
        ("gen uniform --len 2^63 -o x", "fewer"),
        ("gen uniform --len 1 --dtype bf16 -o x.npy", ".bf16"),
        ("gen uniform --len 1 --dtype u8 -o x.f32", "read back as f32"),
    ] {
        sandbox.run(args).assert_refused(2, words);
    }
    assert_eq!(sandbox.file_count(), 0);
}

#[test]
#[cfg(not(feature = "cuda"))]
fn a_build_without_cuda_says_how_to_get_it() {
    let run = Sandbox::new().run("top --generate uniform --len 9 -k 1 --device cuda");
    run.assert_refused(1, "--features cuda");
}

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_without_mpi_says_how_to_get_it() {
    Sandbox::new()
        .run("top --generate uniform --len 9 -k 1 --mpi")
        .assert_refused(1, "--features mpi");
}
