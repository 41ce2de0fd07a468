//! Helpers that the unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// Returns a proptest configuration that runs the same cases every time, and writes no files.
pub fn proptest_config() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
