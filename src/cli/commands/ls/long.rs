//! Prints sizes and codecs beside the paths, for `depack ls -l`.

use std::io::Write;

use anyhow::Result;

use super::pages::{self, Listing};
use crate::cli::write::Ending;

/// Prints each path after its size, its packed size and its codec.
pub fn print(listing: Listing<'_>, ending: Ending) -> Result<()> {
    let Widths {
        size: size_width,
        packed: packed_width,
        codec: codec_width,
    } = Widths::measure(listing);

    pages::print_rows(listing, |entry, path, out| {
        let blob = entry.blob();
        let mut digits = itoa::Buffer::new();
        let size = match blob.size {
            Some(size) => digits.format(size),
            None => "-",
        };
        let packed = blob.packed_size;
        let codec = blob.codec.name();

        write!(
            out,
            "{size:>size_width$}  {packed:>packed_width$}  {codec:codec_width$}  "
        )?;
        ending.append_record(out, "", path);
        Ok(())
    })
}

/// The width of each column that comes before the path.
#[derive(Default)]
struct Widths {
    size: usize,
    packed: usize,
    codec: usize,
}

impl Widths {
    fn measure(listing: Listing<'_>) -> Self {
        let mut widths = Self::default();
        for entry in listing.entries() {
            let blob = entry.blob();
            widths.size = widths.size.max(digit_count(blob.size.unwrap_or(0)));
            widths.packed = widths.packed.max(digit_count(blob.packed_size));
            widths.codec = widths.codec.max(blob.codec.name().len());
        }
        widths
    }
}

fn digit_count(number: u64) -> usize {
    number.checked_ilog10().unwrap_or(0) as usize + 1
}
