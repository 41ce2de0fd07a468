//! Deciding whether an entry is written as it is or converted.

use crate::archive::Entry;
use crate::convert::{self, Converted, SNIFF_SIZE};
use crate::error::{Error, Result, error};
use crate::format::Blob;
use crate::read::Reader;
use crate::sink::Plan;
use crate::text::Escaped;

/// Files up to this size are loaded on the chance that they convert; larger ones are looked at first.
const LOAD_UNSEEN: u64 = 32 << 20;

/// The outer error is one of reading, the inner one of converting.
pub fn converted(reader: &mut Reader<'_>, blob: &Blob) -> Result<Result<Option<Converted>>> {
    if blob.size.is_none_or(|size| size > LOAD_UNSEEN) {
        let (mut start, mut end) = (Vec::new(), Vec::new());
        let size = reader.stream(blob, &mut |piece| {
            start.extend(piece.iter().take(SNIFF_SIZE - start.len()));
            end.extend(&piece[piece.len().saturating_sub(SNIFF_SIZE)..]);
            end.drain(..end.len().saturating_sub(SNIFF_SIZE));
            Ok(())
        })?;
        if !convert::may_convert(&start, &end) {
            return Ok(Ok(None));
        } else if let Err(too_large) = convert::check_size(size) {
            return Ok(Err(too_large));
        }
    }
    Ok(convert::convert(&reader.load(blob)?))
}

/// What to write for an entry under `--convert`.
#[derive(Default)]
pub struct Conversion {
    /// None if the entry is written as it is.
    pub converted: Option<Converted>,
    /// Why it is, although it has a converter.
    pub failure: Option<Error>,
}

impl Conversion {
    /// Extends `path` if the entry is converted.
    pub fn of(
        reader: &mut Reader<'_>,
        entry: &Entry<'_>,
        plan: &Plan,
        path: &mut Vec<u8>,
    ) -> Result<Self> {
        let named = |converted: Converted| match converted.name_for(path) {
            taken if plan.claims(&taken) => Err(error!(
                Collision,
                "the archive also has {}",
                Escaped(&taken)
            )),
            free => Ok((converted, free)),
        };
        Ok(
            match converted(reader, &entry.blob())?
                .and_then(|converted| converted.map(named).transpose())
            {
                Ok(None) => Self::default(),
                Ok(Some((converted, name))) => {
                    *path = name;
                    Self {
                        converted: Some(converted),
                        failure: None,
                    }
                }
                Err(cause) => Self {
                    converted: None,
                    failure: Some(entry.blame(cause.during("left unconverted"))),
                },
            },
        )
    }
}

/// Adapts a function that takes pieces to `Write`.
pub struct Pieces<F>(pub F);

impl<F: FnMut(&[u8])> std::io::Write for Pieces<F> {
    fn write(&mut self, piece: &[u8]) -> std::io::Result<usize> {
        self.0(piece);
        Ok(piece.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
