//! TCP in the router, under a protocol that sends back what it is sent.

use std::net::SocketAddr;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use router_bench::Bench;
use router_border::{Change, Component, ComponentId, Context, Flow, Oif, Upstream};
use router_config::{Catalog, Description, Protocol, Runs};
use router_stack::limits;
use router_stack::tcp::News;
use router_wire::tcp::{Segment, flag};
use router_wire::{Family, ip};

use crate::bench::{OWN, Stream, config_in, peer_in};
use crate::{ospf, pim};

const PORT: u16 = 7;

struct Echo;

impl Component for Echo {
    fn start(&mut self, cx: &mut Context) {
        [1, 2]
            .into_iter()
            .for_each(|it| cx.allow_connections(PORT, peer_in(cx.family(), 0, it), 9));
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        let at = |cx: &Context, last| peer_in(cx.family(), 0, last);
        match change {
            Change::Interface(_) => _ = cx.connect(PORT, at(cx, OWN), at(cx, 2)),
            Change::Connection(id, News::Connected) => cx.write(id, b"hello").unwrap(),
            Change::Connection(id, News::Data(bytes)) => {
                if let Err(reason) = cx.write(id, bytes) {
                    cx.discard_from(at(cx, 1), reason);
                    cx.close(id);
                }
            }
            _ => {}
        }
    }

    fn outgoing(&self, _: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        Vec::new()
    }
}

const ECHO: Protocol = &Description {
    name: "echo",
    runs: Runs::Everywhere(|_, router| router.add_assistant(ComponentId(0), Box::new(Echo))),
    ..Description::PLAIN
};

fn in_both_families(test: impl Fn(&mut Bench, &dyn Fn(u8, u16) -> SocketAddr)) {
    for family in Family::BOTH {
        let config = config_in(family, &[("only", pim::PIM_DM, None, 1)]);
        let mut bench = Bench::new(&Catalog::new(&[ospf::OSPF, pim::PIM_DM, ECHO]), &config);
        test(&mut bench, &|last, port| SocketAddr::new(peer_in(family, 0, last), port));
    }
}

#[test]
fn only_an_allowed_peer_can_connect_and_its_bytes_keep_their_order() {
    in_both_families(|bench, at| {
        assert!(Stream::connect(bench, 0, at(3, 5000), at(OWN, PORT)).is_none());
        assert_eq!(bench.drops("unknown-neighbor"), 1);
        let mut stream = Stream::connect(bench, 0, at(1, 5000), at(OWN, PORT)).unwrap();
        let bytes: Vec<_> = (0..30_000_u32).map(|it| (it % 251) as u8).collect();
        stream.write(bench, &bytes);
        assert!(stream.read(bench) == bytes && !stream.is_closed);
        stream.close(bench);
        assert!(stream.read(bench).is_empty() && stream.is_closed);
    });
}

#[test]
fn a_lost_segment_is_sent_again() {
    in_both_families(|bench, at| {
        assert!(Stream::requested(bench, at(2, PORT)).is_some());
        bench.wait(1.1);
        let mut stream = Stream::accept(bench, at(2, PORT)).unwrap();
        let lost = bench.take(ip::TCP).pop().unwrap().packet;
        assert_eq!(
            (Segment::parse(lost.view()).unwrap().payload, lost.view().ttl()),
            (&b"hello"[..], 9)
        );
        assert_eq!(stream.read(bench), b"");
        bench.wait(4.0);
        assert_eq!(stream.read(bench), b"hello");
    });
}

#[test]
fn a_peer_that_stops_reading_meets_the_limit_and_hurts_no_other() {
    in_both_families(|bench, at| {
        let mut other = Stream::accept(bench, at(2, PORT)).unwrap();
        let mut stream = Stream::connect(bench, 0, at(1, 5000), at(OWN, PORT)).unwrap();
        stream.window = 0;
        stream.write(bench, &vec![0; 2 * limits::BACKLOG.size]);
        assert_eq!(bench.drops(limits::BACKLOG.name), 1);
        other.write(bench, b" again");
        assert_eq!(other.read(bench), b"hello again");
        bench.wait(11.0);
        assert!(stream.read(bench).is_empty() && stream.is_closed);
    });
}

