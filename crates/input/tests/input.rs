//! Each form of a text, with the value or the fault that it gives.

use std::io;

use handfast_input::{SizeLimit, check_json, pem, status_code, text, trimmed, without_line_end};
use serde_json::json;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_encoding_gives_the_same_text() {
    for marks in ["", "\u{feff}", "\u{feff}\u{feff}"] {
        let saved = format!("{marks}a: é😀\r\n");
        let (little, big) = (u16::to_le_bytes, u16::to_be_bytes);
        for bytes in [utf16(&saved, little), utf16(&saved, big), saved.into()] {
            assert_eq!(text(&bytes).unwrap(), "a: é😀\r\n", "{bytes:?}");
        }
    }
}

#[test]
fn bytes_that_are_not_text_get_a_place_and_a_cause() {
    let cases: [(&[u8], _, _); 5] = [
        (b"a\r\ncaf\xe9", "line 2, column 4", "0xE9"),
        (b"\xef\xbb\xbf\xc3\xa9\xc3", "line 1, column 2", "0xC3"),
        (b"\xff\xfea\0\n\0b", "line 2, column 1", "cut off"),
        (b"\xff\xfea\0\0\xd8a\0", "line 1, column 2", "damaged"),
        (b"{\0\0\0}\0\0\0", "line 1, column 1", "UTF-32"),
    ];
    for (bytes, place, cause) in cases {
        let fault = text(bytes).unwrap_err();
        assert_eq!(fault.place, place, "{fault}");
        assert!(fault.cause.contains(cause), "{fault}");
    }
}

#[test]
fn a_key_with_two_values_is_refused() {
    let cases = [
        (r#"{"a": 1, "a": 2}"#, Some("line 1, column 10")),
        (r#"{"a": 1, "\u0061": 2}"#, Some("line 1, column 10")),
        ("[{\"é\":[1,2],\n\"é\":[1,3]}]", Some("line 2, column 1")),
        (r#"{"a": [1, 2], "a":[1, 2] }"#, None),
        (r#"{"a": {"a": 1}, "b": [{"a": 2}, {"a": 3}]}"#, None),
        (r#"{"a": "\",\"a\": 2", "b": "\\", "c": "a"}"#, None),
        (r#"}]:,{:,"\é"#, None),
    ];
    for (json, place) in cases {
        let fault = check_json(json).err();
        assert_eq!(fault.as_ref().map(|it| &*it.place), place, "{json}");
    }
}

#[test]
fn a_hundred_levels_are_the_most() {
    assert_eq!(check_json(&"[".repeat(100)), Ok(()));
    assert_eq!(check_json(&format!("\"{}\"", "[".repeat(200))), Ok(()));
    assert_eq!(
        check_json(&"[".repeat(101)).unwrap_err().to_string(),
        "nests deeper than the fixed limit of 100 levels, at line 1, column 101"
    );
}

#[test]
fn a_stream_is_read_up_to_the_limit() {
    assert_eq!(SizeLimit(3).read(&b"abc"[..]).unwrap(), b"abc");
    assert_eq!(
        SizeLimit(3).read(io::repeat(0)).unwrap_err().to_string(),
        "it is over the limit of 3 bytes (HANDFAST_MAX_BODY_BYTES)"
    );
}

#[test]
fn settings_lose_what_a_file_adds() {
    assert_eq!(trimmed("\u{feff} token \r\n"), "token");
    assert_eq!(without_line_end("\u{feff} pass word \r\n"), " pass word ");
    assert_eq!(pem(b"# \xe9\n\xef\xbb\xbf-----"), "# \u{fffd}\n-----");
    assert_eq!(pem(&utf16("\u{feff}-----", u16::to_le_bytes)), "-----");
}

#[test]
fn a_status_is_a_whole_number_of_three_digits_however_it_is_spelled() {
    for status in [json!(404), json!("404"), json!(" 404 "), json!(404.0)] {
        assert_eq!(status_code(&status), Some(404), "{status}");
    }
    for status in [json!(404.5), json!(99), json!(65940), json!("4xx")] {
        assert_eq!(status_code(&status), None, "{status}");
    }
}
