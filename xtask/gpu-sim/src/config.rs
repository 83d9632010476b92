//! The simulated machine, as the `GPU_SIM_` variables describe it.

use std::env;
use std::path::PathBuf;

use crate::{Result, Status};

/// The simulated machine.
#[derive(Clone, Debug)]
pub struct Config {
    /// Decides every schedule.
    pub seed: u64,
    /// Each device's memory, in bytes.
    pub memory: Vec<u64>,
    /// Multiprocessors per device.
    pub multiprocessors: u32,
    /// As `cuDriverGetVersion` spells it: 12090 is CUDA 12.9.
    pub driver_version: u32,
    /// As in `sm_70`.
    pub compute_capability: u32,
    /// No larger allocation of device memory succeeds, however much is free.
    pub largest_allocation: u64,
    /// The number in the first device's UUID. The others count on from it.
    pub first_uuid: u64,
    /// The allocation, device or pinned and counted from 1, that finds no memory.
    pub fail_allocation: Option<u64>,
    /// The launch that fails while it runs, and ruins its context.
    pub fail_launch: Option<u64>,
    /// The launch that is refused at once.
    pub refuse_launch: Option<u64>,
    /// How many waits for a kernel, on each device, last until another upload is queued beside it.
    pub overlaps: u64,
    /// The assembler that counts each kernel's registers. Cycles are estimated only if it is given.
    pub ptxas: Option<PathBuf>,
    /// Whether kernels are checked for races.
    pub race_check: bool,
}

impl Default for Config {
    /// One device with the proportions of a V100.
    fn default() -> Self {
        Self {
            seed: 0,
            memory: vec![16 << 30],
            multiprocessors: 80,
            driver_version: 12090,
            compute_capability: 70,
            largest_allocation: u64::MAX,
            first_uuid: 0,
            fail_allocation: None,
            fail_launch: None,
            refuse_launch: None,
            overlaps: 0,
            ptxas: None,
            race_check: true,
        }
    }
}

impl Config {
    pub(crate) fn from_env() -> Result<Self> {
        let default = Self::default();
        let sizes = variable("MEMORY", |list| list.split(',').map(bytes).collect())?;
        let sizes: Vec<u64> = sizes.unwrap_or(default.memory);
        let gpus = variable("GPUS", number)?.unwrap_or(sizes.len());
        Ok(Self {
            seed: variable("SEED", number)?.unwrap_or(default.seed),
            memory: (0..gpus).map(|device| sizes[device.min(sizes.len() - 1)]).collect(),
            multiprocessors: variable("MULTIPROCESSORS", |text| number(text).filter(|&n| n > 0))?
                .unwrap_or(default.multiprocessors),
            driver_version: variable("DRIVER_VERSION", version)?
                .map_or(default.driver_version, |(major, minor)| major * 1000 + minor * 10),
            compute_capability: variable("COMPUTE_CAPABILITY", version)?
                .map_or(default.compute_capability, |(major, minor)| major * 10 + minor),
            largest_allocation: variable("LARGEST_ALLOCATION", bytes)?
                .unwrap_or(default.largest_allocation),
            first_uuid: variable("FIRST_UUID", number)?.unwrap_or(default.first_uuid),
            fail_allocation: variable("FAIL_ALLOCATION", number)?,
            fail_launch: variable("FAIL_LAUNCH", number)?,
            refuse_launch: variable("REFUSE_LAUNCH", number)?,
            overlaps: variable("OVERLAPS", number)?.unwrap_or(default.overlaps),
            ptxas: env::var_os("GPU_SIM_REPORT").and_then(|_| ptxas()),
            race_check: variable("RACE_CHECK", switch)?.unwrap_or(default.race_check),
        })
    }
}

/// The variable, or else its value when the simulator was built. An empty one turns cycles off.
fn ptxas() -> Option<PathBuf> {
    let path = env::var_os("GPU_SIM_PTXAS").or(option_env!("GPU_SIM_PTXAS").map(Into::into));
    path.filter(|path| !path.is_empty()).map(PathBuf::from)
}

/// A call that does nothing, and returns a status of the tester's choice.
pub(crate) struct Injection {
    /// The function whose calls are counted, or `*` for all.
    pub function: String,
    /// Which call, counted from 1.
    pub call: u64,
    pub status: Status,
}

impl Injection {
    pub fn from_env() -> Result<Option<Self>> {
        variable("INJECT", |text| {
            let [function, call, status] = Vec::from_iter(text.split(':'))[..] else { return None };
            Some(Self {
                function: function.into(),
                call: number(call)?,
                status: Status(number(status)?),
            })
        })
    }
}

fn variable<T>(name: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
    let Ok(text) = env::var(format!("GPU_SIM_{name}")) else { return Ok(None) };
    let complaint =
        || format!("GPU_SIM_{name} cannot be `{text}`; see docs/internals/simulator.md");
    parse(&text).map(Some).ok_or_else(|| Status::InvalidValue.because(complaint()))
}

fn number<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.trim().parse().ok()
}

fn switch(text: &str) -> Option<bool> {
    matches!(text, "on" | "off").then_some(text == "on")
}

/// Reads `MAJOR.MINOR`.
pub(crate) fn version(text: &str) -> Option<(u32, u32)> {
    let (major, minor) = text.split_once('.')?;
    Some((number::<u8>(major)?.into(), number::<u8>(minor)?.into()))
}

fn bytes(text: &str) -> Option<u64> {
    let units = [("KiB", 10), ("MiB", 20), ("GiB", 30), ("", 0)];
    let (count, shift) =
        units.into_iter().find_map(|(unit, shift)| Some((text.strip_suffix(unit)?, shift)))?;
    number::<u64>(count)?.checked_mul(1 << shift)
}
