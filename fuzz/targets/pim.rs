#![no_main]

mod sealed;

use router_wire::ip::{self, Ends};
use router_wire::ipv6;
use router_wire::pim::Message;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // This source cancels the rest of the pseudo-header, so one checksum serves both families.
    let rest = (bytes.len() + usize::from(ip::PIM)) % 0xffff;
    let source = ipv6([0, 0, 0, 0, 0, 0, 0, !(rest as u16)]);
    for ends in [Ends::ANY_IPV4, Ends { source, destination: ipv6([0; 8]) }] {
        if let Ok(message) = Message::parse(ends, &sealed::at(2, bytes)) {
            assert!(Message::parse(ends, &message.emit(ends)).is_ok(), "{message:?}");
        }
    }
});
