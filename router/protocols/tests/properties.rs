//! Seeded properties of a whole router: no input panics it, and the same input gives the same bytes.

use std::array::from_fn;
use std::sync::LazyLock;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use router_border::Router;
use router_config::{Config, Dwr, Kernel, Mode, Protocol};
use router_stack::{InterfaceId, Machine, Time};
use router_wire::{Family, Group, Mac, ip, mld, nd};

use super::valid_messages::{self, far};
use crate::bench::*;
use crate::cbt::CBT;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;
use crate::mospf::MOSPF;
use crate::pim::{PIM_DM, PIM_SM};

const ROUTING: &[Protocol] = &[DVMRP, MOSPF, PIM_DM, PIM_SM, CBT];
const ROUTING_IN_IPV6: &[Protocol] = &[PIM_DM, PIM_SM];
const REPORTING: &[Dwr] = &[Dwr::Off, Dwr::Reports, Dwr::Senders];

/// Every kind of interface and component: net2 is TUN, net3 the stub, and 4 the kernel's port.
fn everything(family: Family, [parent, child]: [Protocol; 2], dwr: Dwr) -> Config {
    let mut config = config_in(
        family,
        &[
            ("parent", parent, None, 2),
            ("child", child, Some("parent"), 1),
            ("stub", IGMP_ONLY, Some("parent"), 1),
        ],
    );
    for (name, domain) in &mut config.domains {
        let own = peer_in(family, if **name == *"parent" { 0 } else { 2 }, OWN);
        domain.dwr = dwr;
        set_centers(domain, own, &[peer(0, 1), own]);
    }
    config.interfaces.iter_mut().for_each(|interface| interface.passive = false);
    config.timers = router_stack::timers::Timers::new(router_stack::timers::Profile::Lab);
    (config.interfaces[1].mtu, config.interfaces[2].mode) = (family.min_mtu() as _, Mode::Tun);
    config.kernel = Some(Kernel { device: "kernel".into(), routes: Vec::new() });
    config
}

/// Mends the checksum at `at` over `bytes`.
fn seal(bytes: &mut [u8], at: usize) {
    bytes[at..at + 2].fill(0);
    let sum: u32 = bytes
        .chunks(2)
        .map(|pair| u32::from(pair[0]) << 8 | u32::from(*pair.get(1).unwrap_or(&0)))
        .sum();
    bytes[at..at + 2].copy_from_slice(&(!((sum % 0xffff) as u16)).to_be_bytes());
}

#[derive(Clone, Debug)]
enum Input {
    Frame(usize, Vec<u8>),
    Link(usize, bool),
    Wait(f64),
}

fn damaged_frame(family: Family) -> impl Strategy<Value = Input> {
    let byte = prop_oneof![any::<u8>(), select(vec![0, 255])];
    let damage = prop_oneof![3 => Just(vec![]), 2 => vec((any::<Index>(), byte), 1..3)];
    (0..5_usize, any::<[Index; 3]>(), damage, prop::option::weighted(0.1, any::<Index>())).prop_map(
        move |(net, picks, damage, cut)| {
            let (header, payload) = family.pick::<fn(_, _) -> _>(of_ipv4, of_ipv6)(net, picks);
            let payload = &payload[..cut.map_or(payload.len(), |cut| cut.index(payload.len()))];
            // An extension header that is cut short cannot be emitted, but damage makes some.
            let Some(packet) = header.emit(1, payload) else { return Input::Wait(0.0) };
            let mut packet = packet.view().bytes().to_vec();
            damage.iter().for_each(|(at, byte)| *at.get_mut(&mut packet) = *byte);
            family.pick::<fn(&mut _, _)>(seal_ipv4, seal_ipv6)(&mut packet, header);
            let own = Mac::derived_from(peer_in(family, net, OWN)).0;
            let ethernet = [&own[..], &[2; 6], &family.ether_type().to_be_bytes()].concat();
            let ethernet = if [2, 4].contains(&net) { vec![] } else { ethernet };
            Input::Frame(net, [ethernet, packet].concat())
        },
    )
}

type ByInterface = LazyLock<[Vec<(u8, Vec<u8>)>; 5]>;

fn of_ipv4(net: usize, picks: [Index; 3]) -> (ip::Header, Vec<u8>) {
    static MESSAGES: ByInterface = LazyLock::new(|| from_fn(valid_messages::of_ipv4));
    let (protocol, payload) = picks[0].get(&MESSAGES[net]).clone();
    let from = [peer(net, 1), peer(net, 1), peer(net, 20), far(Family::V4), peer(0, OWN)];
    let to = [
        group(1).address(),
        group(1).address(),
        [224, 0, 0, if protocol == ip::PIM { 13 } else { 4 }].into(),
        peer(net, OWN),
        peer(0, OWN),
        peer(1, 1),
    ];
    (ip::Header::new(*picks[1].get(&from), *picks[2].get(&to), protocol), payload)
}

