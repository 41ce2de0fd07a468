#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| depack_fuzz::converters::wem(data));
