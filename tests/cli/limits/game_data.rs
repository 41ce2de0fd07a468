//! The limits on pickles that tests/cli/pickle.rs does not reach.

use super::words;
use crate::support::{Ran, Scratch};

/// Pickle instructions.
const PROTOCOL_2: &[u8] = b"\x80\x02";
const LONG_INTEGER: &[u8] = b"\x8b";
const TEXT: &[u8] = b"X";
const NONE: &[u8] = b"N";
const EMPTY_DICT: &[u8] = b"}";
const TUPLE_OF_ONE: &[u8] = b"\x85";
const SET_ITEM: &[u8] = b"s";
const STOP: &[u8] = b".";

#[track_caller]
fn read_pickle(instructions: &[u8], status: i32) -> Ran {
    let scratch = Scratch::new();
    scratch.write("p.data", [PROTOCOL_2, instructions, STOP].concat());
    scratch.run("params p.data --raw", status)
}

/// An instruction with a length, and that many bytes.
fn sized(instruction: &[u8], length: usize) -> Vec<u8> {
    [instruction, &words(&[length as u32]), &vec![b'a'; length]].concat()
}

/// A dictionary whose one key is `innermost` in `depth` tuples.
fn with_key(innermost: &[u8], depth: usize) -> Vec<u8> {
    let tuples = TUPLE_OF_ONE.repeat(depth);
    [EMPTY_DICT, innermost, &tuples, NONE, SET_ITEM].concat()
}

#[test]
fn an_integer_may_have_8192_bytes_and_no_more() {
    read_pickle(&sized(LONG_INTEGER, 8192), 0);

    read_pickle(&sized(LONG_INTEGER, 8193), 2).says("limit of 8192 bytes");
}

#[test]
fn a_key_that_is_not_text_may_have_4096_bytes_and_no_more() {
    let longest = 4096 - r#"[""]"#.len();

    read_pickle(&with_key(&sized(TEXT, longest), 1), 0);

    let ran = read_pickle(&with_key(&sized(TEXT, longest + 1), 1), 2);
    ran.says("key is longer than the limit of 4096 bytes");
}

#[test]
fn a_key_may_have_16_levels_and_no_more() {
    read_pickle(&with_key(NONE, 16), 0);

    read_pickle(&with_key(NONE, 17), 2).says("key is nested deeper than the limit of 16");
}
