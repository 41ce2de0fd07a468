//! The limits on textures, models and catalogues.

use super::{GIB, lengthen, words};
use crate::support::Scratch;

/// In a DDS file.
const HEIGHT_AND_WIDTH_AT: usize = 12;

#[track_caller]
fn assert_refused(scratch: &Scratch, name: &str, message: &str) {
    let ran = scratch.run(&format!("convert {name} -o out"), 2);

    ran.says(&format!("{name}: ")).says(message);
    assert!(!scratch.exists("out"));
}

#[test]
fn a_texture_over_16384_squared_is_refused() {
    let scratch = Scratch::with("textures/bc1.dds");

    scratch.overwrite("bc1.dds", HEIGHT_AND_WIDTH_AT, &words(&[16_384, 16_385]));
    assert_refused(&scratch, "bc1.dds", "over the limit of 268435456");

    // At the limit, all that is wrong is that the pixels are not there.
    scratch.overwrite("bc1.dds", HEIGHT_AND_WIDTH_AT, &words(&[16_384, 16_384]));
    assert_refused(&scratch, "bc1.dds", "cut short");
}

#[test]
fn a_texture_over_a_million_pixels_wide_is_refused() {
    let scratch = Scratch::with("textures/bc1.dds");
    scratch.overwrite("bc1.dds", HEIGHT_AND_WIDTH_AT, &words(&[1, (1 << 20) + 1]));

    assert_refused(&scratch, "bc1.dds", "over the limit of 1048576");
}

/// A model of `size` bytes, whose first packed buffer claims `count` vertices.
fn model_that_claims(count: u32, size: u64) -> Scratch {
    const MARK: &[u8] = b"ENCD";
    let scratch = Scratch::with("models/encoded.geometry");
    let model = scratch.read("encoded.geometry");
    let mark_at = model.windows(MARK.len()).position(|bytes| bytes == MARK);

    let count_at = mark_at.unwrap() + MARK.len();
    scratch.overwrite("encoded.geometry", count_at, &words(&[count]));
    lengthen(&scratch, "encoded.geometry", size);
    scratch
}

#[test]
fn a_model_that_expands_too_far_is_refused() {
    // The fixture's first buffer has vertices of 20 bytes.
    let over_256_times_its_size = model_that_claims((256 << 20) / 20 + 1, 1 << 20);
    let over_1_gib = model_that_claims(GIB as u32 / 20 + 1, 8 << 20);

    for scratch in [over_256_times_its_size, over_1_gib] {
        assert_refused(&scratch, "encoded.geometry", "model expands past the limit");
    }
}

/// A catalogue whose keys are one byte each, and whose values are all one text.
fn catalogue_that_repeats(text: &str, count: u32) -> Scratch {
    const MAGIC: u32 = 0x9504_12de;
    const HEADER_SIZE: u32 = 28;
    const DESCRIPTOR_SIZE: u32 = 8;
    let values_at = HEADER_SIZE + count * DESCRIPTOR_SIZE;
    let key_texts_at = values_at + count * DESCRIPTOR_SIZE;
    let text_at = key_texts_at + 2 * count;

    let mut file = words(&[MAGIC, 0, count, HEADER_SIZE, values_at, 0, 0]);
    for number in 0..count {
        file.extend(words(&[1, key_texts_at + 2 * number]));
    }
    file.extend(words(&[text.len() as u32, text_at]).repeat(count as usize));
    for number in 0..count {
        file.extend([b'A' + number as u8, 0]);
    }
    file.extend(text.bytes());
    file.push(0);

    let scratch = Scratch::new();
    scratch.write("a.mo", file);
    scratch
}

#[test]
fn a_catalogues_texts_may_be_16_times_its_size_and_no_more() {
    let text = "t".repeat(10_000);

    let within = catalogue_that_repeats(&text, 16).ok("convert a.mo -o -");
    assert_eq!(within.json()["P"], text);

    let past = catalogue_that_repeats(&text, 17);
    assert_refused(&past, "a.mo", "texts overlap past the limit");
}

#[test]
#[cfg_attr(not(unix), ignore = "the file would not be sparse")]
fn a_file_over_1_gib_is_not_converted() {
    let scratch = Scratch::with("textures/bc1.dds");
    super::lengthen(&scratch, "bc1.dds", super::GIB + 1);

    let ran = scratch.run("convert bc1.dds -o out", 2);

    ran.says("bc1.dds: ")
        .says("limit of 1073741824 for converting");
}