/// Most have the addresses, the hop limit and the option that their kind needs.
fn of_ipv6(net: usize, picks: [Index; 3]) -> (ip::Header, Vec<u8>) {
    static MESSAGES: ByInterface = LazyLock::new(|| from_fn(valid_messages::of_ipv6));
    let (protocol, payload) = picks[0].get(&MESSAGES[net]).clone();
    let (group, neighbor) = (group_in(Family::V6, 1).address(), link_local(net, 1));
    let known = |group: Group| group.in_family(Family::V6).address();
    let (usual_source, usual_destination) = match protocol {
        ip::UDP => (peer6(net, 1), known(Group::DOMAIN_WIDE_REPORTS)),
        ip::PIM => (neighbor, known(Group::ALL_PIM_ROUTERS)),
        _ => (neighbor, known(Group::ALL_ROUTERS)),
    };
    let from = [neighbor, link_local(net, 20), far(Family::V6), peer6(0, OWN)];
    let to = [group, group, link_local(net, OWN), peer6(0, OWN), peer6(1, 1)];
    let from = *picks[1].get(&[&[usual_source; 4], &from[..]].concat());
    let to = *picks[2].get(&[&[usual_destination; 3], &to[..]].concat());
    let header = match protocol == ip::ICMPV6 && mld::TYPES.contains(&payload[0]) {
        true => ip::Header::igmp(from, to),
        false => ip::Header { ttl: nd::HOP_LIMIT, ..ip::Header::new(from, to, protocol) },
    };
    (header, payload)
}

fn seal_ipv4(packet: &mut [u8], header: ip::Header) {
    seal(&mut packet[..20], 10);
    match (header.protocol, packet.len() - 20) {
        (ip::UDP, 16..) => seal(&mut packet[28..], 6),
        (_, 4..) => seal(&mut packet[20..], 2),
        _ => {}
    }
}

/// The checksum covers a pseudo-header, with the addresses as they are after the damage.
fn seal_ipv6(packet: &mut [u8], header: ip::Header) {
    let (headers, message) = packet.split_at_mut(header.length());
    let at = match (header.protocol, message.len()) {
        (ip::UDP, 8..) => 6,
        (ip::ICMPV6 | ip::PIM, 4..) => 2,
        _ => return,
    };
    let length = (message.len() as u16).to_be_bytes();
    let mut covered = [&headers[8..40], &length, &[0, header.protocol], message].concat();
    seal(&mut covered, 36 + at);
    message.copy_from_slice(&covered[36..]);
}

fn input(family: Family) -> impl Strategy<Value = Input> {
    prop_oneof![
        30 => damaged_frame(family),
        2 => (0..6_usize, vec(any::<u8>(), 0..80))
            .prop_map(|(net, bytes)| Input::Frame(net, bytes)),
        1 => (0..6_usize, prop::bool::weighted(0.7)).prop_map(|(net, up)| Input::Link(net, up)),
        2 => (0.0..2.0).prop_map(Input::Wait),
    ]
}

/// Returns all that the router sent.
fn feed(router: &mut Router, now: &mut Time, inputs: &[Input]) -> Vec<(usize, Vec<u8>)> {
    let mut sent = Vec::new();
    for input in inputs {
        match input {
            Input::Frame(net, frame) => router.receive(*now, InterfaceId(*net), frame),
            Input::Link(net, up) => router.set_link(*now, InterfaceId(*net), *up),
            Input::Wait(time) => *now = *now + seconds(*time),
        }
        router.tick(*now);
        router.drain_frames(&mut |net, frame| sent.push((net.0, frame.to_vec())));
    }
    sent
}

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(2715);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_input_panics_a_router_and_the_same_input_gives_the_same_bytes(
        protocols in [select(ROUTING), select(ROUTING)],
        dwr in select(REPORTING),
        inputs in vec(input(Family::V4), 300),
    ) {
        let config = everything(Family::V4, protocols, dwr);
        prop_assert!(outcome(&config, &inputs) == outcome(&config, &inputs));
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_same_holds_in_ipv6(
        protocols in [select(ROUTING_IN_IPV6), select(ROUTING_IN_IPV6)],
        dwr in select(REPORTING),
        inputs in vec(input(Family::V6), 300),
    ) {
        let config = everything(Family::V6, protocols, dwr);
        prop_assert!(outcome(&config, &inputs) == outcome(&config, &inputs));
    }
}

/// The frames and the tables of a new router, after the inputs and then 100 seconds of silence.
fn outcome(config: &Config, inputs: &[Input]) -> impl PartialEq {
    let all_up: Vec<_> = (0..5).map(|net| Input::Link(net, true)).collect();
    let (mut router, mut now) =
        (catalog(config).router(config, config.family, Time::EPOCH, 7), Time::EPOCH);
    let sent =
        feed(&mut router, &mut now, &[&all_up, inputs, &vec![Input::Wait(5.0); 20]].concat());
    let mut table = |name| router.table(now, name).unwrap();
    // Whatever neighbors it was made to believe in have timed out by now. PIM's say how long they live.
    assert!(table("neighbors").iter().all(|row| row["protocol"].to_string().contains("pim")));
    assert!(table("prunes").iter().all(|row| row["state"] != "received"));
    (sent, catalog(config).tables.iter().map(|schema| table(schema.name)).collect::<Vec<_>>())
}
