//! Running other crates' decoders, which may panic on a corrupt file.
//!
//! Such a panic is caught and becomes an error. The process's panic hook still runs first, and by
//! default prints a message. A program that wants silence installs a hook that asks [`decoding`].

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use crate::Problem;

thread_local! {
    static DECODING: RefCell<Option<Arc<str>>> = const { RefCell::new(None) };
}

/// The input that a decoder is working on in this thread. A panic hook should keep quiet about it,
/// as the panic becomes an error. This never allocates, so an allocator may ask too.
pub fn decoding() -> Option<Arc<str>> {
    DECODING.try_with(|input| input.try_borrow().ok()?.clone()).ok()?
}

/// Runs `decode`, and turns a panic into an error. The caller must not use its state after that.
pub(crate) fn run<T>(
    input: &Arc<str>,
    decode: impl FnOnce() -> Result<T, Problem>,
) -> Result<T, Problem> {
    let outer = DECODING.replace(Some(Arc::clone(input)));
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    DECODING.set(outer);
    outcome.unwrap_or_else(|_| Err(Problem::damaged("its parts contradict each other")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let outcome = run::<()>(&"x.parquet".into(), || {
            assert_eq!(decoding().as_deref(), Some("x.parquet"));
            panic::resume_unwind(Box::new("out of bounds"))
        });
        assert!(matches!(outcome, Err(Problem::Damaged(_))));
        assert_eq!(decoding(), None);
    }
}
