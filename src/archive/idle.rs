//! Volumes that stay open between reads of single entries.

use std::collections::VecDeque;
use std::fs::File;
use std::sync::Mutex;

use crate::util::parallel::lock;

/// Enough for a few threads, and far below any system's limit on open files.
const MAX_IDLE: usize = 8;

pub struct IdleVolume {
    pub number: u32,
    pub file: File,
    pub length: u64,
}

/// The longest unused comes first. A reader takes a volume out, so no two threads share a handle.
#[derive(Default)]
pub struct VolumePool(Mutex<VecDeque<IdleVolume>>);

impl VolumePool {
    pub fn take(&self, number: u32) -> Option<IdleVolume> {
        let mut idle = lock(&self.0);
        let position = idle.iter().rposition(|volume| volume.number == number)?;
        idle.remove(position)
    }

    pub fn keep(&self, volume: IdleVolume) {
        let mut idle = lock(&self.0);
        if idle.len() == MAX_IDLE {
            idle.pop_front();
        }
        idle.push_back(volume);
    }
}
