//! Limits that cannot be reached without using the memory that they allow. `.ci/run` runs these.

use super::lengthen;
use crate::support::{MIB, Scratch};

#[test]
#[ignore = "takes 1 GiB of memory, and needs /dev/zero"]
fn an_endless_list_or_listing_is_refused() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    for line in ["ls demo --files-from /dev/zero", "diff /dev/zero demo"] {
        let ran = scratch.run(line, 2);

        ran.says("longer than the limit of 1073741824 bytes");
    }
}

#[test]
#[ignore = "takes 1 GiB of memory"]
fn a_pickle_of_over_16_million_containers_is_refused() {
    let empty_lists = vec![b']'; (1 << 24) + 1];
    let scratch = Scratch::new();
    scratch.write("p.data", [b"\x80\x02", &empty_lists[..], b"."].concat());

    let ran = scratch.run("params p.data --raw", 2);

    ran.says("more containers than the limit of 16777216");
}

#[test]
#[ignore = "takes 300 MiB of memory"]
fn keys_that_come_to_over_128_mib_of_text_are_refused() {
    let keep_a_text_of_4000_bytes = [b"X\xa0\x0f\0\0", &[b'a'; 4000][..], b"q\x00"].concat();
    let a_dict_with_a_tuple_of_it_as_key = b"}h\x00\x85Ns";
    let dicts = a_dict_with_a_tuple_of_it_as_key.repeat(34_000);
    let pickle = [b"\x80\x02(", &keep_a_text_of_4000_bytes[..], &dicts, b"l."].concat();
    let scratch = Scratch::new();
    scratch.write("p.data", pickle);

    let ran = scratch.run("params p.data --raw", 2);

    ran.says("its keys expand past the limit");
}

#[test]
#[ignore = "takes 512 MiB of memory"]
fn a_pickle_over_512_mib_is_refused() {
    let scratch = Scratch::new();
    scratch.write("p.data", b"%bin\x80\x02");
    lengthen(&scratch, "p.data", 513 * MIB as u64);

    let ran = scratch.run("params p.data --raw", 2);

    ran.says("p.data: ").says("over the limit of 512 MiB");
}
