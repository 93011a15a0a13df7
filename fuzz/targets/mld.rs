#![no_main]

use router_wire::ip::Ends;
use router_wire::mld::Message;
use router_wire::{Family, ipv6};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let ends =
        Ends { source: ipv6([0xfe80, 0, 0, 0, 0, 0, 0, 1]), destination: Family::V6.highest() };
    _ = Message::parse(ends, bytes);
    if let Ok(message) = Message::parse_unchecked(bytes) {
        assert_eq!(Message::parse(ends, &message.emit(ends)), Ok(message));
    }
});
