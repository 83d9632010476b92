//! A scratch directory to run the command in.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs, thread};

use bytemuck::Pod;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

pub const DRTOPK: &str = env!("CARGO_BIN_EXE_drtopk");

pub struct Sandbox(TempDir);

pub struct Run {
    pub status: Option<i32>,
    pub bytes: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write<T: Pod>(&self, name: &str, values: &[T]) {
        fs::write(self.path(name), bytemuck::cast_slice(values)).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn file_count(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// Runs `drtopk` with these arguments, which are split at spaces. With the feature `cuda`, it
    /// selects on the GPU where it can.
    pub fn run(&self, args: &str) -> Run {
        self.pipe(&[], args)
    }

    pub fn pipe(&self, stdin: &[u8], args: &str) -> Run {
        let mut args = Vec::from_iter(args.split_whitespace());
        if cfg!(feature = "cuda") && may_use_gpu(&args) {
            args.insert(1, "--device=cuda");
        }
        finish(self.command(DRTOPK).args(args), stdin)
    }

    /// Saves `bytes` as `name`, and runs `drtopk` with them on standard input too.
    pub fn run_on(&self, name: &str, bytes: impl AsRef<[u8]>, args: &str) -> Run {
        self.write(name, bytes.as_ref());
        self.pipe(bytes.as_ref(), args)
    }

    /// Damages `file` in many ways. Each copy must give an answer or one error, and a cut an error.
    pub fn assert_survives_damage(&self, name: &str, file: &[u8], args: &str) {
        for at in scattered(12, file.len() as u64 - 9) {
            self.run_on(name, &file[..at as usize + 1], args).assert_refused(1, name);
        }
        for (at, byte) in
            scattered(120, file.len() as u64).into_iter().zip([0x7F, 0xFF, 1].repeat(40))
        {
            let mut damaged = file.to_vec();
            damaged[at as usize] ^= byte;
            let run = self.run_on(name, damaged, args);
            if run.status != Some(0) {
                run.assert_refused(1, name);
            }
        }
    }

    /// Runs a shell script, in which `$0` is `drtopk`.
    pub fn shell(&self, script: &str) -> Run {
        finish(self.command("sh").args(["-c", script, DRTOPK]), &[])
    }

    /// Runs a Python script that has NumPy as `np` and the command's path as `drtopk`.
    pub fn numpy(&self, script: &str) -> Option<Run> {
        let has_numpy = |python: &&str| {
            let import = Command::new(python).args(["-c", "import numpy"]).output();
            import.is_ok_and(|output| output.status.success())
        };
        let Some(python) = ["python3", "/usr/bin/python3"].into_iter().find(has_numpy) else {
            assert!(env::var("CI").as_deref() != Ok("true"), "NumPy is not installed");
            skip("NumPy is not installed (Debian: python3-numpy)");
            return None;
        };
        let script = format!("import sys, numpy as np\ndrtopk = sys.argv[1]\n{script}");
        Some(finish(self.command(python).args(["-c", &script, DRTOPK]), &[]))
    }
}

/// Whether these arguments select, leave the device open, and ask for nothing that only the CPU does.
fn may_use_gpu(args: &[&str]) -> bool {
    let has = |word| args.iter().any(|arg| arg.starts_with(word));
    let suits_gpu = match args.first() {
        Some(&"top" | &"knn" | &"degree") => true,
        Some(&"kth") => !has("--memory"),
        _ => false,
    };
    suits_gpu && !has("--device") && !has("heap")
}

pub fn finish(command: &mut Command, stdin: &[u8]) -> Run {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let output = thread::scope(|scope| {
        // The command may refuse its input before it has read all of it.
        scope.spawn(move || pipe.write_all(stdin).is_ok());
        child.wait_with_output().unwrap()
    });
    let stderr = String::from_utf8(output.stderr).unwrap();
    Run { status: output.status.code(), bytes: output.stdout, stderr }
}

impl Run {
    /// What a successful run printed.
    #[track_caller]
    pub fn stdout(&self) -> &str {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        str::from_utf8(&self.bytes).unwrap()
    }

    /// One column of its tab-separated output.
    #[track_caller]
    pub fn column<T: std::str::FromStr>(&self, column: usize) -> Vec<T> {
        let cell = |line: &str| line.split('\t').nth(column).unwrap().parse().ok().unwrap();
        self.stdout().lines().map(cell).collect()
    }

    /// Expects this status, no output, and one error that says `words`.
    #[track_caller]
    pub fn assert_refused(&self, status: i32, words: &str) {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert!(self.bytes.is_empty());
        assert!(
            self.stderr.starts_with("error: ") && self.stderr.contains(words),
            "{}",
            self.stderr
        );
        assert!(status == 2 || self.stderr.lines().count() == 1, "{}", self.stderr);
    }
}

/// Writes straight to stderr, which the test harness does not capture.
pub fn skip(reason: impl Display) {
    let _ = writeln!(io::stderr(), "SKIPPED {}: {reason}", thread::current().name().unwrap());
}

/// A version 1.0 `.npy` file, written without the product's code.
pub fn npy<T: Pod>(descr: &str, fortran_order: bool, shape: &str, values: &[T]) -> Vec<u8> {
    let order = if fortran_order { "True" } else { "False" };
    let dict = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}");
    let header = format!("{dict:<117}\n");
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), bytemuck::cast_slice(values)].concat()
}

/// A `.fvecs`, `.ivecs` or `.bvecs` file.
pub fn vecs<T: Pod>(dim: usize, values: &[T]) -> Vec<u8> {
    let row = |row: &[T]| [&(dim as i32).to_le_bytes(), bytemuck::cast_slice(row)].concat();
    values.chunks(dim).flat_map(row).collect()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Well-mixed numbers below `bound`, the same on every run.
pub fn scattered(len: usize, bound: u64) -> Vec<u64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(bound);
    (0..len).map(|_| rng.random_range(0..bound)).collect()
}
