//! BGP and MSDP, however TCP cuts them and whatever the capture misses.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use router_wire::tcp::Segment;
use router_wire::tcp::flag::{ACK, RST, SYN};
use router_wire::{ip, ipv4};
use serde_json::{Value, json};

use super::captures::*;
use super::decode;
use super::frames::has;
use crate::support::*;

const BGP: u16 = 179;
const MSDP: u16 = 639;

/// A pcap of connections from 10.0.0.1 to 10.0.0.2, one after the other.
struct Capture {
    file: Vec<u8>,
    ports: [u16; 2],
    /// The sequence number of the client's first byte. The server's is 1.
    first: u32,
    seconds: u32,
    snaplen: usize,
}

impl Capture {
    fn of(port: u16) -> Self {
        let file = LITTLE.pcap_header(0xa1b2_c3d4, 0x4_0000, 1);
        Self { file, ports: [1024, port], first: u32::MAX - 30, seconds: 0, snaplen: usize::MAX }
    }

    fn add(&mut self, from: usize, flags: u8, numbers: (u32, u32), payload: &[u8]) -> &mut Self {
        let (source_port, destination_port) = (self.ports[from], self.ports[1 - from]);
        let ((sequence, acknowledgment), window) = (numbers, 9);
        let segment = Segment {
            source_port,
            destination_port,
            sequence,
            acknowledgment,
            flags,
            window,
            payload,
        };
        let ends = [1, 2].map(|last| ipv4(10, 0, 0, last));
        let header = ip::Header::new(ends[from], ends[1 - from], ip::TCP);
        let packet = header.emit(0, &segment.emit(header.ends())).expect("a packet");
        let frame = ethernet("0800", packet.view().bytes());
        let kept = frame.len().min(self.snaplen);
        self.file.extend(LITTLE.words(&[self.seconds, 0, kept as u32, frame.len() as u32]));
        self.file.extend(&frame[..kept]);
        self
    }

    fn syn(&mut self) -> &mut Self {
        self.add(0, SYN, (self.first.wrapping_sub(1), 0), &[])
    }

    /// The client's bytes, from an offset in its stream.
    fn data(&mut self, offset: usize, payload: &[u8]) -> &mut Self {
        self.add(0, ACK, (self.first.wrapping_add(offset as u32), 1), payload)
    }

    /// The server has the client's bytes up to an offset.
    fn ack(&mut self, offset: usize) -> &mut Self {
        self.add(1, ACK, (1, self.first.wrapping_add(offset as u32)), &[])
    }

    fn frames(&self) -> Vec<Value> {
        decode(&self.file).exits(0).json()
    }
}

fn bgp(kind: u8, body: &str) -> Vec<u8> {
    let body = hex(body);
    [&[0xff; 16][..], &(19 + body.len() as u16).to_be_bytes(), &[kind], &body].concat()
}

fn open(capabilities: &str) -> Vec<u8> {
    let length = hex(capabilities).len();
    bgp(1, &format!("04 fde9 005a 0a000001 {:02x} 02 {length:02x} {capabilities}", length + 2))
}

/// Of 10.9.0.0/16.
fn update(path: &str) -> Vec<u8> {
    let length = hex(path).len();
    let attributes = format!("400101 00 4002{length:02x} {path} 400304 0a000001");
    bgp(2, &format!("0000 {:04x} {attributes} 10 0a09", hex(&attributes).len()))
}

/// The nth message of a stream, and where it has the number.
fn numbered(port: u16, n: u8) -> (Vec<u8>, &'static str) {
    match port {
        // It ends like the start of a marker.
        BGP => (bgp(3, &format!("06 {n:02x} {}", "ff".repeat(n.into()))), "/subcode"),
        // Each source ends like the start of a message.
        _ => {
            let entries = "00000020 e1010203 0a010014".repeat(usize::from(n % 3) + 1);
            let length = 8 + hex(&entries).len();
            (hex(&format!("01 {length:04x} {:02x} 0a0000{n:02x} {entries}", n % 3 + 1)), "/rp")
        }
    }
}

fn stream_of(port: u16, count: u8) -> Vec<u8> {
    (0..count).flat_map(|n| numbered(port, n).0).collect()
}

