//! The command makes one error of a decoder's panic or its absurd allocation, so neither is a find.

use std::{alloc, panic};

use drtopk_datasets::guard;

pub fn install() {
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if guard::decoding().is_none() {
            abort(panic);
        }
    }));
    alloc::set_alloc_error_hook(|layout| panic!("cannot allocate {} bytes", layout.size()));
}