#[test]
fn half_open_connections_make_way_and_open_ones_are_bounded() {
    in_both_families(|bench, at| {
        for source_port in 1..100 {
            let syn = Segment {
                source_port,
                destination_port: PORT,
                flags: flag::SYN,
                ..Segment::default()
            };
            let header = ip::Header::new(at(1, 0).ip(), at(OWN, 0).ip(), ip::TCP);
            bench.ip(0, header, &syn.emit(header.ends()));
        }
        let opened =
            (5000..5010).filter_map(|port| Stream::connect(bench, 0, at(1, port), at(OWN, PORT)));
        assert_eq!(opened.count(), limits::CONNECTIONS.size);
        assert_eq!(bench.drops(limits::CONNECTIONS.name), 6);
    });
}

/// A peer's segment. Its numbers are given as steps from those that the router would expect.
#[derive(Clone, Debug)]
struct Odd {
    flags: u8,
    steps: [i32; 2],
    window: u16,
    options: &'static [u8],
    length: usize,
    pause: f64,
}

/// Sizes of a segment, scales of the window, selective acknowledgments, and lengths that lie.
const OPTIONS: &[&[u8]] = &[
    &[],
    &[],
    &[2, 4, 5, 180, 3, 3, 14, 1, 4, 2, 1, 1],
    &[2, 4, 0, 0],
    &[2, 4, 0, 1, 3, 3, 255, 0],
    &[2, 4, 0, 60, 4, 2, 8, 10, 0, 0, 0, 1, 0, 0, 0, 0],
    &[5, 10, 0, 0, 0, 9, 0, 0, 0, 1, 0, 0],
    &[2, 0, 8, 40],
];

fn odd() -> impl Strategy<Value = Odd> {
    let flags = prop_oneof![30 => Just(flag::ACK), 1 => any::<u8>()];
    let step = || prop_oneof![4 => Just(0), 2 => -2..3, 2 => -5000..5000, 1 => any::<i32>()];
    let window = prop_oneof![0..3_u16, 0..5000_u16, any::<u16>()];
    let (length, pause) = (select(&[0, 0, 1, 700, 1400][..]), select(&[0.0, 0.0, 0.3, 3.0][..]));
    (flags, [step(), step()], window, select(OPTIONS), length, pause).prop_map(
        |(flags, steps, window, options, length, pause)| Odd {
            flags,
            steps,
            window,
            options,
            length,
            pause,
        },
    )
}

impl Odd {
    fn emit(&self, ends: ip::Ends, [sequence, acknowledgment]: [u32; 2]) -> Vec<u8> {
        let segment = Segment {
            source_port: 5000,
            destination_port: PORT,
            sequence: sequence.wrapping_add_signed(self.steps[0]),
            acknowledgment: acknowledgment.wrapping_add_signed(self.steps[1]),
            flags: self.flags,
            window: self.window,
            payload: &[self.options, &vec![7; self.length]].concat(),
        };
        // The urgent pointer takes from the checksum what the longer header adds to it.
        let (mut bytes, words) = (segment.emit(ends), (self.options.len() as u8 / 4) << 4);
        (bytes[12], bytes[18], bytes[19]) = (bytes[12] + words, !words, 0xff);
        bytes
    }
}

proptest! {
    #![proptest_config(super::properties::seeded(150))]

    #[test]
    fn no_segments_panic_the_router_or_hurt_another_connection(
        options in select(OPTIONS), first: u32, segments in vec(odd(), 60),
    ) {
        in_both_families(|bench, at| {
            let mut other = Stream::accept(bench, at(2, PORT)).unwrap();
            assert_eq!(other.read(bench), b"hello");
            let header = ip::Header::new(at(1, 0).ip(), at(OWN, 0).ip(), ip::TCP);
            let plain = Odd { flags: flag::ACK, steps: [0; 2], window: 999, options, length: 0, pause: 0.0 };
            let (opening, mut numbers) = ([Odd { flags: flag::SYN, ..plain }, plain], [first, 0]);
            for odd in opening.iter().chain(&segments) {
                bench.ip(0, header, &odd.emit(header.ends(), numbers));
                bench.wait(odd.pause);
                let answers = bench.take(ip::TCP);
                let last = answers.last().map(|it| Segment::parse(it.packet.view()).unwrap());
                numbers = last.map_or(numbers, |it| [it.acknowledgment, it.end()]);
            }
            assert_eq!(bench.drops("bad-checksum"), 0);
            other.write(bench, b"still");
            assert_eq!(other.read(bench), b"still");
        });
    }
}
