use serde_json::{Value, json};

use crate::Source;

fn read(text: &str) -> Result<Value, String> {
    Source::new("lab.yaml", text).to_json().map_err(|failure| failure.to_string())
}

#[test]
fn what_is_lax_but_usual_is_read() {
    for (text, value) in [
        ("a: [x,\ny]", json!(["x", "y"])),
        ("a: \"x\ny\"#comment", json!("x y")),
        (
            "a: [~, null, NULL, 'null', !!str null, !!null ~]",
            json!([null, null, null, "null", "null", null]),
        ),
        ("a: !<tag:yaml.org,2002:str> 007", json!("007")),
        ("a: [!!str, x, !<tag:yaml.org,2002:str>, !!str,y]", json!(["", "x", "", "", "y"])),
        ("a: [hello!, 'and !x, too'] # !y, z", json!(["hello!", "and !x, too"])),
        ("b: &x 1\nc: &x 2\nd: &y 3\na: *x", json!("2")),
        (
            "a: [::/0, ff05::, ff05::1, '::', ::1]",
            json!(["::/0", "ff05::", "ff05::1", "::", "::1"]),
        ),
        ("a: {::/0: r1, group: FF05::}", json!({ "::/0": "r1", "group": "FF05::" })),
        ("a: ff05::\nb: 1", json!("ff05::")),
        ("a: |\n  no line break", json!("no line break")),
        ("a: >\n  one\n  line\n ", json!("one line\n")),
    ] {
        assert_eq!(read(text).unwrap()["a"], value, "{text}");
    }
}

#[test]
fn what_is_broken_is_refused_at_its_place() {
    for (text, words, place) in [
        ("a: [!x, y]", "without a !tag", "1:5"),
        ("a: {b: !<x>, c: 1}", "without a !tag", "1:8"),
        ("a: !x y", "without a !tag", "1:4"),
        ("a: \"x\\", "while scanning a quoted scalar", "1:7"),
        ("a: 1\nb: *x", "unknown anchor", "2:4"),
        ("a: &x [*x]", "recursion limit", "1:4"),
        (&"- ".repeat(100_000), "recursion limit", "1:257"),
        ("a: \u{1}", "control characters are not allowed at position 3", "1:1"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains(words) && error.contains(&format!("lab.yaml:{place}\n")), "{error}");
    }
}
