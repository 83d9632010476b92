//! Modules, their functions, and launches.

use std::sync::Arc;

use rand::RngExt;

use super::device::{self, DEFAULT_SHARED_BYTES, MAX_SHARED_BYTES, MAX_THREADS};
use super::queue::Work;
use super::stream::unknown;
use super::{Context, Handle};
use crate::error::require;
use crate::exec::Launch;
use crate::ptx::{Kernel, Module};
use crate::{Result, Shape, Status};

/// The handles of a module's functions follow its own.
pub struct LoadedModule {
    module: Arc<Module>,
    /// The most dynamic shared memory that each kernel may be launched with.
    shared_limits: Vec<u32>,
}

/// The oldest driver that could know a version of PTX: 7.0 came with CUDA 11.0, and so on.
fn first_driver_for((major, minor): (u32, u32)) -> u32 {
    if major < 7 { 9000 } else { (major + 4) * 1000 + minor * 10 }
}

/// The first driver that can load a module during a capture, according to NVIDIA's Warp.
const LOADS_DURING_CAPTURE: u32 = 12030;

fn max_threads(kernel: &Kernel) -> u32 {
    kernel.max_threads.unwrap_or(MAX_THREADS).min(MAX_THREADS)
}

impl Context {
    /// `cuModuleLoadData`.
    pub fn load_module(&mut self, ptx: &str) -> Result<Handle> {
        self.check_health()?;
        if self.driver.config.driver_version < LOADS_DURING_CAPTURE {
            self.refuse_during_capture("loading a module before CUDA 12.3")?;
        }
        let (module, config) = (Module::load(ptx)?, &self.driver.config);
        if first_driver_for(module.version) > config.driver_version {
            return Err(Status::UnsupportedPtxVersion.into());
        }
        if module.target > config.compute_capability {
            return Err(Status::InvalidPtx.into());
        }
        let limit = |Kernel { name, static_shared_bytes: bytes, .. }: &Kernel| {
            require!(
                *bytes <= DEFAULT_SHARED_BYTES,
                InvalidPtx,
                "{name} declares {bytes} bytes of shared memory"
            );
            Ok(DEFAULT_SHARED_BYTES - bytes)
        };
        let shared_limits = module.kernels.iter().map(limit).collect::<Result<_>>()?;
        let handle = self.new_handles(1 + module.kernels.len() as u64);
        self.driver.books().kernels_compiled += module.kernels.len() as u64;
        self.modules.insert(handle, LoadedModule { module, shared_limits });
        self.driver.books().held.modules += 1;
        Ok(handle)
    }

    /// `cuModuleUnload`.
    pub fn unload_module(&mut self, module: Handle) -> Result {
        self.driver.permit_unsafe_call("unloading a module")?;
        self.modules.remove(&module).ok_or_else(|| unknown("module", module))?;
        self.driver.books().held.modules -= 1;
        self.check_health()
    }

    /// `cuModuleGetFunction`.
    pub fn function(&self, module: Handle, name: &str) -> Result<Handle> {
        self.check_health()?;
        self.driver.books().function_lookups += 1;
        let kernels =
            &self.modules.get(&module).ok_or_else(|| unknown("module", module))?.module.kernels;
        let index =
            kernels.iter().position(|kernel| kernel.name == name).ok_or(Status::NotFound)?;
        Ok(module + 1 + index as u64)
    }

    /// The function's module, and its index there.
    fn locate(&mut self, function: Handle) -> Result<(&mut LoadedModule, usize)> {
        self.check_health()?;
        let found = self.modules.iter_mut().find_map(|(&handle, loaded)| {
            let index = function.checked_sub(handle + 1)? as usize;
            (index < loaded.shared_limits.len()).then_some((loaded, index))
        });
        found.ok_or_else(|| unknown("function", function))
    }

    pub(crate) fn kernel(&mut self, function: Handle) -> Result<&Kernel> {
        self.locate(function).map(|(loaded, index)| &loaded.module.kernels[index])
    }

    fn machine_registers(&mut self, function: Handle) -> Result<u32> {
        let driver = self.driver.clone();
        let (loaded, index) = self.locate(function)?;
        loaded.module.machine_registers(index, driver.config.ptxas.as_deref())
    }

