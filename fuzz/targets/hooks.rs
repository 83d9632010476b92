//! A panic in another crate's decoder becomes an error, so it is no find. One in this
//! project's code is, even where the same guard would catch it.

use std::panic;

use drtopk_datasets::guard;

pub fn install() {
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        let is_ours = panic.location().is_some_and(|place| place.file().contains("datasets"));
        if is_ours || guard::decoding().is_none() {
            abort(panic);
        }
    }));
}
