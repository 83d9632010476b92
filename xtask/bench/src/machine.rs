//! What the times were taken on.

use std::fs;

use anyhow::Result;
use drtopk::{Device, Engine};

/// The label of every time that was taken on the CPU.
pub fn cpu() -> String {
    let (threads, simd) = threads_and_simd();
    format!("{}, {threads} threads, {simd}", model().as_deref().unwrap_or("CPU"))
}

/// The name of the first GPU, or `None` if it is simulated.
pub fn gpu() -> Result<Option<String>> {
    Ok(match Engine::cuda(0)?.device() {
        Device::Cuda { name, .. } if !name.starts_with("Simulated") => Some(name),
        _ => None,
    })
}

pub fn threads_and_simd() -> (usize, &'static str) {
    match Engine::cpu().device() {
        Device::Cpu { threads, simd, .. } => (threads, simd),
        other => unreachable!("an engine on the CPU runs on {other}"),
    }
}

fn model() -> Option<String> {
    let info = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().into())
}
