//! The one driver of this process, and its report at exit.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::{env, fs, process};

use crate::config::Injection;
use crate::{Config, Driver, Result, Status};

static DRIVER: OnceLock<Arc<Driver>> = OnceLock::new();
static CALLS: AtomicU64 = AtomicU64::new(0);

pub fn initialise() -> Result<&'static Arc<Driver>> {
    let config = Config::from_env()?;
    Ok(DRIVER.get_or_init(|| Driver::new(config)))
}

pub fn driver() -> Result<&'static Arc<Driver>> {
    DRIVER.get().ok_or(Status::NotInitialized.into())
}

/// Counts a call of `function`, and fails if it is the one that `GPU_SIM_INJECT` names.
pub fn inject(function: &str) -> Result {
    static INJECTION: LazyLock<Result<Option<Injection>>> = LazyLock::new(Injection::from_env);
    static MATCHES: AtomicU64 = AtomicU64::new(0);

    CALLS.fetch_add(1, Ordering::Relaxed);
    let Some(injection) = INJECTION.as_ref().map_err(Clone::clone)? else { return Ok(()) };
    let matches = ["*", function].contains(&injection.function.as_str());
    if matches && MATCHES.fetch_add(1, Ordering::Relaxed) + 1 == injection.call {
        return Err(injection.status.into());
    }
    Ok(())
}

/// Runs at exit, even in a process that never called the driver.
#[used]
#[unsafe(link_section = ".fini_array")]
static AT_EXIT: extern "C" fn() = write_report;

extern "C" fn write_report() {
    let (Ok(path), Ok(driver)) = (env::var("GPU_SIM_REPORT"), initialise()) else { return };
    let path = path.replace("%p", &process::id().to_string());
    let mut report = driver.report();
    report["calls"] = CALLS.load(Ordering::Relaxed).into();
    if let Err(error) = fs::write(&path, format!("{report:#}\n")) {
        eprintln!("gpu-sim: cannot write {path}: {error}");
    }
}
