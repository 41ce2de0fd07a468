//! Reads the limits that `ulimit` sets on this process.

/// The limits on this process. A field is `u64::MAX` where there is no limit.
pub struct ProcessLimits {
    pub open_files: u64,
    pub memory: u64,
    pub address_space: u64,
}

impl ProcessLimits {
    #[cfg(unix)]
    pub fn current() -> Self {
        use rustix::process::{Resource, getrlimit};

        let limit_on = |resource| getrlimit(resource).current.unwrap_or(u64::MAX);
        #[cfg(not(target_os = "openbsd"))]
        let address_space = limit_on(Resource::As);
        #[cfg(target_os = "openbsd")]
        let address_space = u64::MAX;
        Self {
            open_files: limit_on(Resource::Nofile),
            memory: limit_on(Resource::Data).min(address_space),
            address_space,
        }
    }

    #[cfg(not(unix))]
    pub fn current() -> Self {
        Self {
            open_files: u64::MAX,
            memory: u64::MAX,
            address_space: u64::MAX,
        }
    }

    /// Returns how many threads can work within the limits. With more, files would only fail.
    pub fn max_threads(&self) -> usize {
        /// A thread opens its inputs, its output and the folders that lead there.
        const FILES_PER_THREAD: u64 = 8;
        /// A thread needs a stack and buffers.
        const MEMORY_PER_THREAD: u64 = 16 << 20;
        /// The GNU allocator reserves this much while it makes a thread's heap.
        const ADDRESSES_PER_THREAD: u64 = 128 << 20;

        let most = (self.open_files / FILES_PER_THREAD)
            .min(self.memory / MEMORY_PER_THREAD)
            .min(self.address_space / ADDRESSES_PER_THREAD);
        usize::try_from(most).unwrap_or(usize::MAX).max(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_sets_the_threads_and_leaves_at_least_one() {
        let threads = |open_files, memory| {
            ProcessLimits {
                open_files,
                memory,
                address_space: u64::MAX,
            }
            .max_threads()
        };

        assert_eq!(threads(256, u64::MAX), 32);
        assert_eq!(threads(256, 64 << 20), 4);
        assert_eq!(threads(0, 0), 1);
    }
}
