//! Captures made byte by byte. The simulator's tests decode them, and the system tests have tshark
//! confirm that they are what they claim to be.

use std::io::Write;

pub const GROUP: &str = "225.1.2.3";
/// Those of the frames in each of [`files`], in seconds from the first.
pub const TIMES: [f64; 3] = [0.0, 1.5, -0.25];
const MACS: &str = "01005e010203 020000000009";

pub fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).expect("hex digits");
    (0..digits.len()).step_by(2).map(byte).collect()
}

fn before(header: &str, rest: &[u8]) -> Vec<u8> {
    [&hex(header), rest].concat()
}

/// With the Internet checksum at `at`, where there must be zeros.
pub fn summed(mut bytes: Vec<u8>, at: usize) -> Vec<u8> {
    let add = |sum: u16, pair: &[u8]| {
        let (sum, carry) =
            sum.overflowing_add(u16::from_be_bytes([pair[0], *pair.get(1).unwrap_or(&0)]));
        sum + u16::from(carry)
    };
    let sum = !bytes.chunks(2).fold(0, add);
    bytes[at..at + 2].copy_from_slice(&sum.to_be_bytes());
    bytes
}

fn ip_between(addresses: &str, protocol: u8, payload: &[u8]) -> Vec<u8> {
    let header =
        format!("4500 {:04x} 0000 0000 01 {protocol:02x} 0000 {addresses}", 20 + payload.len());
    [&summed(hex(&header), 10), payload].concat()
}

/// From 10.0.0.9 to the group.
pub fn ip(protocol: u8, payload: &[u8]) -> Vec<u8> {
    ip_between("0a000009 e1010203", protocol, payload)
}

/// A frame from 192.0.2.1 to 192.0.2.2.
pub fn tunneled(protocol: u8, payload: &[u8]) -> Vec<u8> {
    ethernet("0800", &ip_between("c0000201 c0000202", protocol, payload))
}

fn ipv6(next: u8, payload: &[u8]) -> Vec<u8> {
    let addresses = "fe800000000000000000000000000001 ff02000000000000000000000000000d";
    before(&format!("60000000 {:04x} {next:02x} 01 {addresses}", payload.len()), payload)
}

pub fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    before(&format!("c000 {port:04x} {:04x} 0000", 8 + payload.len()), payload)
}

pub fn ethernet(types: &str, payload: &[u8]) -> Vec<u8> {
    before(&format!("{MACS} {types}"), payload)
}

/// An IGMP report for the group, as an IP packet.
pub fn report() -> Vec<u8> {
    ip(2, &summed(hex("1600 0000 e1010203"), 2))
}

/// Writes numbers in one byte order.
#[derive(Clone, Copy)]
pub struct Writer {
    pub is_big: bool,
}

pub const LITTLE: Writer = Writer { is_big: false };
pub const BIG: Writer = Writer { is_big: true };

impl Writer {
    fn number(self, value: u64, width: usize) -> Vec<u8> {
        match self.is_big {
            true => value.to_be_bytes()[8 - width..].to_vec(),
            false => value.to_le_bytes()[..width].to_vec(),
        }
    }

    pub fn words(self, words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|word| self.number((*word).into(), 4)).collect()
    }

    fn halves(self, halves: [u16; 2]) -> Vec<u8> {
        halves.into_iter().flat_map(|half| self.number(half.into(), 2)).collect()
    }

    pub fn pcap_header(self, magic: u32, snaplen: u32, link: u32) -> Vec<u8> {
        [self.words(&[magic]), self.halves([2, 4]), self.words(&[0, 0, snaplen, link])].concat()
    }

    pub fn block(self, kind: u32, parts: &[&[u8]]) -> Vec<u8> {
        let mut body = parts.concat();
        body.resize(body.len().next_multiple_of(4), 0);
        let length = 12 + body.len() as u32;
        [self.words(&[kind, length]), body, self.words(&[length])].concat()
    }

    pub fn section(self) -> Vec<u8> {
        self.block(0x0a0d_0d0a, &[&self.words(&[0x1a2b_3c4d]), &self.halves([1, 0]), &[0xff; 8]])
    }

    pub fn interface(self, link: u16, options: &[u8]) -> Vec<u8> {
        self.block(1, &[&self.halves([link, 0]), &[0; 4], options])
    }

    fn resolution(self, code: u8) -> Vec<u8> {
        [self.halves([9, 1]), vec![code, 0, 0, 0]].concat()
    }

    pub fn packet(self, interface: u32, ticks: u64, frame: &[u8]) -> Vec<u8> {
        let length = frame.len() as u32;
        let fields = [interface, (ticks >> 32) as u32, ticks as u32, length, length];
        self.block(6, &[&self.words(&fields), frame])
    }
}