    /// A `CUfunction_attribute`.
    pub(crate) fn function_attribute(&mut self, function: Handle, attribute: u32) -> Result<u32> {
        let binary_version = self.driver.config.compute_capability;
        if attribute == 4 {
            return self.machine_registers(function);
        }
        let (loaded, index) = self.locate(function)?;
        let kernel = &loaded.module.kernels[index];
        Ok(match attribute {
            0 => max_threads(kernel),
            1 => kernel.static_shared_bytes,
            2 => 0, // Constant memory.
            3 => kernel.local_bytes as u32,
            5 => loaded.module.target,
            6 => binary_version,
            8 => loaded.shared_limits[index],
            _ => {
                return Err(Status::NotSupported
                    .because(format!("the simulator lacks function attribute {attribute}")));
            }
        })
    }

    /// `cuFuncSetAttribute`, for the most dynamic shared memory that a launch may ask for.
    pub fn set_shared_limit(&mut self, function: Handle, bytes: u32) -> Result {
        let (loaded, index) = self.locate(function)?;
        let most = MAX_SHARED_BYTES - loaded.module.kernels[index].static_shared_bytes;
        require!(
            bytes <= most,
            InvalidValue,
            "{bytes} bytes of shared memory, where {most} are allowed"
        );
        loaded.shared_limits[index] = bytes;
        Ok(())
    }

    /// `cuOccupancyMaxActiveBlocksPerMultiprocessor`.
    pub fn occupancy(
        &mut self,
        function: Handle,
        threads: u32,
        shared_bytes: usize,
    ) -> Result<u32> {
        require!(threads > 0, InvalidValue, "the occupancy of an empty block");
        let registers = self.machine_registers(function)?;
        let (loaded, index) = self.locate(function)?;
        let kernel = &loaded.module.kernels[index];
        if threads > max_threads(kernel) || shared_bytes > loaded.shared_limits[index] as usize {
            return Ok(0);
        }
        Ok(device::resident_blocks(
            threads,
            u64::from(kernel.static_shared_bytes) + shared_bytes as u64,
            registers,
        ))
    }

    /// `cuLaunchKernel`, with the bytes of each argument.
    pub fn launch(
        &mut self,
        function: Handle,
        shape: Shape,
        arguments: &[&[u8]],
        stream: Handle,
    ) -> Result {
        let (loaded, index) = self.locate(function)?;
        let (module, kernel) = (loaded.module.clone(), &loaded.module.kernels[index]);
        let parameters = check_shape(kernel, &shape, loaded.shared_limits[index])
            .and_then(|()| lay_out(kernel, arguments))
            .map_err(|error| error.at(&format!("kernel {}", kernel.name)))?;
        let race_check = self.driver.config.race_check;
        let launch = Launch { module, kernel: index, shape, parameters, seed: 0, race_check };
        self.submit(stream, Work::Launch { function, launch, is_doomed: false })
    }

    /// Counts a launch that is about to be queued, and decides its schedule and its fate. A launch
    /// in a graph comes here at each replay.
    pub(super) fn admit(&mut self, work: &mut Work) -> Result {
        let Work::Launch { function, launch, is_doomed } = work else { return Ok(()) };
        self.locate(*function)?; // A graph does not keep its modules loaded.
        let number = Some(self.driver.books().count_launch(self.device, &launch.kernel().name));
        if number == self.driver.config.refuse_launch {
            return Err(Status::LaunchOutOfResources.into());
        }
        launch.seed = self.random.random();
        *is_doomed = number == self.driver.config.fail_launch;
        Ok(())
    }
}

fn check_shape(kernel: &Kernel, shape: &Shape, shared_limit: u32) -> Result {
    device::check_extent(shape)?;
    let (threads, most, shared) = (shape.threads(), max_threads(kernel), shape.shared_bytes);
    require!(
        threads <= most as usize,
        InvalidValue,
        "{threads} threads in a block, where {most} are allowed"
    );
    require!(
        shared <= shared_limit,
        InvalidValue,
        "{shared} bytes of shared memory, where {shared_limit} are allowed"
    );
    Ok(())
}

/// The parameter space.
fn lay_out(kernel: &Kernel, arguments: &[&[u8]]) -> Result<Vec<u8>> {
    let fits = kernel
        .parameters
        .iter()
        .map(|range| range.len())
        .eq(arguments.iter().map(|bytes| bytes.len()));
    require!(fits, InvalidValue, "the arguments do not match the parameters");
    let mut space = Vec::new();
    for (range, bytes) in kernel.parameters.iter().zip(arguments) {
        space.resize(range.start, 0);
        space.extend_from_slice(bytes);
    }
    Ok(space)
}
