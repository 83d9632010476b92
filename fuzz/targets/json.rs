#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drtopk_fuzz::json::check(bytes));
