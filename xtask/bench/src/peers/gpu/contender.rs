//! The three contenders: how each is queued, and how its answer is checked.

use anyhow::{Context, Result, ensure};
use drtopk::cuda::{DeviceCall, DeviceOutput, Stream};
use drtopk::{Element, Engine};
use drtopk_datasets::{DType, Scalar, with_scalar};
use libloading::os::unix::Symbol;

use super::device::{Buffer, CubTopK, Gpu, PACKET, ReadOnce, succeeded};
use super::trial::Trial;
use crate::array::Array;
use crate::case::{Answer, Case, Goal};
use crate::check;
use crate::input::Input;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Contender {
    Drtopk,
    Cub,
    Read,
}

impl Contender {
    pub const ALL: [Self; 3] = [Self::Drtopk, Self::Cub, Self::Read];

    pub fn name(self) -> &'static str {
        match self {
            Self::Drtopk => "drtopk",
            Self::Cub => "cub",
            Self::Read => "read",
        }
    }

    /// CUB takes one vector, of a type that `peers.cu` lists, and has no rule for NaN.
    pub fn takes(self, Trial { shape, dtype, input, .. }: Trial) -> bool {
        let has_type = matches!(dtype, DType::F32 | DType::BF16);
        let is_vector = shape.rows == 1 && !shape.has_lengths();
        self != Self::Cub || (is_vector && has_type && input != Input::MostlyNan)
    }

    /// Allocates the outputs for a call on `data`.
    pub fn prepare<'a>(self, data: &'a Resident) -> Result<Box<dyn Call + 'a>> {
        Ok(match self {
            Self::Drtopk => Box::new(Ours::new(data)?),
            Self::Cub => Box::new(Cub::new(data)?),
            Self::Read => Box::new(Read::new(data)?),
        })
    }
}

/// A call that can be repeated. Its buffers are freed on drop, which waits for the GPU.
pub trait Call {
    /// Queues it in the GPU's stream.
    fn enqueue(&mut self) -> Result<()>;

    /// Checks the last answer. The stream must be idle.
    fn check(&self) -> Result<()>;
}

/// A trial's input, on the host and on the device.
pub struct Resident<'a> {
    gpu: &'a Gpu,
    trial: Trial,
    on_host: Array,
    on_device: Buffer,
}

impl<'a> Resident<'a> {
    pub fn new(gpu: &'a Gpu, trial: Trial) -> Result<Self> {
        let on_host = trial.input.generate(trial.dtype, trial.shape.len());
        Ok(Self { gpu, trial, on_device: Buffer::padded(on_host.view().bytes)?, on_host })
    }
}

struct Ours<'a> {
    data: &'a Resident<'a>,
    engine: Engine,
    lengths: Option<Buffer>,
    scratch: Buffer,
    values: Buffer,
    indices: Buffer,
}

impl<'a> Ours<'a> {
    fn new(data: &'a Resident) -> Result<Self> {
        let Trial { shape, dtype, k, .. } = data.trial;
        let lengths = shape.lengths().map(i32::try_from).collect::<Result<Vec<_>, _>>()?;
        let upload_lengths = || Buffer::padded(bytemuck::cast_slice(&lengths));
        let mut ours = Self {
            data,
            engine: Engine::cuda(0)?,
            lengths: shape.has_lengths().then(upload_lengths).transpose()?,
            scratch: Buffer::new(0)?,
            values: Buffer::new(shape.rows * k * dtype.size())?,
            indices: Buffer::new(shape.rows * k * size_of::<i32>())?,
        };
        let scratch_bytes = with_scalar!(dtype, T => ours.engine.scratch_bytes(ours.call::<T>()))?;
        ours.scratch = Buffer::new(scratch_bytes)?;
        Ok(ours)
    }

    fn call<T: Element>(&self) -> DeviceCall<T> {
        let Resident { trial, on_device, .. } = self.data;
        let (shape, query) = (trial.shape, trial.case().query());
        let call = DeviceCall::top_k(on_device.slice(), shape.rows, shape.row_len, query);
        self.lengths.as_ref().map_or(call, |lengths| call.lengths(lengths.slice()))
    }
}

impl Call for Ours<'_> {
    fn enqueue(&mut self) -> Result<()> {
        with_scalar!(self.data.trial.dtype, T => {
            let out = DeviceOutput::new(self.indices.slice::<i32>()).values(self.values.slice());
            // SAFETY: the stream and the buffers are this GPU's, and no other stream has work.
            unsafe {
                let stream = Stream::from_raw(self.data.gpu.stream.as_inner().cast());
                Ok(self.engine.enqueue(stream, self.call::<T>(), out, self.scratch.slice())?)
            }
        })
    }

    fn check(&self) -> Result<()> {
        let Trial { shape, dtype, k, goal, .. } = self.data.trial;
        let input = self.data.on_host.view();
        let indices = Vec::from_iter(self.indices.download::<u32>()?.into_iter().map(u64::from));
        for (row, (len, winners)) in shape.lengths().zip(indices.chunks(k)).enumerate() {
            let valid = input.part(row, shape.row_len).slice(0..len);
            check::indices(valid, Case::new(k, goal), winners)
                .with_context(|| format!("in row {row} of {}", shape.rows))?;
        }
        let values = with_scalar!(dtype, T => self.values.download::<T>()?.into());
        check::values(input, shape.rows, &Answer { values, indices })
    }
}

