//! Ethernet, ARP, both families of IP and ICMP, neighbor discovery, UDP and CBT's data header.

#![no_main]

mod sealed;

use router_wire::{Family, arp, cbt, ethernet, icmp, ip, nd, udp};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = (ethernet::Header::parse(bytes), arp::Message::parse(bytes), udp::Datagram::peek(bytes));
    _ = (
        icmp::Header::parse(ip::Ends::ANY_IPV4, &sealed::at(2, bytes)),
        cbt::DataHeader::parse(&sealed::at(4, bytes)),
    );
    let length = bytes.first().map_or(0, |first| usize::from(first & 15) * 4).min(bytes.len());
    let whole = [&sealed::at(10, &bytes[..length]), &bytes[length..]].concat();
    _ = ip::Packet::peek(&whole);
    if let Ok(packet) = ip::Packet::parse(&whole) {
        _ = (udp::Datagram::parse(packet), packet.fragments(68, 0));
    }
    as_ipv6(bytes);
    as_icmpv6(bytes);
});

/// With the version and the length mended.
fn as_ipv6(bytes: &[u8]) {
    let Some(length) = bytes.len().checked_sub(ip::v6::HEADER_LENGTH) else { return };
    let whole = [&[0x60, 0, 0, 0], &(length as u16).to_be_bytes()[..], &bytes[6..]].concat();
    _ = ip::Packet::peek(&whole[..whole.len() - length / 2])
        .map(|it| (it.payload(), it.fragment()));
    if let Ok(packet) = ip::Packet::parse(&whole) {
        _ = (udp::Datagram::parse(packet), ip::v6::fault(packet), ip::v6::has_router_alert(packet));
        _ = (packet.reassembled(packet.payload()), icmp::is_error(packet));
        for piece in packet.fragments(ip::v6::MIN_MTU, 1) {
            assert!(ip::Packet::parse(piece.view().bytes()).is_ok());
        }
    }
}

/// Between addresses of zeros, the pseudo-header adds only the length and the protocol.
fn as_icmpv6(bytes: &[u8]) {
    let ends = ip::Ends { source: Family::V6.unspecified(), destination: Family::V6.unspecified() };
    let pseudo_header = [(bytes.len() as u16).to_be_bytes(), [0, ip::ICMPV6]].concat();
    let message = &sealed::at(6, &[&pseudo_header, bytes].concat())[4..];
    _ = icmp::Header::parse(ends, message);
    if let Ok(discovery) = nd::Message::parse(ends, message) {
        assert_eq!(nd::Message::parse(ends, &discovery.emit(ends)), Ok(discovery));
    }
}
