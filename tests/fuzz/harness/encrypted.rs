//! Fuzzes damage to an encrypted `.vpk`.
//!
//! Each opening derives the keys, which is slow by design, and no random file would get past
//! authentication. So the input is not an archive but a plan for damaging an intact one:
//!
//! | Bytes | Meaning |
//! |---|---|
//! | 1 | Which archive |
//! | 2 | How many bytes to cut off its end |
//! | 3, repeated | An offset, and the bits to flip there |

use std::collections::BTreeMap;
use std::sync::LazyLock;

use crate::scratch;

const PASSPHRASE: &str = "якорь anchor ";
const ENCRYPTED: [&[u8]; 2] = [
    include_bytes!("../../../fixtures/archives/v1-lz4-encrypted.vpk"),
    include_bytes!("../../../fixtures/archives/v2-zstd-encrypted.vpk"),
];
/// Holds the same files as those.
const UNENCRYPTED: &[u8] = include_bytes!("../../../fixtures/archives/v1-lz4.vpk");
const HEADER_SIZE: usize = 512;

/// The content of each file, by its path.
type Files = BTreeMap<String, Vec<u8>>;

static ORIGINALS: LazyLock<Files> = LazyLock::new(|| readable_files(UNENCRYPTED));

/// Damages an archive, and checks that every file which can still be read is unchanged.
pub fn damaged_vpk(plan: &[u8]) {
    let Some((&[choice, cut_low, cut_high], flips)) = plan.split_first_chunk() else {
        return;
    };
    let intact = ENCRYPTED[usize::from(choice) % ENCRYPTED.len()];
    let cut = usize::from(u16::from_le_bytes([cut_low, cut_high]));

    let mut damaged = intact.to_vec();
    flip_bits(&mut damaged, flips);
    damaged.truncate(intact.len().saturating_sub(cut));

    let files = readable_files(&damaged);
    for (path, content) in &files {
        assert!(ORIGINALS.get(path) == Some(content), "{path} is wrong");
    }

    // Without this, a reader that refused everything would pass.
    if damaged == intact {
        assert!(!files.is_empty());
        assert_eq!(files.len(), ORIGINALS.len());
    }
}

fn flip_bits(archive: &mut [u8], flips: &[u8]) {
    let places = significant_offsets(archive);
    let (whole_flips, _rest) = flips.as_chunks();
    for &[place_low, place_high, bits] in whole_flips {
        let place = usize::from(u16::from_le_bytes([place_low, place_high]));
        let offset = places[place % places.len()];
        archive[offset] ^= bits;
    }
}

/// Leaves out the zeros between blocks, which are most of a small archive.
fn significant_offsets(archive: &[u8]) -> Vec<usize> {
    (0..archive.len())
        .filter(|&offset| offset < HEADER_SIZE || archive[offset] != 0)
        .collect()
}

fn readable_files(archive: &[u8]) -> Files {
    let path = scratch::save("encrypted.vpk", archive);
    let options = scratch::open_options().passphrase(PASSPHRASE);
    let Ok(archive) = options.open(path) else {
        return Files::new();
    };

    let mut files = Files::new();
    for entry in archive.entries() {
        if let Ok(content) = entry.read() {
            files.insert(entry.path(), content);
        }
    }
    files
}
