#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| depack_fuzz::encrypted::damaged_vpk(data));
