//! Lets an IPv6 address start or end with `::` without quotes, as in `{to: ::/0}` and `[ff05::]`.
//!
//! The parser would take such a colon for the end of a key. So it is shown a letter in place of
//! the two, which has as many bytes and leaves every position as it is.

use std::net::Ipv6Addr;

const STAND_IN: &str = "\u{2d0}";
const ENDS_OF_WORDS: [char; 11] = [' ', '\t', '\r', '\n', ',', '[', ']', '{', '}', '/', '\u{2028}'];

/// `None` if the text can be parsed as it is.
pub(super) fn hide_colons(text: &str) -> Option<String> {
    if !text.contains("::") || text.contains(STAND_IN) {
        return None;
    }
    let mut hidden = String::with_capacity(text.len());
    for part in text.split_inclusive(ENDS_OF_WORDS) {
        let word = part.trim_end_matches(ENDS_OF_WORDS);
        match (word.starts_with("::") || word.ends_with("::")) && word.parse::<Ipv6Addr>().is_ok() {
            true => hidden += &part.replace("::", STAND_IN),
            false => hidden += part,
        }
    }
    (hidden != text).then_some(hidden)
}

pub(super) fn with_colons(value: &str) -> String {
    value.replace(STAND_IN, "::")
}