/// The numbers of the whole messages in these frames.
fn numbers<'a>(port: u16, frames: impl IntoIterator<Item = &'a Value>) -> Vec<u8> {
    let messages = frames.into_iter().filter_map(|it| it["messages"].as_array()).flatten();
    let number = |message: &Value| {
        let text = message.pointer(numbered(port, 0).1).expect("a number").to_string();
        text.trim_matches('"').rsplit('.').next().and_then(|it| it.parse().ok()).expect("a byte")
    };
    messages.filter(|it| it["error"].is_null()).map(number).collect()
}

/// Cuts a stream into ranges at random.
fn cuts(random: &mut ChaCha8Rng, length: usize) -> Vec<(usize, usize)> {
    let longest = [3, 30, 200][random.random_range(0..3)];
    let next = |&(_, end): &(usize, usize)| {
        (end < length).then(|| (end, length.min(end + random.random_range(1..=longest))))
    };
    std::iter::successors(Some((0, 0)), next).skip(1).collect()
}

fn of_client(frames: &[Value], port: u16) -> impl Iterator<Item = &Value> {
    frames.iter().filter(move |it| it["src_port"] == port)
}

#[test]
fn any_order_with_any_repeats_gives_each_message_once_and_in_order() {
    for port in [BGP, MSDP] {
        let (mut capture, stream) = (Capture::of(port), stream_of(port, 8));
        for seed in 0..100 {
            let random = &mut ChaCha8Rng::seed_from_u64(seed.into());
            capture.ports[0] = 1024 + seed;
            capture.first = 0_u32.wrapping_sub(random.random_range(0..2 * stream.len() as u32));
            let mut ranges = cuts(random, stream.len());
            ranges.extend(cuts(random, stream.len()).into_iter().step_by(3));
            ranges.shuffle(random);
            capture.syn();
            ranges.into_iter().for_each(|(from, to)| _ = capture.data(from, &stream[from..to]));
        }
        let frames = capture.frames();
        frames.iter().for_each(|it| has(it, json!({"error": null, "lost": null, "skipped": null})));
        for client in 1024..1124 {
            assert_eq!(numbers(port, of_client(&frames, client)), [0, 1, 2, 3, 4, 5, 6, 7]);
        }
    }
}

#[test]
fn a_late_start_and_gaps_cost_only_the_messages_that_they_touch() {
    for port in [BGP, MSDP] {
        let (mut capture, stream, mut expected) = (Capture::of(port), stream_of(port, 12), vec![]);
        let starts: Vec<_> = (0..=12).map(|n| stream_of(port, n).len()).collect();
        for seed in 0..100 {
            let random = &mut ChaCha8Rng::seed_from_u64(seed.into());
            capture.ports[0] = 1024 + seed;
            let mut missed = Vec::new();
            for (from, to) in cuts(random, stream.len()) {
                if from == 0 || random.random_range(0..300) < (to - from).min(100) {
                    missed.push((from, to));
                    capture.ack(to);
                } else {
                    capture.data(from, &stream[from..to]);
                }
            }
            let is_whole = |n: &u8| {
                let (start, end) = (starts[usize::from(*n)], starts[usize::from(*n) + 1]);
                missed.iter().all(|&(from, to)| to <= start || end <= from)
            };
            expected.push((0..12).filter(is_whole).collect::<Vec<_>>());
        }
        assert!(expected.concat().len() > 600);
        let frames = capture.frames();
        for (client, expected) in (1024..).zip(expected) {
            assert_eq!(numbers(port, of_client(&frames, client)), expected, "{port} {client}");
        }
    }
}

#[test]
fn each_segment_says_what_became_of_it() {
    let (stream, mut capture) = (bgp(4, "").repeat(6), Capture::of(BGP));
    capture.syn();
    for (from, to) in [(0, 10), (0, 10), (19, 38), (10, 19)] {
        capture.data(from, &stream[from..to]);
    }
    capture.ack(60).data(60, &stream[60..95]).data(95, b"no marker");
    capture.add(0, RST, (73, 0), &bgp(4, ""));
    let keepalive = json!({"message": "keepalive"});
    let expected = [
        json!({"protocol": "tcp", "service": "bgp", "tcp_flags": ["syn"], "ack": null, "size": 0}),
        json!({"protocol": "tcp", "pending": 10, "seq": u32::MAX - 30, "ack": 1, "window": 9}),
        json!({"retransmission": true, "messages": null}),
        json!({"out_of_order": true, "messages": null}),
        json!({"protocol": "bgp", "message": "keepalive", "messages": [keepalive, keepalive]}),
        json!({"protocol": "tcp", "src_port": BGP, "dst_port": 1024}),
        json!({"lost": 22, "skipped": 16, "messages": [keepalive], "error": null}),
        json!({"skipped": 9, "error": "110 is not a valid byte of a BGP marker"}),
        json!({"tcp_flags": ["rst"], "messages": null}),
    ];
    let frames = capture.frames();
    assert_eq!(frames.len(), expected.len());
    frames.iter().zip(expected).for_each(|(frame, fields)| has(frame, fields));
}

