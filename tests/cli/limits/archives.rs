//! The limits on indexes, blobs and `.vpk` archives.

use super::{GIB, lengthen, words};
use crate::support::index::Index;
use crate::support::{MIB, Scratch, vpk_table_offset};

#[test]
fn an_index_over_1_gib_is_refused() {
    let scratch = Index::of(["a"]).install();
    lengthen(&scratch, "game/a.idx", GIB + 1);

    let ran = scratch.run("ls game", 2);

    ran.prints(&[]).says("a.idx: ");
    ran.says("over the limit of 1073741824");
}

#[test]
#[cfg_attr(windows, ignore = "NTFS would set 4 GiB aside")]
fn the_index_that_takes_the_total_to_4_gib_is_refused() {
    let scratch = Index::of(["small"]).install();
    for name in ["b", "c", "d", "e"] {
        Index::of([name]).save(&scratch, name);
        lengthen(&scratch, &format!("game/{name}.idx"), GIB);
    }

    // One exact path leaves the large indexes unread.
    let ran = scratch.run("cat game small", 2);

    ran.says("e.idx: ").says_once("over the limit of 4 GiB");
    assert_eq!(ran.stdout, "small");
}

#[test]
fn an_index_may_have_4096_volumes_and_no_more() {
    let with_volumes = |count| {
        let mut index = Index::of(["a"]);
        // Volumes with a folder in their names are not written, which keeps this quick.
        index.volumes = (0..count).map(|number| format!("v/{number}")).collect();
        index.install()
    };

    with_volumes(4096).ok("ls game").prints(&["a"]);

    let ran = with_volumes(4097).run("ls game", 2);
    ran.says("a.idx: ");
    ran.says("4097 volumes are over the limit of 4096");
}

#[test]
fn a_vpk_table_over_1_gib_is_refused() {
    const TABLE_SIZE_AT: usize = 18;
    let scratch = Scratch::with("archives/v2-lz4.vpk");
    scratch.overwrite("v2-lz4.vpk", TABLE_SIZE_AT, &words(&[GIB as u32 + 1]));
    lengthen(&scratch, "v2-lz4.vpk", GIB + MIB as u64);

    let ran = scratch.run("ls v2-lz4.vpk", 2);

    ran.says("v2-lz4.vpk: ");
    ran.says("over the limit of 1073741824");
}

#[test]
fn a_vpk_block_of_2_gib_is_refused() {
    const PATH: &[u8] = b"noise.bin";
    /// From the end of a record's real path, where its size is.
    const COMPRESSED_AT: usize = 60;
    let scratch = Scratch::with("archives/v2-lz4.vpk");
    let archive = scratch.read("v2-lz4.vpk");
    let mut texts = archive.windows(PATH.len());
    let size_at = texts.rposition(|text| text == PATH).unwrap() + PATH.len();
    assert!(size_at > vpk_table_offset(&archive));
    scratch.overwrite("v2-lz4.vpk", size_at, &(2 * GIB).to_le_bytes());
    scratch.overwrite("v2-lz4.vpk", size_at + COMPRESSED_AT, &[1]);

    let ran = scratch.run("cat v2-lz4.vpk noise.bin", 2);

    ran.prints(&[]).says("noise.bin: ");
    ran.says("2 GiB or more is over the limit");
}

#[test]
#[cfg_attr(not(feature = "oodle"), ignore = "needs the oodle feature")]
fn an_oodle_block_over_4_mib_is_refused() {
    const BLOCK_SIZE_AT: usize = 36;
    let scratch = Scratch::with("archives/lesta");
    let volume = "lesta/res_packages/base_0001.pkg";

    scratch.overwrite(volume, BLOCK_SIZE_AT, &words(&[4 * MIB as u32 + 1]));
    let ran = scratch.run("cat lesta Docs/Größe.txt", 2);

    ran.prints(&[]);
    ran.says("Oodle block size 4194305 is not within 1..=4194304");
}

#[test]
fn a_passphrase_file_over_64_kib_is_refused() {
    let scratch = Scratch::with("archives/v1-lz4-encrypted.vpk");
    scratch.write("key", "k".repeat((64 << 10) + 1));

    let ran = scratch.run("ls v1-lz4-encrypted.vpk --passphrase-file key", 2);

    ran.says("key: longer than the limit of 65536 bytes");
}
