//! The readers of Python's pickle and marshal formats.

use crate::support::{Ran, Scratch};

/// The pickle instructions that copy the top of the stack, and make a pair of the two.
const DOUBLE: &[u8] = b"2\x86";

#[track_caller]
fn read_raw(data: &[u8], status: i32) -> Ran {
    let scratch = Scratch::new();
    scratch.write("p.data", data);
    scratch.run("params p.data --raw", status)
}

#[track_caller]
fn assert_becomes(data: &[u8], json: &str) {
    read_raw(data, 0).prints(&[json]);
}

#[track_caller]
fn assert_refused(data: &[u8], message: &str) {
    read_raw(data, 2).prints(&[]).says("p.data: ").says(message);
}

#[test]
fn text_in_any_encoding_becomes_unicode() {
    assert_becomes(
        b"(lS'\\xd0\\xaf\\n\\101'\naS'caf\\xe9'\naV\\u042f\xe9\\ud83d\\udd11\na.",
        r#"["Я\nA","café","Яé🔑"]"#,
    );
}

#[test]
fn a_text_pickle_may_have_windows_line_endings() {
    assert_becomes(b"(lp1\r\nVa\r\naI01\r\na.\r\n", r#"["a",true]"#);
}

#[test]
fn long_integers_keep_every_digit() {
    assert_becomes(
        b"(L-123456789012345678901234567890L\n\x8a\x09\0\0\0\0\0\0\0\0\x01t.",
        "[-123456789012345678901234567890,18446744073709551616]",
    );
}

#[test]
fn floats_stay_floats_and_are_null_where_json_has_no_number() {
    assert_becomes(
        b"(Fnan\nFinf\nF-inf\nF-0.0\nF1e-07\nF2\nt.",
        "[null,null,null,-0.0,1e-7,2.0]",
    );
}

#[test]
fn keys_of_any_type_become_text() {
    assert_becomes(
        b"(NK\x01\x88K\x02F1.5\nK\x03(K\x01U\x01atK\x04d.",
        r#"{"1.5":3,"[1,\"a\"]":4,"null":1,"true":2}"#,
    );
}

#[test]
fn keys_that_only_look_alike_are_both_kept() {
    assert_becomes(
        b"(K\x01K\x01U\x011K\x02U\x01aK\x03U\x01aK\x04d.",
        r#"{"1":2,"1#2":1,"a":4}"#,
    );
}

#[test]
fn a_set_becomes_a_sorted_list() {
    assert_becomes(
        b"c__builtin__\nfrozenset\n((U\x01bK\x0aU\x01aK\x09ltR.",
        r#"[9,10,"a","b"]"#,
    );
}

#[test]
fn a_value_is_null_only_where_it_is_inside_itself() {
    let list_in_itself = b"]q\x00(h\x00K\x01e.";
    let two_in_each_other = b"(}q\x00U\x01b}q\x01U\x01ah\x00ssh\x01t.";

    assert_becomes(list_in_itself, "[null,1]");
    assert_becomes(two_in_each_other, r#"[{"b":{"a":null}},{"a":{"b":null}}]"#);
}

#[test]
fn an_object_becomes_its_state() {
    let stored_before_its_state = b"\x80\x02(cm\nC\n)\x81q\x01\x85h\x01}U\x01xK\x01sbt.";
    let with_slots = b"\x80\x02cm\nC\n)\x81(}U\x01aK\x01s}U\x01bK\x02stb.";
    let old_style = b"(im\nOld\n(S'a'\nI1\ndb.";

    assert_becomes(stored_before_its_state, r#"[[{"x":1}],{"x":1}]"#);
    assert_becomes(with_slots, r#"{"a":1,"b":2}"#);
    assert_becomes(old_style, r#"{"a":1}"#);
}

#[test]
fn a_subclass_of_a_container_keeps_its_items() {
    let of_dict = b"ccopy_reg\n_reconstructor\n(cGameParams\nGPData\n\
        c__builtin__\ndict\n(S'k'\nI1\ndtR(S'a'\nI2\ndb.";
    let of_list = b"\x80\x02cm\nList\n)\x81(K\x01e}U\x01aK\x02sb.";
    let ordered_dict = b"ccollections\nOrderedDict\n(((S'b'\nI1\nlltR.";

    assert_becomes(of_dict, r#"{"a":2,"k":1}"#);
    assert_becomes(of_list, r#"{"__items__":[1],"a":2}"#);
    assert_becomes(ordered_dict, r#"{"b":1}"#);
}

#[test]
fn a_call_is_shown_and_never_made() {
    assert_becomes(
        b"cos\nsystem\n(S'echo run'\ntR.",
        r#"{"__args__":["echo run"]}"#,
    );
}

#[test]
fn a_huge_memo_number_is_harmless() {
    assert_becomes(b"]r\xff\xff\xff\xffU\x01\x7fa.", r#"["\u007f"]"#);
}

#[test]
fn a_value_that_doubles_over_and_over_is_refused() {
    let pickle = [&b"\x80\x02]"[..], &DOUBLE.repeat(60), b"."].concat();

    assert_refused(&pickle, "expand past the limit");
}

#[test]
fn a_cycle_that_doubles_over_and_over_is_refused() {
    // Over 10 million visits from 50 bytes.
    let list_in_itself = b"\x80\x02]2a";
    let pickle = [&list_in_itself[..], &DOUBLE.repeat(22), b"."].concat();

    assert_refused(&pickle, "cycles expand past the limit");
}

#[test]
fn lists_that_all_hold_each_other_are_refused() {
    let mut pickle = Vec::new();
    let mut get_all = Vec::new();
    for list in 0..30 {
        pickle.extend([b']', b'q', list]);
        get_all.extend([b'h', list]);
    }
    for list in 0..30 {
        pickle.extend([b'h', list, b'(']);
        pickle.extend(&get_all);
        pickle.push(b'e');
    }
    pickle.push(b'.');

    assert_refused(&pickle, "cycles expand past the limit");
}

#[test]
fn many_copies_of_one_long_list_are_refused() {
    let mut pickle = b"cbuiltins\nset\nq\x00(".to_vec();
    pickle.extend([b'N'; 50_000]);
    pickle.extend(b"l\x85q\x01");
    let make_a_set_of_it = b"h\x00h\x01R";
    pickle.extend(make_a_set_of_it.repeat(50_000));
    pickle.push(b'.');

    assert_refused(&pickle, "copies its containers");
}

#[test]
fn deep_nesting_is_refused() {
    let pickle = [&b"\x80\x02]"[..], &[0x85; 100_000], b"."].concat();
    let marshal = [b"%bin", &b"[\x01\0\0\0".repeat(100_000)[..]].concat();

    assert_refused(&pickle, "nested deeper than the limit of 256");
    assert_refused(&marshal, "nested deeper");
}

#[test]
fn a_length_past_the_end_is_refused() {
    let pickle = b"\x80\x04\x8e\xff\xff\xff\xff\xff\xff\xff\x7f.";
    let marshal = b"%bin[\xff\xff\xff\x7fN";

    assert_refused(pickle, "cut short");
    assert_refused(marshal, "cut short");
}

#[test]
fn malformed_data_is_refused_with_its_cause() {
    assert_refused(b"\x80\x06N.", "unsupported protocol 6");
    assert_refused(b"(h\x05.", "object 5");
    assert_refused(b"%bin\x01\x02\x9c\x78", "zlib");
    assert_refused(b"hello", "not game data");
}

#[test]
fn data_without_entries_is_converted_whole() {
    let scratch = Scratch::new();
    scratch.write("other.data", "%bin((S'a'\nI1\ndI2\nl.");

    let ran = scratch.ok("convert other.data -o -");

    ran.prints(&[r#"[{"a":1},2]"#]);
}

#[test]
fn marshal_data_converts() {
    let expected =
        r#"{"0":{"EU":{"4290000001":2}},"1":{"7":-1180591620717411303424,"8":[1.5,null,true]}}"#;

    let ran = Scratch::with("params/UIParams.data").ok("convert UIParams.data -o -");

    ran.prints(&[expected]);
}

#[test]
fn marshal_data_may_refer_to_an_earlier_text() {
    assert_becomes(b"%bin{t\x01\0\0\0aR\0\0\0\x000", r#"{"a":"a"}"#);
}
