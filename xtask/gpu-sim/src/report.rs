//! What a process did with its GPUs. `docs/internals/simulator.md` defines each figure.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::exec::Launch;

/// What kernels did.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Traffic {
    pub global_bytes_loaded: u64,
    pub global_bytes_stored: u64,
    pub bank_conflicts: u64,
    pub warp_instructions: u64,
    pub hottest_address_atomics: u64,
    pub max_block_bytes_loaded: u64,
}

#[derive(Clone, Default, Serialize)]
struct Totals {
    launches: u64,
    host_syncs: u64,
    #[serde(flatten)]
    traffic: Traffic,
    #[serde(skip_serializing_if = "Option::is_none")]
    cycles: Option<u64>,
    peak_device_bytes: u64,
}

/// One launch that has run.
#[derive(Serialize)]
struct Run {
    kernel: String,
    device: usize,
    blocks: u64,
    warp_instructions: u64,
    cycles: u64,
}

/// What has been created and not yet given back.
#[derive(Clone, Default, Serialize)]
pub struct Held {
    pub device_bytes: u64,
    pub pinned_bytes: u64,
    pub streams: u64,
    pub events: u64,
    pub modules: u64,
    pub graphs: u64,
}

#[derive(Clone, Default, Serialize)]
struct Device {
    #[serde(flatten)]
    totals: Totals,
    bytes_uploaded: u64,
    bytes_downloaded: u64,
    overlaps: u64,
    #[serde(skip)]
    bytes_in_use: u64,
    #[serde(skip)]
    waits_since_launch: u64,
}

/// The books of a whole process.
#[derive(Default, Serialize)]
pub struct Report {
    #[serde(flatten)]
    totals: Totals,
    pub allocations: u64,
    pub kernels_compiled: u64,
    pub function_lookups: u64,
    pub faults: u64,
    #[serde(rename = "leaks")]
    pub held: Held,
    kernels: BTreeMap<String, Totals>,
    devices: Vec<Device>,
    /// The launches whose cycles were estimated.
    timeline: Vec<Run>,
    #[serde(skip)]
    waits_since_launch: u64,
}

impl Report {
    pub fn new(devices: usize) -> Self {
        Self { devices: vec![Device::default(); devices], ..Self::default() }
    }

    pub fn bytes_in_use(&self, device: usize) -> u64 {
        self.devices[device].bytes_in_use
    }

    pub fn occupy(&mut self, device: usize, bytes: u64) {
        let Device { totals, bytes_in_use, .. } = &mut self.devices[device];
        *bytes_in_use += bytes;
        raise(&mut totals.peak_device_bytes, *bytes_in_use);
        let everywhere = self.devices.iter().map(|device| device.bytes_in_use).sum();
        raise(&mut self.totals.peak_device_bytes, everywhere);
    }

    pub fn vacate(&mut self, device: usize, bytes: u64) {
        self.devices[device].bytes_in_use -= bytes;
    }

    pub fn count_upload(&mut self, device: usize, bytes: usize) {
        self.devices[device].bytes_uploaded += bytes as u64;
    }

    pub fn count_download(&mut self, device: usize, bytes: usize) {
        self.devices[device].bytes_downloaded += bytes as u64;
    }

    pub fn overlaps(&mut self, device: usize) -> &mut u64 {
        &mut self.devices[device].overlaps
    }

    /// A wait becomes a host sync only once there is a launch on each side of it.
    pub fn count_wait(&mut self, device: usize) {
        let device = &mut self.devices[device];
        device.waits_since_launch += u64::from(device.totals.launches > 0);
        self.waits_since_launch += u64::from(self.totals.launches > 0);
    }

    /// Returns the launch's number, counted from 1.
    pub fn count_launch(&mut self, device: usize, kernel: &str) -> u64 {
        let waits = std::mem::take(&mut self.waits_since_launch);
        let device_waits = std::mem::take(&mut self.devices[device].waits_since_launch);
        let bytes_in_use = self.bytes_in_use(device);
        for (totals, waits) in
            self.totals(device, kernel).into_iter().zip([waits, waits, device_waits])
        {
            totals.launches += 1;
            totals.host_syncs += waits;
            raise(&mut totals.peak_device_bytes, bytes_in_use);
        }
        self.totals.launches
    }

    pub fn count_run(
        &mut self,
        device: usize,
        launch: &Launch,
        traffic: &Traffic,
        cycles: Option<u64>,
    ) {
        let kernel = launch.kernel().name.clone();
        self.count_traffic(device, &kernel, traffic);
        let Some(cycles) = cycles else { return };
        for totals in self.totals(device, &kernel) {
            *totals.cycles.get_or_insert(0) += cycles;
        }
        let (blocks, warp_instructions) = (launch.shape.blocks(), traffic.warp_instructions);
        self.timeline.push(Run { kernel, device, blocks, warp_instructions, cycles });
    }

    fn count_traffic(&mut self, device: usize, kernel: &str, launch: &Traffic) {
        for Totals { traffic, .. } in self.totals(device, kernel) {
            traffic.global_bytes_loaded += launch.global_bytes_loaded;
            traffic.global_bytes_stored += launch.global_bytes_stored;
            traffic.bank_conflicts += launch.bank_conflicts;
            traffic.warp_instructions += launch.warp_instructions;
            raise(&mut traffic.hottest_address_atomics, launch.hottest_address_atomics);
            raise(&mut traffic.max_block_bytes_loaded, launch.max_block_bytes_loaded);
        }
    }

    /// The totals of the process, the kernel and the device.
    fn totals(&mut self, device: usize, kernel: &str) -> [&mut Totals; 3] {
        let of_kernel = self.kernels.entry(kernel.to_owned()).or_default();
        [&mut self.totals, of_kernel, &mut self.devices[device].totals]
    }
}

/// Keeps the greater of the two in `maximum`.
pub fn raise<T: Ord + Copy>(maximum: &mut T, value: T) {
    *maximum = value.max(*maximum);
}
