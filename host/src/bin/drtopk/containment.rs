//! A corrupt file can make a decoder panic, or ask for absurd memory. Either must end in one error,
//! as must running out of memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::panic;
use std::sync::Mutex;

use drtopk_datasets::guard;

use crate::signals;

/// A Parquet page holds at most 2 GiB, and real ones about 1 MiB.
const MAX_DECODER_BYTES: u64 = 4 << 30;

/// Silences the panics that `guard` turns into errors.
pub fn install() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if guard::decoding().is_none() {
            report(panic);
        }
    }));
}

struct Contained;

#[global_allocator]
static ALLOCATOR: Contained = Contained;

// SAFETY: each method hands its arguments to the system's allocator, and returns its result or ends
// the process. None unwinds.
unsafe impl GlobalAlloc for Contained {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the ones that `System` asks for.
        contain(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        contain(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as for `alloc`, and every block came from `System`.
        contain(size, || unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as for `realloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn contain(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    if bytes as u64 > MAX_DECODER_BYTES {
        end_if_decoding(bytes);
    }
    let block = allocate();
    if block.is_null() {
        end_if_decoding(bytes);
        end(format_args!("out of memory: the system refused {bytes} bytes; set a lower --memory"));
    }
    block
}

#[cold]
fn end_if_decoding(bytes: usize) {
    if let Some(input) = guard::decoding() {
        end(format_args!(
            "{} has too large a batch, or a false length: decoding it asks for {bytes} bytes at \
             once, and the limit is 4 GiB or what the system grants; write it in smaller batches",
            input.escape_debug()
        ));
    }
}

/// An allocator cannot return an error to its caller, so it reports and exits, without allocating.
#[cold]
fn end(message: std::fmt::Arguments) -> ! {
    static REPORTING: Mutex<()> = Mutex::new(());
    let _only_one = REPORTING.lock();
    let _ = writeln!(io::stderr(), "error: {message}");
    signals::remove_temporary();
    std::process::exit(1);
}
