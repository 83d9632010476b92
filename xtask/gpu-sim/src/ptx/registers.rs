//! How many registers a kernel needs, which only NVIDIA's assembler knows.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use super::Module;
use crate::{Result, Status};

/// The most registers that never limit occupancy.
const UNCOUNTED: u32 = 32;
/// Not the temporary folder, which belongs to the program under test.
const CACHE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/sim/registers");

impl Module {
    /// A thread's registers on `sm_70`, for the kernel at `index`.
    pub fn machine_registers(&self, index: usize, ptxas: Option<&Path>) -> Result<u32> {
        let (kernel, Some(ptxas)) = (&self.kernels[index], ptxas) else { return Ok(UNCOUNTED) };
        if let Some(&registers) = kernel.machine_registers.get() {
            return Ok(registers);
        }
        let registers = count_registers(ptxas, &self.text, &kernel.name)?;
        Ok(*kernel.machine_registers.get_or_init(|| registers))
    }
}

/// Answers are kept on disk, since ptxas is slow.
fn count_registers(ptxas: &Path, ptx: &str, kernel: &str) -> Result<u32> {
    let mut hasher = DefaultHasher::new();
    (ptxas, ptx, kernel).hash(&mut hasher);
    let file = Path::new(CACHE).join(format!("{:016x}", hasher.finish()));
    if let Some(registers) = fs::read_to_string(&file).ok().and_then(|text| text.parse().ok()) {
        return Ok(registers);
    }

    let log = assemble(ptxas, ptx, kernel).map_err(|error| {
        let ptxas = ptxas.display();
        Status::InvalidValue.because(format!("cannot run {ptxas}: {error}; set GPU_SIM_PTXAS"))
    })?;
    let count = |rest: &str| rest.split_once(" registers")?.0.parse::<u32>().ok();
    let registers = log.split("Used ").skip(1).find_map(count).ok_or_else(|| {
        let complaint = log.lines().next().unwrap_or_default();
        Status::InvalidPtx.because(format!("ptxas counts no registers: {complaint}"))
    })?;
    // If this fails, the next process merely asks ptxas again.
    let _ = fs::create_dir_all(CACHE).and_then(|()| fs::write(file, registers.to_string()));
    Ok(registers)
}

/// Returns ptxas's log.
fn assemble(ptxas: &Path, ptx: &str, kernel: &str) -> io::Result<String> {
    let mut child = Command::new(ptxas)
        .args(["--verbose", "--gpu-name=sm_70", "--output-file=/dev/null", "--entry", kernel, "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut input = child.stdin.take().expect("stdin is piped");
    let output = std::thread::scope(|scope| {
        // A write fails only if ptxas has given up, and then its log says why.
        scope.spawn(move || input.write_all(ptx.as_bytes()));
        child.wait_with_output()
    })?;
    Ok(String::from_utf8_lossy(&output.stderr).into_owned())
}