#[test]
fn the_end_of_an_address_is_not_taken_for_a_keepalive() {
    for (start, count) in [("0a040003", 0), ("040003 00000020", 0), ("040003 040003", 2)] {
        let frame = Capture::of(MSDP).data(0, &hex(start)).frames().remove(0);
        assert_eq!(frame["messages"].as_array().map_or(0, Vec::len), count, "{frame}");
    }
}

#[test]
fn a_gap_is_not_waited_for_without_end() {
    let (keepalive, long) = (hex("04 0003"), [hex("06 ea60"), vec![0; 59_997]].concat());
    // With no acknowledgments in the capture, for three seconds.
    let mut capture = Capture::of(MSDP);
    capture.syn();
    for second in 1..=4 {
        capture.seconds = second;
        capture.data(3 * second as usize, &keepalive);
    }
    let frames = capture.frames();
    has(&frames[3], json!({"out_of_order": true}));
    has(&frames[4], json!({"lost": 3, "messages": vec![json!({"message": "keepalive"}); 4]}));
    // With them, until too much waits.
    for (message, count) in [(keepalive, 257), (long, 5)] {
        let mut capture = Capture::of(MSDP);
        capture.syn().ack(0);
        for n in 1..=count {
            capture.seconds += 1;
            capture.data(n * message.len(), &message);
        }
        let at = capture.frames().iter().position(|it| it["lost"] == message.len());
        assert_eq!(at, Some(1 + count));
    }
}

#[test]
fn a_new_connection_between_the_same_ports_is_read_from_its_start() {
    let (mut capture, keepalive) = (Capture::of(BGP), bgp(4, ""));
    capture.syn().data(0, &keepalive).syn().data(0, &keepalive);
    capture.first -= 1 << 30;
    capture.data(0, &keepalive);
    assert_eq!(capture.frames().iter().filter(|it| it["message"] == "keepalive").count(), 3);
}

#[test]
fn the_connections_that_have_been_silent_longest_are_forgotten() {
    let (mut capture, keepalive) = (Capture::of(BGP), bgp(4, ""));
    for client in 1024..=1024 + 16_384 {
        capture.ports[0] = client;
        capture.data(0, &keepalive[..10]);
    }
    for client in [1025, 1024] {
        capture.ports[0] = client;
        capture.data(10, &keepalive[10..]);
    }
    let frames = capture.frames();
    has(&frames[16_385], json!({"message": "keepalive"}));
    has(&frames[16_386], json!({"message": null, "skipped": 9}));
}

#[test]
fn a_snaplen_leaves_the_type_and_the_whole_entries() {
    let mut capture = Capture { snaplen: 54 + 24, ..Capture::of(MSDP) };
    capture.syn().data(0, &numbered(MSDP, 1).0).data(32, &hex("04 0003"));
    capture.ports[1] = BGP;
    capture.syn().data(0, &update("0201 0000fde9"));
    capture.snaplen = 40;
    let frames = capture.data(46, &bgp(4, "")).frames();
    has(&frames[1], json!({"error": "the MSDP message is cut short", "size": 32}));
    has(&frames[1]["messages"][0], json!({"entries": [{"group": GROUP, "source": "10.1.0.20"}]}));
    has(&frames[2], json!({"message": "keepalive", "error": null}));
    has(&frames[4], json!({"message": "update", "error": "the BGP message is cut short"}));
    has(&frames[5], json!({"protocol": "tcp", "service": "bgp", "error": null}));
}

/// The UPDATE that follows the OPENs with these capabilities, of the sender and of the receiver.
fn after_opens([own, other]: [Option<&str>; 2], update: &[u8]) -> Value {
    let (mut capture, own) = (Capture::of(BGP), own.map(open).unwrap_or_default());
    capture.data(0, &own).add(1, 0, (1, 0), &other.map(open).unwrap_or_default());
    capture.data(own.len(), update).frames()[2]["messages"][0].take()
}

