#![no_main]

use depack_fuzz::archives::{allow_caught_panics, blob};

libfuzzer_sys::fuzz_target!(init: allow_caught_panics(), |data: &[u8]| blob(data));
