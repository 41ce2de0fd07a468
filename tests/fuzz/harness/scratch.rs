//! depack opens archives by path, so each input becomes a file here.

use std::fs;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::LazyLock;

use depack::OpenOptions;

pub static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = std::env::temp_dir().join(format!("depack-fuzz-{}", std::process::id()));
    fs::create_dir_all(&folder).unwrap();
    folder
});

pub fn save(name: &str, content: &[u8]) -> PathBuf {
    let path = FOLDER.join(name);
    fs::write(&path, content).unwrap();
    path
}

/// With one thread, the same input always takes the same path through the code.
pub fn open_options() -> OpenOptions {
    OpenOptions::new().threads(NonZeroUsize::MIN)
}
