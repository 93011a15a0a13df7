//! Ethernet, ARP, IPv4, ICMP, UDP and CBT's data header.

#![no_main]

mod sealed;

use router_wire::{arp, cbt, ethernet, icmp, ip, udp};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = (ethernet::Header::parse(bytes), arp::Message::parse(bytes), udp::Datagram::peek(bytes));
    _ = (icmp::Header::parse(ip::Ends::ANY_IPV4, &sealed::at(2, bytes)), cbt::DataHeader::parse(&sealed::at(4, bytes)));
    let length = bytes.first().map_or(0, |first| usize::from(first & 15) * 4).min(bytes.len());
    let whole = [&sealed::at(10, &bytes[..length]), &bytes[length..]].concat();
    _ = ip::Packet::peek(&whole);
    if let Ok(packet) = ip::Packet::parse(&whole) {
        _ = (udp::Datagram::parse(packet), packet.fragments(68, 0));
    }
});
