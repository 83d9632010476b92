#![no_main]

mod hooks;

libfuzzer_sys::fuzz_target!(init: hooks::install(), |bytes: &[u8]| drtopk_fuzz::arrays::check(bytes));