#[test]
fn as_numbers_are_as_wide_as_the_opens_say_and_are_guessed_without_them() {
    let (wide, narrow) = (Some("4104 0000fde9"), Some("0200"));
    // Two numbers of four bytes, or two segments of three numbers of two.
    let either = "0202 0001 0002 0201 0003";
    for (opens, path, read, guess) in [
        ([wide, wide], either, json!([0x1_0002, 0x201_0003]), None),
        ([wide, narrow], either, json!([1, 2, 3]), None),
        ([None, narrow], either, json!([1, 2, 3]), None),
        ([wide, None], either, json!([0x1_0002, 0x201_0003]), Some(4)),
        ([None, None], "0201 fde9 0102 0007 0008", json!([65001, [7, 8]]), Some(2)),
        ([None, None], "", json!([]), None),
    ] {
        let message = after_opens(opens, &update(path));
        has(&message, json!({"as_path": read, "guessed_as_bytes": guess, "error": null}));
    }
}

#[test]
fn what_our_routers_refuse_or_pass_over_is_named() {
    let wide = Some("4104 0000fde9");
    let damaged = after_opens([wide, wide], &update("0203 fde9"));
    let error = "AS_PATH: the AS path is cut short";
    has(&damaged, json!({"as_path": null, "treated_as_withdrawal": true, "error": error}));
    has(&damaged["announced"][0], json!({"prefixes": ["10.9.0.0/16"], "next_hop": "10.0.0.1"}));
    let paths = after_opens([Some("4504 00010102"), Some("4504 00010101")], &update("0201 fde9"));
    assert_eq!(paths, json!({"message": "update", "unread": [{"part": "add-path"}]}));
    let other_kind = after_opens([None; 2], &bgp(2, "0000 0006 800f03 001946"));
    has(&other_kind, json!({"unread": [{"part": "routes", "afi": 25, "safi": 70}]}));
    assert_eq!(after_opens([None; 2], &bgp(5, "00010001")), json!({"message": "route-refresh"}));
    let stream = [bgp(2, &"00".repeat(5000)), bgp(9, ""), bgp(4, "")].concat();
    let messages = json!([
        {"message": "update", "error": "5019 is not a valid length of a BGP message"},
        {"error": "BGP message type 0x9 is not supported"},
        {"message": "keepalive"},
    ]);
    has(&Capture::of(BGP).syn().data(0, &stream).frames()[1], json!({"messages": messages}));
}

#[test]
fn a_line_shows_a_source_active_message_with_its_datagram() {
    let datagram = ip(17, &udp(9, b"first"));
    let start = format!("01 {:04x} 01 0a000001 00000020 e1010203 0a000009", 20 + datagram.len());
    let (message, mut capture) = ([hex(&start), datagram].concat(), Capture::of(MSDP));
    capture.data(0, &message).data(message.len(), &hex("04 0003 02 0008 00 e1010203"));
    let scratch = Scratch::new();
    labctl(&["decode", &scratch.write("capture", &capture.file)])
        .exits(0)
        .prints(
            "msdp source-active  ttl=64 src_port=1024 dst_port=639 rp=10.0.0.1 \
             entries=[{group=225.1.2.3 source=10.0.0.9}] datagram={protocol=udp src=10.0.0.9 \
             dst=225.1.2.3 ttl=1 length=33 src_port=49152 dst_port=9 size=5}\n",
        )
        .prints("messages=[{message=keepalive}, {message=source-active-request}]\n");
}

#[test]
fn a_stream_that_is_changed_anywhere_still_gets_its_lines() {
    let of_bgp = [open("4104 0000fde9 0104 00010002"), update("0201 0000fde9"), bgp(4, "")];
    for (port, stream) in [(BGP, of_bgp.concat()), (MSDP, stream_of(MSDP, 3))] {
        let mut capture = Capture::of(port);
        for (at, byte) in (0..stream.len()).flat_map(|at| [0, 1, 0xff].map(|byte| (at, byte))) {
            capture.syn().data(0, &[&stream[..at], &[byte], &stream[at + 1..]].concat());
        }
        assert_eq!(capture.frames().len(), 6 * stream.len());
    }
}