struct Cub<'a> {
    data: &'a Resident<'a>,
    top_k: Symbol<CubTopK>,
    scratch: Buffer,
    values: Buffer,
    indices: Buffer,
}

impl<'a> Cub<'a> {
    fn new(data: &'a Resident) -> Result<Self> {
        let Trial { dtype, k, .. } = data.trial;
        let mut cub = Self {
            data,
            top_k: data.gpu.cub_top_k(dtype)?,
            scratch: Buffer::new(0)?,
            values: Buffer::new(k * dtype.size())?,
            indices: Buffer::new(k * size_of::<u32>())?,
        };
        cub.scratch = Buffer::new(cub.call(None)?)?;
        Ok(cub)
    }

    /// Returns the bytes of scratch that the call needs. Without any, it queues nothing.
    fn call(&self, scratch: Option<&Buffer>) -> Result<usize> {
        let Resident { gpu, trial, on_device, .. } = self.data;
        let (scratch, mut bytes) = scratch.map_or((0, 0), |it| (it.address(), it.bytes()));
        let (len, k) = (trial.shape.len().try_into()?, trial.k.try_into()?);
        let [input, values, indices] =
            [on_device, &self.values, &self.indices].map(Buffer::address);
        let stream = gpu.stream.as_inner();
        // SAFETY: the input has `len` elements of the function's type, and each output has `k`.
        succeeded(unsafe {
            (self.top_k)(scratch, &mut bytes, input, len, k, values, indices, stream)
        })?;
        Ok(bytes)
    }
}

impl Call for Cub<'_> {
    fn enqueue(&mut self) -> Result<()> {
        self.call(Some(&self.scratch)).map(drop)
    }

    fn check(&self) -> Result<()> {
        let (input, case) = (self.data.on_host.view(), Case::new(self.data.trial.k, Goal::Sorted));
        let expected = case.select(&mut Engine::cpu(), input)?;
        check::answer(input, case, &expected)?;
        let indices = self.indices.download()?;
        let answer = with_scalar!(input.dtype, T => sorted(self.values.download::<T>()?, indices));
        check::agree(input, input.len(), &expected, &answer)
    }
}

fn sorted<T: Scalar>(values: Vec<T>, indices: Vec<u32>) -> Answer {
    let mut winners: Vec<_> = values.into_iter().zip(indices.into_iter().map(u64::from)).collect();
    winners.sort_by(|a, b| b.0.to_f64().total_cmp(&a.0.to_f64()));
    let (values, indices): (Vec<T>, _) = winners.into_iter().unzip();
    Answer { values: values.into(), indices }
}

struct Read<'a> {
    data: &'a Resident<'a>,
    read_once: Symbol<ReadOnce>,
    /// As many as the valid elements would fill, taken from the start of the input.
    packets: usize,
    /// One for each warp.
    maxima: Buffer,
}

impl<'a> Read<'a> {
    fn new(data: &'a Resident) -> Result<Self> {
        let packets = (data.trial.shape.valid_len() * data.trial.dtype.size()).div_ceil(PACKET);
        let mut read =
            Self { data, read_once: data.gpu.read_once()?, packets, maxima: Buffer::new(0)? };
        read.maxima = Buffer::new(read.call(None)? * size_of::<u32>())?;
        Ok(read)
    }

    /// Returns the number of warps. Without a buffer for their maxima, it queues nothing.
    fn call(&self, maxima: Option<&Buffer>) -> Result<usize> {
        let Resident { gpu, on_device, .. } = self.data;
        let (maxima, bytes) = maxima.map_or((0, 0), |it| (it.address(), it.bytes()));
        let mut warps = (bytes / size_of::<u32>()).try_into()?;
        let (packets, len) = (on_device.address(), self.packets.try_into()?);
        let stream = gpu.stream.as_inner();
        // SAFETY: the input has `len` packets, and `maxima` a word for each warp.
        succeeded(unsafe { (self.read_once)(packets, len, maxima, &mut warps, stream) })?;
        Ok(warps as usize)
    }
}

impl Call for Read<'_> {
    fn enqueue(&mut self) -> Result<()> {
        self.call(Some(&self.maxima)).map(drop)
    }

    fn check(&self) -> Result<()> {
        let mut expected = vec![0; self.maxima.bytes() / size_of::<u32>()];
        let warps = expected.len();
        let input = self.data.on_host.view().bytes;
        let read = &input[..input.len().min(self.packets * PACKET)];
        // The warps take turns at 32 packets each.
        for (turn, bytes) in read.chunks(32 * PACKET).enumerate() {
            let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &it| word << 8 | u32::from(it));
            let greatest = &mut expected[turn % warps];
            *greatest = bytes.chunks(4).map(word).fold(*greatest, u32::max);
        }
        ensure!(self.maxima.download::<u32>()? == expected, "a warp missed its maximum");
        Ok(())
    }
}
