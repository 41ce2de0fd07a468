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
        b"(K\x01K\x01U\x011K\x02U\x01aK\x03d.",
        r#"{"1":2,"1#2":1,"a":3}"#,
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
        pickle.extend([b']', b'q', list, b'0']);
        get_all.extend([b'h', list]);
    }
    for list in 0..30 {
        pickle.extend([b'h', list, b'(']);
        pickle.extend(&get_all);
        pickle.extend(b"e0");
    }
    pickle.extend(b"h\0.");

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

/// A frozenset of the members, in this order.
fn set_of(members: &[&[u8]]) -> Vec<u8> {
    [&b"("[..], &members.concat(), b"\x91"].concat()
}

#[test]
fn a_set_of_any_members_is_the_same_in_every_order() {
    let mut members: [&[u8]; 7] = [
        b"L9007199254740993\n",
        b"F9007199254740992\n",
        b"K\x0aU\x01a\x86",
        b"K\x09U\x01b\x86",
        b"(K\x03K\x01\x91",
        b"(K\x02\x91",
        b"(im\nC\n(U\x01zK\x01U\x01aK\x02db",
    ];
    let json = r#"[9007199254740992.0,9007199254740993,[1,3],[2],[9,"b"],[10,"a"],{"a":2,"z":1}]"#;

    for _ in 0..members.len() {
        members.rotate_left(1);
        assert_becomes(&[&set_of(&members)[..], b"."].concat(), json);
    }
}

#[test]
fn a_set_that_is_a_key_is_sorted_and_has_each_member_once() {
    let key = set_of(&[b"K\x02", b"K\x01", b"F2\n"]);

    assert_becomes(&[b"}", &key[..], b"Ns."].concat(), r#"{"[1,2]":null}"#);
}

#[test]
fn members_that_point_back_to_their_set_are_sorted_by_the_rest() {
    assert_becomes(
        b"\x80\x04\x8fq\x00(h\x00K\x02\x86h\x00K\x01\x86\x90.",
        "[[null,1],[null,2]]",
    );
}

#[test]
fn a_lone_surrogate_costs_only_itself() {
    let text = b"\x0b\0\0\0\xd0\xaf\xed\xa0\xbd\xed\xb4\x91\xed\xa0\xbd";
    let pickle = [&b"(X"[..], text, b"l."].concat();
    let marshal = [&b"%bin[\x01\0\0\0u"[..], text].concat();

    for data in [pickle, marshal] {
        let ran = read_raw(&data, 0);
        ran.prints(&["[\"Я🔑\u{fffd}\"]"]).says("lone surrogates");
    }
}

#[test]
fn what_json_cannot_show_is_mentioned_once() {
    let cases: [(&[u8], &str); 4] = [
        (b"(U\x01\xe9U\x01\xe8l.", "Latin-1"),
        (b"(Fnan\nFinf\nl.", "NaN or infinite"),
        (b"]2a.", "inside themselves"),
        (b"(K\x01NU\x011Nd.", "such as #2"),
    ];

    for (data, warning) in cases {
        read_raw(data, 0).says("p.data: ").says_once(warning);
    }
    read_raw(b"(U\x02\xd0\xafF1.5\nl.", 0).never_says("warning");
}

#[test]
fn data_that_would_be_lost_or_guessed_is_refused() {
    assert_refused(b"].].", "besides its root");
    assert_refused(b"(C\x01aK\x01\x8c\x01aK\x02d.", "JSON holds only one");
    assert_refused(b"(Pid\nl.", "data outside it");
    assert_refused(b"(K\x01Ql.", "data outside it");
    assert_refused(b"(\x8c\x01\xe9l.", "not UTF-8");
}

#[test]
fn no_part_of_data_without_entries_is_taken_for_the_whole() {
    let scratch = Scratch::new();
    scratch.write("other.data", "%bin((S'a'\nI1\ndI2\nl.");

    scratch
        .run("params other.data", 2)
        .prints(&[])
        .says("--raw");
}

#[test]
fn indentation_counts_towards_the_limit() {
    let value = [&b"N"[..], &DOUBLE.repeat(26), &[0x85; 200]].concat();
    let scratch = Scratch::new();
    scratch.write("p.data", [b"(U\x01a", &value[..], b"U\x01bNd."].concat());

    for options in ["", "--split out"] {
        let ran = scratch.run(&format!("params p.data --pretty {options}"), 2);
        ran.prints(&[]).says("p.data: indented");
    }
    scratch.ok("params p.data --pretty b");
}

#[test]
fn long_numbers_count_at_their_length() {
    let pickle = [
        &b"\x80\x02F-1.2345678901234567e-100\n"[..],
        &DOUBLE.repeat(30),
        b".",
    ]
    .concat();

    assert_refused(&pickle, "16 GiB");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it needs Linux's limit on data")]
fn too_little_memory_is_an_error_whatever_grows() {
    let growing: [(&[u8], usize); 5] = [
        (b"N", 4 << 20),
        (b"(", 4 << 20),
        (b"\x94", 4 << 20),
        (b"N\x850", 1 << 20),
        (b"Na", 4 << 20),
    ];

    for (opcodes, count) in growing {
        let scratch = Scratch::new();
        scratch.write(
            "p",
            [&b"\x80\x04]"[..], &opcodes.repeat(count), b"."].concat(),
        );
        let mut command = scratch.program("sh");
        command.args(["-c", "ulimit -d 32768 && exec \"$0\" params p --raw -j 1"]);
        command.arg(env!("CARGO_BIN_EXE_depack"));

        Ran::of(&mut command, 2).says("not enough memory");
    }
}
