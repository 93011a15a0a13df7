#![no_main]

mod sealed;

use router_wire::ip::{Ends, OSPF};
use router_wire::ipv6;
use router_wire::ospf::{Body, Message};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The addresses add nothing to the checksum, so the pseudo-header is the length and the protocol.
    let ends = Ends { source: ipv6([0; 8]), destination: ipv6([0; 8]) };
    let pseudo_header = [(bytes.len() as u16).to_be_bytes(), [0, OSPF]].concat();
    let sealed = sealed::at(pseudo_header.len() + 12, &[&pseudo_header, bytes].concat());
    let Ok(message) = Message::parse_between(ends, &sealed[pseudo_header.len()..]) else { return };
    assert!(Message::parse_between(ends, &message.emit_between(ends)).is_ok(), "{message:?}");
    // An LSA's own checksum would keep random bytes from the parser of its body.
    if let Body::LsUpdate { lsas } = &message.body {
        lsas.iter().for_each(|lsa| _ = lsa.body_as(lsa.header().id.kind));
    }
});
