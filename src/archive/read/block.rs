//! Checks a block that the caller has read, and means to keep in its packed form.

use super::check::Check;
use super::decode;
use crate::error::Result;
use crate::format::{Blob, Codec};

/// Fails unless `packed`, which is not encrypted, unpacks to what its record says.
pub fn check_block(blob: &Blob, mut packed: &[u8]) -> Result<()> {
    let mut check = Check::new(blob);
    if blob.codec == Codec::Lz4 {
        check.update(decode::lz4(packed, blob.estimated_size(), &mut Vec::new())?)?;
    } else {
        decode::stream(blob, &mut packed, &mut |piece| check.update(piece))?;
    }
    check.finish()?;
    Ok(())
}
