//! How `decode` puts TCP back together. The input is a row of segments, each after five bytes that
//! give its direction, port, numbers, flags and length, and how much of it was not captured.

#![no_main]

use std::time::Duration;

use labctl_inspect::{Decoder, Frame};
use router_wire::tcp::Segment;
use router_wire::{bgp, ip, ipv4, msdp};

const RAW_IP: u32 = 101;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (mut decoder, mut rest, mut time) = (Decoder::default(), input, Duration::ZERO);
    while let Some((&[kind, sequence, acknowledgment, flags, length], after)) =
        rest.split_first_chunk()
    {
        let payload;
        (payload, rest) = after.split_at(after.len().min(length.into()));
        let port = if kind & 2 == 0 { bgp::PORT } else { msdp::PORT };
        // The numbers wrap.
        let [sequence, acknowledgment] =
            [sequence, acknowledgment].map(|it| u32::from(it).wrapping_sub(64));
        let (source_port, destination_port, window) = (port, port, 0);
        let segment = Segment {
            source_port,
            destination_port,
            sequence,
            acknowledgment,
            flags,
            window,
            payload,
        };
        let header = ip::Header::new(ipv4(10, 0, 0, kind & 1), ipv4(10, 0, 0, !kind & 1), ip::TCP);
        let packet = header.emit(0, &segment.emit(header.ends())).unwrap();
        let (bytes, missing) = (packet.view().bytes(), usize::from(kind >> 3));
        time += Duration::from_secs((kind & 4).into());
        let frame = Frame { time, link: RAW_IP.into(), bytes: &bytes[..bytes.len() - missing] };
        assert!(decoder.decode(&frame, missing).fields.contains_key("protocol"));
    }
});
