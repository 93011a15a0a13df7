//! The test's end of a TCP connection. The bench loses nothing, so nothing is sent twice.

use std::net::{IpAddr, SocketAddr};

use router_wire::ip::{self, Packet};
use router_wire::tcp::{Segment, flag};

use crate::Bench;

/// A segment's flags, its first sequence number, the one after its last, and its bytes.
type Taken = (u8, u32, u32, Vec<u8>);

pub struct Stream {
    net: usize,
    pub own: SocketAddr,
    pub router: SocketAddr,
    next: u32,
    expected: u32,
    /// The router has closed or reset it, as of the last [`Stream::read`].
    pub is_closed: bool,
    /// What it tells the router that it has room for. With 0 it has stopped reading.
    pub window: u16,
}

impl Stream {
    fn new(net: usize, own: SocketAddr, router: SocketAddr) -> Self {
        Self { net, own, router, next: 1000, expected: 0, is_closed: false, window: u16::MAX }
    }

    /// Opens a connection to the router. `None` if that refuses it or does not answer.
    pub fn connect(
        bench: &mut Bench,
        net: usize,
        own: SocketAddr,
        router: SocketAddr,
    ) -> Option<Self> {
        let mut stream = Self::new(net, own, router);
        stream.send(bench, flag::SYN, &[]);
        let (_, (flags, _, end, _)) = stream.take(bench).pop()?;
        stream.expected = (flags == flag::SYN | flag::ACK).then_some(end)?;
        stream.send(bench, flag::ACK, &[]);
        Some(stream)
    }

    /// Answers the router's latest attempt to connect to `own`, if it has made one.
    pub fn accept(bench: &mut Bench, own: SocketAddr) -> Option<Self> {
        let mut stream = Self::requested(bench, own)?;
        stream.send(bench, flag::SYN | flag::ACK, &[]);
        Some(stream)
    }

    /// The same attempt, not yet answered.
    pub fn requested(bench: &mut Bench, own: SocketAddr) -> Option<Self> {
        let mut all = bench.take_packets(|packet| {
            let it = segment_to(own, packet).filter(|it| it.flags == flag::SYN)?;
            Some((SocketAddr::new(packet.source(), it.source_port), it.end()))
        });
        let (sent, (router, expected)) = all.pop()?;
        Some(Self { expected, ..Self::new(sent.net, own, router) })
    }

    pub fn send(&mut self, bench: &mut Bench, flags: u8, payload: &[u8]) {
        let segment = Segment {
            source_port: self.own.port(),
            destination_port: self.router.port(),
            sequence: self.next,
            acknowledgment: self.expected,
            window: self.window,
            flags,
            payload,
        };
        self.next = segment.end();
        let header = ip::Header::new(self.own.ip(), self.router.ip(), ip::TCP);
        bench.ip(self.net, header, &segment.emit(header.ends()));
    }

    pub fn write(&mut self, bench: &mut Bench, bytes: &[u8]) {
        bytes.chunks(1200).for_each(|chunk| self.send(bench, flag::ACK | flag::PSH, chunk));
    }

    /// All that the router has written since the last call.
    pub fn read(&mut self, bench: &mut Bench) -> Vec<u8> {
        let mut bytes = Vec::new();
        loop {
            let before = self.expected;
            for (_, (flags, sequence, end, payload)) in self.take(bench) {
                self.is_closed |= flags & flag::RST != 0;
                // A segment that waited long for its acknowledgment has been sent again.
                let known = self.expected.wrapping_sub(sequence) as usize;
                if let Some(new) = payload.get(known..).filter(|_| self.window > 0) {
                    bytes.extend(new);
                    self.is_closed |= flags & flag::FIN != 0;
                    self.expected = end;
                }
            }
            if self.expected == before {
                return bytes;
            }
            self.send(bench, flag::ACK, &[]);
        }
    }

    pub fn close(&mut self, bench: &mut Bench) {
        self.send(bench, flag::ACK | flag::FIN, &[]);
    }

    pub fn reset(&mut self, bench: &mut Bench) {
        self.send(bench, flag::ACK | flag::RST, &[]);
    }

    fn take(&self, bench: &mut Bench) -> Vec<(crate::Sent, Taken)> {
        bench.take_packets(|packet| {
            let it = segment_to(self.own, packet)?;
            let from = SocketAddr::new(packet.source(), it.source_port);
            (from == self.router).then(|| (it.flags, it.sequence, it.end(), it.payload.to_vec()))
        })
    }
}

fn segment_to(to: SocketAddr, packet: Packet<'_>) -> Option<Segment<'_>> {
    let is_for = |address: IpAddr| packet.protocol() == ip::TCP && address == to.ip();
    let segment = is_for(packet.destination()).then(|| Segment::parse(packet).unwrap())?;
    (segment.destination_port == to.port()).then_some(segment)
}
