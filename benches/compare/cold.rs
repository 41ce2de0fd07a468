//! Removes an input's files from the page cache, so that the next run reads them from the disk.

use std::fs::File;
use std::io;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

/// Whether this system can evict a single file and confirm it.
pub const IS_SUPPORTED: bool = cfg!(target_os = "linux");

/// Evicts every file below `folder`, and no other file.
///
/// Fails if a page stays in memory, as it does on tmpfs, because the run would not be cold.
pub fn evict_files(folder: &Path) -> Result<()> {
    for entry in WalkDir::new(folder) {
        let entry = entry?;
        if !entry.file_type().is_file() {
            continue;
        }
        let path = entry.path();
        let cached_pages = File::open(path)
            .and_then(|file| evict(&file))
            .with_context(|| format!("cannot evict {}", path.display()))?;
        ensure!(
            cached_pages == 0,
            "{} stays in memory; give --disk a folder on a disk",
            path.display()
        );
    }
    Ok(())
}

/// Asks the kernel to drop the file's pages, and returns how many it still has.
#[cfg(target_os = "linux")]
fn evict(file: &File) -> io::Result<usize> {
    // The kernel keeps a page that is not written yet.
    file.sync_data()?;
    rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed)?;
    count_cached_pages(file)
}

#[cfg(not(target_os = "linux"))]
fn evict(_file: &File) -> io::Result<usize> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn count_cached_pages(file: &File) -> io::Result<usize> {
    const SMALLEST_PAGE_SIZE: usize = 4096;

    let mapping = memmap2::MmapOptions::new().map_raw_read_only(file)?;
    let mut states = vec![0_u8; mapping.len().div_ceil(SMALLEST_PAGE_SIZE)];
    let start = mapping.as_mut_ptr().cast();
    // SAFETY: the range is mapped, and `states` has a byte for each of its pages.
    let status = unsafe { libc::mincore(start, mapping.len(), states.as_mut_ptr()) };
    if status != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(states.iter().filter(|&state| state & 1 == 1).count())
}
