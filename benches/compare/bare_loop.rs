//! The least that an extraction can do: read, inflate, check and write, on all cores.
//!
//! It parses no index, trusts every name and writes in place, so it is a bound and not a rival.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use libdeflater::Decompressor;

use crate::generate::install::VOLUMES;
use crate::manifest::{Manifest, Record};
use crate::parallel;

/// Returns how long it took, once the work was planned.
pub fn extract(install: &Path, manifest: &Manifest, out: &Path) -> Result<Duration> {
    let mut records: Vec<&Record> = manifest.records().iter().collect();
    records.sort_by_key(|record| (&record.volume, record.offset));
    let batches: Vec<&[&Record]> = records
        .chunk_by(|left, right| left.volume == right.volume && folder(left) == folder(right))
        .collect();

    let started = Instant::now();
    parallel::map(batches.len(), |worker: &mut Worker, number| {
        worker.extract_batch(install, batches[number], out)
    })?;
    Ok(started.elapsed())
}

fn folder(record: &Record) -> &str {
    record
        .path
        .rsplit_once('/')
        .map_or("", |(folder, _)| folder)
}

#[derive(Default)]
struct Worker {
    inflater: Decompressor,
    packed: Vec<u8>,
    unpacked: Vec<u8>,
}

impl Worker {
    /// The records share a volume and a folder.
    fn extract_batch(&mut self, install: &Path, records: &[&Record], out: &Path) -> Result<()> {
        let mut volume = File::open(install.join(VOLUMES).join(&records[0].volume))?;
        fs::create_dir_all(out.join(folder(records[0])))?;

        for record in records {
            let content = self.read(&mut volume, record)?;
            ensure!(
                crc32fast::hash(content) == record.crc32,
                "{} is damaged",
                record.path
            );
            fs::write(out.join(&record.path), content)?;
        }
        Ok(())
    }

    fn read(&mut self, volume: &mut File, record: &Record) -> Result<&[u8]> {
        let packed = room(&mut self.packed, record.packed_size as usize);
        volume.seek(SeekFrom::Start(record.offset))?;
        volume.read_exact(packed)?;
        if !record.deflated {
            return Ok(packed);
        }

        let unpacked = room(&mut self.unpacked, record.size as usize);
        self.inflater.deflate_decompress(packed, unpacked)?;
        Ok(unpacked)
    }
}

/// The buffer never shrinks, so no byte of it is zeroed twice.
fn room(buffer: &mut Vec<u8>, size: usize) -> &mut [u8] {
    if buffer.len() < size {
        *buffer = vec![0; size];
    }
    &mut buffer[..size]
}