/// Each frame has an interface of its own, with its link type.
pub fn pcapng<'a>(frames: impl IntoIterator<Item = (u16, &'a [u8])>) -> Vec<u8> {
    let (mut interfaces, mut packets) = (LITTLE.section(), Vec::new());
    for (id, (link, frame)) in (0..).zip(frames) {
        interfaces.extend(LITTLE.interface(link, &[]));
        packets.extend(LITTLE.packet(id, 0, frame));
    }
    [interfaces, packets].concat()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("memory")
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

fn lz4(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
    encoder.write_all(bytes).expect("memory");
    encoder.finish().expect("memory")
}

fn pcap_of_reports(writer: Writer, magic: u32, snaplen: u32, link: u32) -> Vec<u8> {
    let quarter = if magic == 0xa1b2_3c4d { 250_000_000 } else { 250_000 };
    let more = vec![0; if magic == 0xa1b2_cd34 { 8 } else { 0 }];
    let frame = [ethernet("0800", &report()), vec![0xfc; (link >> 28) as usize * 2]].concat();
    let length = frame.len() as u32;
    let records = [(100, 0), (101, 2), (99, 3)].map(|(seconds, quarters)| {
        [&writer.words(&[seconds, quarters * quarter, length, length])[..], &more, &frame].concat()
    });
    [writer.pcap_header(magic, snaplen, link), records.concat()].concat()
}

/// The same three reports in every form of file. The first is a plain pcap.
pub fn files() -> Vec<(&'static str, Vec<u8>)> {
    let (plain, frame) =
        (pcap_of_reports(LITTLE, 0xa1b2_c3d4, 65_535, 1), ethernet("0800", &report()));
    let in_two = |pack: fn(&[u8]) -> Vec<u8>| [pack(&plain[..50]), pack(&plain[50..])].concat();
    let interfaces = |it: Writer| {
        let offset = [it.halves([14, 8]), it.number(90, 8)].concat();
        // Interface 1, and 7 frames dropped before it.
        let obsolete = [it.halves([1, 7]), it.words(&[0, 46, 28, 28]), report()].concat();
        [
            it.section(),
            it.interface(1, &it.resolution(9)),
            it.block(0x7654, &[b"unknown"]),
            it.interface(101, &[it.resolution(0x82), offset].concat()),
            it.packet(0, 100_000_000_000, &frame),
            it.block(2, &[&obsolete]),
            it.packet(1, 39, &report()),
        ]
        .concat()
    };
    let sections = [
        [LITTLE.section(), LITTLE.interface(1, &[]), LITTLE.packet(0, 100_000_000, &frame)],
        [BIG.section(), BIG.interface(1, &BIG.resolution(3)), BIG.packet(0, 101_500, &frame)],
        [LITTLE.section(), LITTLE.interface(1, &[]), LITTLE.packet(0, 99_750_000, &frame)],
    ];
    vec![
        ("plain", plain.clone()),
        ("big-endian", pcap_of_reports(BIG, 0xa1b2_c3d4, 65_535, 1)),
        ("nanoseconds", pcap_of_reports(LITTLE, 0xa1b2_3c4d, 65_535, 1)),
        ("big-endian-nanoseconds", pcap_of_reports(BIG, 0xa1b2_3c4d, 0, 1)),
        ("modified", pcap_of_reports(LITTLE, 0xa1b2_cd34, 65_535, 1)),
        ("small-snaplen", pcap_of_reports(LITTLE, 0xa1b2_c3d4, 20, 1)),
        ("check-sequence", pcap_of_reports(LITTLE, 0xa1b2_c3d4, 65_535, 0x2400_0001)),
        ("interfaces", interfaces(LITTLE)),
        ("big-endian-interfaces", interfaces(BIG)),
        ("sections", sections.concat().concat()),
        ("gzip", gzip(&interfaces(BIG))),
        ("gzip-in-two", in_two(gzip)),
        ("zstd-in-two", in_two(zstd)),
        ("lz4-in-two", in_two(lz4)),
    ]
}

/// The report inside other headers: the link type, the frame, and what `decode` adds to its line.
pub fn wrapped_reports() -> Vec<(u16, Vec<u8>, String)> {
    let on_links = [
        (0, "02000000", ""),
        (0, "00000002", ""),
        (108, "00000002", ""),
        (101, "", ""),
        (228, "", ""),
        (113, "0002 0001 0006 0200000000090000 0800", ""),
        (113, "0002 0001 0006 0200000000090000 8100 0007 0800", "vlans=[7] inside=[vlan]"),
        (276, "0800 0000 00000002 0001 02 06 0200000000090000", ""),
        (9, "ff03 0021", "inside=[ppp]"),
        (9, "0021", "inside=[ppp]"),
        (9, "21", "inside=[ppp]"),
        (9, "ff03 003d c0000001 0021", "inside=[ppp]"),
        (9, "ff03 0281 00010140", "mpls_labels=[16] inside=[ppp, mpls]"),
        (50, "ff03 21", "inside=[ppp]"),
        (50, "0f00 0800", "inside=[cisco-hdlc]"),
        (204, "01 ff03 0021", "inside=[ppp]"),
        (104, "8f00 0800", "inside=[cisco-hdlc]"),
        (107, "1861 0800", "dlci=102 inside=[frame-relay]"),
        (107, "1861 03cc", "dlci=102 inside=[frame-relay]"),
        (107, "1861 0300 80 000000 0800", "dlci=102 inside=[frame-relay]"),
        (107, "0010 0209 03cc", "dlci=8258 inside=[frame-relay]"),
    ];
    let on_ethernet = [
        ("8100 a000 0800", ""),
        ("8100 a00a 0800", "vlans=[10] inside=[vlan]"),
        ("88a8 0064 8100 000a 0800", "vlans=[100, 10] inside=[vlan]"),
        ("9100 0064 8100 000a 0800", "vlans=[100, 10] inside=[vlan]"),
        ("0024 aaaa03 000000 0800", "inside=[llc]"),
        ("8864 1100 0005 001e 0021", "pppoe_session=5 inside=[pppoe, ppp]"),
        ("8847 00010040 00011140", "mpls_labels=[16, 17] inside=[mpls]"),
        ("8848 00010140", "mpls_labels=[16] inside=[mpls]"),
        (&format!("8847 00010140 00000000 {MACS} 0800"), "mpls_labels=[16] inside=[mpls]"),
    ];
    let in_tunnels = [
        (4, "", "inside=[ip]"),
        (47, "0000 0800", "inside=[gre]"),
        (47, "b000 0800 00000000 0000002a 00000001", "gre_key=42 inside=[gre]"),
        (47, "4000 0800 00000000 0800 0004 c0000203 00000000", "inside=[gre]"),
        (47, "3081 880b 00200001 00000001 00000001 ff03 0021", "gre_key=2097153 inside=[gre, ppp]"),
        (47, "0000 8847 00010140", "mpls_labels=[16] inside=[gre, mpls]"),
        (47, "0000 6558 MACS 8100 000a 0800", "vlans=[10] inside=[gre, vlan]"),
        (47, "0000 88be MACS 0800", "inside=[gre, erspan]"),
        (
            47,
            "1000 88be 00000001 1000 0003 00000000 MACS 0800",
            "erspan_session=3 inside=[gre, erspan]",
        ),
        (
            47,
            "1000 22eb 00000001 2000 0003 00000000 0000 0001 0c00000000000000 MACS 0800",
            "erspan_session=3 inside=[gre, erspan]",
        ),
        (17, "c000 12b5 003a 0000 08000000 00006400 MACS 0800", "vni=100 inside=[vxlan]"),
        (17, "c000 2118 003a 0000 08000000 00006400 MACS 0800", "vni=100 inside=[vxlan]"),
        (
            17,
            "c000 17c1 003e 0000 0100 6558 00006400 ffff0100 MACS 0800",
            "vni=100 inside=[geneve]",
        ),
        (17, "c000 19eb 0028 0000 00010140", "mpls_labels=[16] inside=[mpls]"),
    ];
    let packet = report();
    let mut all =
        Vec::from(on_links.map(|(link, it, adds)| (link, before(it, &packet), adds.into())));
    all.extend(on_ethernet.map(|(it, adds)| (1, ethernet(it, &packet), adds.into())));
    all.extend(in_tunnels.map(|(protocol, it, adds)| {
        (1, tunneled(protocol, &before(&it.replace("MACS", MACS), &packet)), adds.into())
    }));
    all.push((
        1,
        ethernet("86dd", &ipv6(47, &before("0000 0800", &packet))),
        "inside=[gre]".into(),
    ));
    all
}

/// Frames of other protocols: the link type, the frame, and the name that tshark has for it too.
pub fn other_protocols() -> Vec<(u16, Vec<u8>, &'static str)> {
    let segment = hex("c000 00b3 00000001 00000000 5002 ffff 0000 0000");
    vec![
        (1, ethernet("86dd", &ipv6(0, &hex("6700 05020000 0100 2000 e202"))), "pim"),
        (101, ipv6(59, &[]), "ipv6"),
        (0, before("1e000000", &ipv6(59, &[])), "ipv6"),
        (1, ethernet("0026 424203", &[0; 35]), "stp"),
        (1, ethernet("000c aaaa03 00000c 2000", &hex("02b4 0000")), "cdp"),
        (1, ethernet("0014 fefe03", &hex("831b0100 0f010000 01 000000000001 001e")), "isis"),
        (1, ethernet("88cc", &hex("0207 04 020000000009")), "lldp"),
        (1, ethernet("9000", &hex("0000 0100 0000")), "loop"),
        (1, tunneled(6, &segment), "tcp"),
        (1, tunneled(88, &[2; 20]), "eigrp"),
        (1, tunneled(47, &hex("0000 0000")), "gre"),
        (9, hex("ff03 c021 09010008 00000000"), "lcp"),
        (104, hex("8f00 8035 00000002 00000001 00000001 ffff"), "slarp"),
        (104, hex("8f00 2000 02b4 0000"), "cdp"),
        (107, hex("fcf1 03 09 00 75 010101 03020100"), "lmi"),
        (
            107,
            hex("1861 0300 80 000000 0806 000f 0800 0204 0008 0000 0a000001 1861 00000000"),
            "arp",
        ),
    ]
}

/// An OSPF packet of this type.
pub fn ospf(kind: u8, body: &[u8]) -> Vec<u8> {
    let header = format!(
        "02{kind:02x} {:04x} 0a000009 00000000 0000 0000 0000000000000000",
        24 + body.len()
    );
    ethernet("0800", &ip(89, &summed(before(&header, body), 12)))
}

/// With Fletcher's checksum, found by trying.
fn lsa(kind: u8, id: &str, body: &str) -> Vec<u8> {
    let length = 20 + hex(body).len();
    let mut lsa =
        hex(&format!("0001 00{kind:02x} {id} 0a000009 80000001 0000 {length:04x} {body}"));
    let is_sound = |lsa: &[u8]| {
        let add = |(a, b), byte: &u8| (a + u32::from(*byte), a + b + u32::from(*byte));
        let (a, b) = lsa[2..].iter().fold((0, 0), add);
        a % 255 == 0 && b % 255 == 0
    };
    for checksum in 0x0101..=u16::MAX {
        lsa[16..18].copy_from_slice(&checksum.to_be_bytes());
        if is_sound(&lsa) {
            break;
        }
    }
    lsa
}

/// An update, a description, a request and an acknowledgment. Each has an opaque LSA, one of an
/// NSSA, one of no type at all, and then a summary.
pub fn ospf_with_other_lsas() -> [Vec<u8>; 4] {
    let lsas = [
        lsa(10, "01000000", "0001 0004 0a000009"),
        lsa(7, "ac100000", "ffffff00 80000014 0a000009 00000000"),
        lsa(99, "01020304", "00000000"),
        lsa(3, "0a010000", "ffff0000 00000005"),
    ];
    let headers = lsas.each_ref().map(|lsa| &lsa[..20]).concat();
    let requests = lsas.each_ref().map(|lsa| before("000000", &lsa[3..12])).concat();
    [
        ospf(4, &before("00000004", &lsas.concat())),
        ospf(2, &before("05dc 4200 00000001", &headers)),
        ospf(3, &requests),
        ospf(5, &headers),
    ]
}
