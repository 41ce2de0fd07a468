#![no_main]

libfuzzer_sys::fuzz_target!(init: depack_fuzz::allow_caught_panics(), |data: &[u8]| depack_fuzz::blob(data));
