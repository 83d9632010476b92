//! Stream capture and graphs.

use super::context::{in_owner, in_stream};
use super::device::added_in;
use super::{Out, put};
use crate::error::require;
use crate::{CaptureMode, Handle, Result, Status};

fn capture_mode(mode: u32) -> Result<CaptureMode> {
    let modes = [CaptureMode::Global, CaptureMode::ThreadLocal, CaptureMode::Relaxed];
    let known = modes.into_iter().find(|&known| known as u32 == mode);
    known.ok_or_else(|| Status::InvalidValue.because(format!("{mode} is no capture mode")))
}

driver_api! {
    fn cuStreamBeginCapture_v2(stream: Handle, mode: u32) {
        in_stream(stream, |context, stream| context.begin_capture(stream, capture_mode(mode)?))
    }

    fn cuStreamEndCapture(stream: Handle, graph: Out<Handle>) {
        let ended = in_stream(stream, |context, stream| context.end_capture(stream));
        put(graph, ended.clone().unwrap_or(0))?;
        ended.map(drop)
    }

    fn cuStreamIsCapturing(stream: Handle, status: Out<u32>) {
        put(status, in_stream(stream, |context, stream| context.capture_status(stream))? as u32)
    }

    fn cuThreadExchangeStreamCaptureMode(mode: Option<&mut u32>) {
        let mode = mode.ok_or(Status::InvalidValue)?;
        *mode = capture_mode(*mode)?.exchange() as u32;
        Ok(())
    }

    fn cuGraphInstantiateWithFlags(executable: Out<Handle>, graph: Handle, flags: u64) {
        added_in(11040)?;
        // The first flag concerns allocations in the graph, and there are none.
        require!(flags <= 1, NotSupported, "the simulator lacks the graph flags {flags:#x}");
        put(executable, in_owner(graph, |context| context.instantiate(graph))?)
    }

    fn cuGraphLaunch(executable: Handle, stream: Handle) {
        in_stream(stream, |context, stream| context.launch_graph(executable, stream))
    }

    fn cuGraphDestroy(graph: Handle) {
        in_owner(graph, |context| context.destroy_graph(graph))
    }

    fn cuGraphExecDestroy(executable: Handle) {
        in_owner(executable, |context| context.destroy_executable(executable))
    }
}
