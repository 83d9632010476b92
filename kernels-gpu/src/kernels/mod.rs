//! The kernels, and their entry points: one for each format.

mod best_few;
mod best_two;
mod bitonic;
mod concatenate;
mod emit;
mod finish;
mod guess;
mod merge;
mod narrow;
mod sift;

use crate::format::{Bits8, Bits16, Bits32, Bits32Long, Bits64};
use crate::params::{Compare, Concatenate, Emit, Finish, Guess, Merge, Narrow, Reduce, Sift};

macro_rules! entry_points {
    ($($name:literal: $params:ident => $module:ident::$body:ident;)*) => {$(
        entry_points!(@each $name, $params, $module, $body,
            Bits8 "u8", Bits16 "u16", Bits32 "u32", Bits32Long "u32_long", Bits64 "u64");
    )*};
    (@each $name:literal, $params:ident, $module:ident, $body:ident, $($format:ident $suffix:literal),*) => {$(
        const _: () = {
            /// # Safety
            ///
            /// The launch must match the kernel's definition in `params`, and each pointer there
            /// must lead to as much device memory as its fields say.
            #[unsafe(export_name = concat!($name, "_", $suffix))]
            unsafe extern "ptx-kernel" fn entry_point(params: $params) {
                $module::$body::<$format>(params);
            }
        };
    )*};
}

entry_points! {
    "guess": Guess => guess::guess;
    "sift": Sift => sift::sift;
    "finish": Finish => finish::finish;
    "narrow": Narrow => narrow::narrow;
    "best_two": Reduce => best_two::best_two;
    "best_few": Reduce => best_few::best_few;
    "bitonic_tile": Reduce => bitonic::tile;
    "bitonic_layer": Compare => bitonic::layer;
    "merge_runs": Merge => merge::merge_runs;
    "qualify": Concatenate => concatenate::qualify;
    "concatenate": Concatenate => concatenate::scan;
    "emit": Emit => emit::emit;
}
