//! The input is a message from its type on, so that random bytes get past the marker and the length.

#![no_main]

use router_wire::bgp::{self, MARKER, Message, Terms};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let length = (MARKER.len() + 2 + input.len()) as u16;
    let bytes = [&MARKER[..], &length.to_be_bytes(), input].concat();
    _ = (bgp::frame(input), Message::parse_guessing(&bytes));
    for (four_octet, internal) in [(true, true), (true, false), (false, true), (false, false)] {
        let terms = Terms { four_octet, internal };
        let Ok(message) = Message::parse(&bytes, terms) else { continue };
        // An UPDATE may become several messages.
        let mut stream = &message.emit(terms)[..];
        while !stream.is_empty() {
            let first = bgp::frame(stream).unwrap().unwrap();
            assert!(Message::parse(first, terms).is_ok(), "{message:?}");
            stream = &stream[first.len()..];
        }
    }
});
