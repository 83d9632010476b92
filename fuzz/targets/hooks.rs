//! A panic in another crate's decoder becomes an error, so it is no find.

use std::panic;

use drtopk_datasets::guard;

pub fn install() {
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if guard::decoding().is_none() {
            abort(panic);
        }
    }));
}
