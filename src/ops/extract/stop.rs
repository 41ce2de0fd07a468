//! Lets another thread stop an extraction.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Result, require};

/// The flag that asks an extraction to stop, if the caller has given one.
#[derive(Debug, Clone, Default)]
pub struct StopFlag(pub Option<Arc<AtomicBool>>);

impl StopFlag {
    /// Fails with a fatal error once the flag is set.
    pub fn check(&self) -> Result<()> {
        let flag = self.0.as_deref();
        let is_set = flag.is_some_and(|flag| flag.load(Ordering::Relaxed));
        require!(!is_set, Stopped, "the extraction was stopped");
        Ok(())
    }

    /// Wraps `out` so that writing fails once the flag is set, even in the middle of a large file.
    pub fn guard<W: Write>(&self, out: W) -> StoppableWriter<'_, W> {
        StoppableWriter { flag: self, out }
    }
}

/// The writer that [`StopFlag::guard`] returns.
pub struct StoppableWriter<'a, W> {
    flag: &'a StopFlag,
    out: W,
}

impl<W: Write> Write for StoppableWriter<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flag.check().map_err(io::Error::other)?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
