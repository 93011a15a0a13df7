//! One OSPF router on the bench. Its ID is 10.0.0.10, and a neighbor's ID is its IPv4 address.
//! So Hellos call a router the same in both versions.

/// Makes two tests of each function, which takes the family.
macro_rules! in_both_versions {
    ($($test:ident,)*) => {
        mod version_2 {
            $(#[test] fn $test() { super::$test(router_wire::Family::V4) })*
        }
        mod version_3 {
            $(#[test] fn $test() { super::$test(router_wire::Family::V6) })*
        }
    };
}

mod adjacency;
mod election;
mod flooding;
mod interface;
mod ipv6_borders;
mod ipv6_lsas;
mod ipv6_routing;
mod neighbor;
mod rig;
mod routing;

use std::net::{IpAddr, Ipv4Addr};

use router_config::Config;
use router_wire::ospf::*;
use router_wire::{Family, Group, ip};

use crate::bench::{peer_id as peer, *};
use crate::mospf::MOSPF;

pub(crate) const NONE: Ipv4Addr = Ipv4Addr::UNSPECIFIED;
pub(crate) const CAPABLE: u32 = option::EXTERNAL | option::MULTICAST;
const ROUTES_IPV6: u32 = option::IPV6 | option::EXTERNAL | option::ROUTER;
/// Every neighbor has this Interface ID.
const ITS_INTERFACE: u32 = 7;
pub(crate) const FIRST: i32 = i32::MIN + 1;

pub(crate) fn own_id() -> Ipv4Addr {
    peer(0, OWN)
}

/// MOSPF on LANs, with neighbors that need no refreshing.
fn speaking(interfaces: usize) -> Config {
    let mut config = config(&[("only", MOSPF, None, interfaces)]);
    config.interfaces.iter_mut().for_each(|interface| interface.passive = false);
    config.timers.set(crate::ospf::timers::DEAD_INTERVAL, seconds(65_535.0)).unwrap();
    config
}

/// The same on point-to-point links.
pub(crate) fn linked(interfaces: usize) -> Config {
    let mut config = speaking(interfaces);
    config.interfaces.iter_mut().for_each(|it| it.kind = router_config::NetworkKind::PointToPoint);
    config
}

/// In IPv6, which MOSPF lacks, the router runs PIM.
fn of(family: Family, config: Config) -> Config {
    if family == Family::V4 {
        return config;
    }
    let mut config = in_ipv6(config);
    config.domains.values_mut().for_each(|domain| domain.protocol = crate::pim::PIM_DM);
    for neighbor in config.interfaces.iter_mut().flat_map(|it| &mut it.neighbors) {
        neighbor.address = peer6(0, router_wire::short_id(neighbor.address).octets()[3]);
    }
    config
}

/// The address that a neighbor's packets come from.
fn address(family: Family, net: usize, last: u8) -> IpAddr {
    family.pick(peer(net, last).into(), link_local(net, last))
}

/// A packet of the version that goes with the addresses.
fn packet(
    from: IpAddr,
    to: IpAddr,
    router_id: Ipv4Addr,
    area: AreaId,
    body: Body,
) -> ip::OwnedPacket {
    let (header, version) = (ip::Header::new(from, to, ip::OSPF), Version::plain(Family::of(to)));
    let message = Message { body, router_id, area, version };
    header.emit(1, &message.emit_between(header.ends())).unwrap()
}

/// It has the fields of both versions.
pub(crate) fn hello() -> Hello {
    Hello {
        netmask: Some([255, 255, 255, 0].into()),
        interface_id: Some(ITS_INTERFACE),
        hello_interval: 10,
        options: CAPABLE,
        priority: 1,
        dead_interval: 65_535,
        designated: NONE,
        backup: NONE,
        neighbors: vec![own_id()],
    }
}

pub(crate) fn description(
    options: u32,
    sequence: u32,
    opens: bool,
    headers: Vec<LsaHeader>,
) -> Body {
    let (init, more) = (opens, opens);
    Body::DatabaseDescription(Description {
        mtu: 1500,
        options,
        init,
        more,
        master: true,
        sequence,
        headers,
    })
}

pub(crate) fn lsa(
    kind: LsaType,
    id: Ipv4Addr,
    from: Ipv4Addr,
    (options, sequence): (u32, i32),
    body: LsaBody,
) -> Lsa {
    Lsa::new(LsaId { kind, link_state_id: id, advertising_router: from }, options, sequence, body)
}

pub(crate) fn external(
    network: &str,
    from: Ipv4Addr,
    options: u32,
    (type_2, metric): (bool, u32),
    via: Ipv4Addr,
) -> Lsa {
    let network: ipnet::Ipv4Net = network.parse().unwrap();
    let metrics = vec![ExternalMetric { tos: 0, type_2, metric, forwarding_address: via, tag: 0 }];
    let body = LsaBody::External { prefix_length: network.prefix_len(), metrics };
    lsa(LsaType::EXTERNAL, network.addr(), from, (options, FIRST), body)
}

/// The router-LSA of the neighbor .20 on a point-to-point link, an AS boundary router with the
/// stub network 172.16.<net>.0/24.
fn router_lsa(net: usize, sequence: i32) -> Lsa {
    let (id, stub) = (peer(net, 20), Ipv4Addr::new(172, 16, net as u8, 0));
    let link = |kind, id, data| RouterLink { kind, id, data, metric: 1, tos_metrics: Vec::new() };
    let links = vec![
        link(LinkKind::PointToPoint, own_id(), id),
        link(LinkKind::Stub, stub, [255, 255, 255, 0].into()),
    ];
    let body = LsaBody::Router { flags: router_flag::AS_BOUNDARY, links };
    lsa(LsaType::ROUTER, id, id, (CAPABLE, sequence), body)
}

fn v3_lsa(kind: LsaType, id: u32, from: Ipv4Addr, sequence: i32, body: v3::Body) -> Lsa {
    lsa(kind, id.into(), from, (0, sequence), LsaBody::V3(body))
}

fn prefix(network: &str, options: u8) -> v3::Prefix {
    v3::Prefix { network: network.parse().unwrap(), options }
}

fn v3_link(kind: LinkKind, neighbor: Ipv4Addr, neighbor_interface_id: u32) -> v3::RouterLink {
    v3::RouterLink { kind, metric: 1, interface_id: ITS_INTERFACE, neighbor_interface_id, neighbor }
}

fn v3_external(network: &str, options: u8) -> v3::External {
    let (prefix, forwarding_address) = (prefix(network, options), None);
    v3::External {
        prefix,
        type_2: true,
        metric: 1,
        forwarding_address,
        tag: None,
        referenced: None,
    }
}

/// As [`router_lsa`]. In version 3 the stub network is not in it.
fn neighbors_lsa(family: Family, net: usize, sequence: i32) -> Lsa {
    if family == Family::V4 {
        return router_lsa(net, sequence);
    }
    let links = vec![v3_link(LinkKind::PointToPoint, own_id(), net as u32 + 1)];
    let body = v3::Body::Router { flags: router_flag::AS_BOUNDARY, options: ROUTES_IPV6, links };
    v3_lsa(LsaType::V3_ROUTER, 0, peer(net, 20), sequence, body)
}

/// One of many AS-external-LSAs, which are of one length in both versions.
fn numbered_external(family: Family, number: u8, from: Ipv4Addr) -> Lsa {
    if family == Family::V4 {
        return external(&format!("20.0.{number}.0/24"), from, CAPABLE, (true, 1), NONE);
    }
    let body = v3::Body::External(v3_external(&format!("2001:db8:20:{number}::/64"), 0));
    v3_lsa(LsaType::V3_EXTERNAL, number.into(), from, FIRST, body)
}

impl Bench {
    fn family(&mut self) -> Family {
        self.router.stack().family()
    }

    fn ospf(&mut self, net: usize, from: u8, body: Body) {
        self.ospf_in(AreaId::BACKBONE, net, from, body);
    }

    fn ospf_in(&mut self, area: AreaId, net: usize, from: u8, body: Body) {
        let (family, id) = (self.family(), peer(net, from));
        let to = Group::ALL_SPF_ROUTERS.in_family(family).address();
        self.packet(net, packet(address(family, net, from), to, id, area, body).view());
    }

    fn flood(&mut self, net: usize, lsas: &[Lsa]) {
        self.ospf(net, 20, Body::LsUpdate { lsas: lsas.to_vec() });
    }

    /// Makes .20 fully adjacent, as the master and with an empty database.
    fn adjacent(&mut self, net: usize, options: u32) {
        self.ospf(net, 20, Body::Hello(hello()));
        self.ospf(net, 20, description(options, 7, true, Vec::new()));
        self.ospf(net, 20, description(options, 8, false, Vec::new()));
    }

    /// Lets the router say all that it has to say of itself, and acknowledges it.
    fn quieten(&mut self) {
        self.wait(6.0);
        for (sent, lsas) in self.take_updates() {
            self.ospf(
                sent.net,
                20,
                Body::LsAck { headers: lsas.iter().map(|lsa| *lsa.header()).collect() },
            );
        }
        self.sent.clear();
    }

    fn take_ospf<T>(&mut self, pick: impl Fn(Body) -> Option<T>) -> Vec<(Sent, T)> {
        self.take_packets(|packet| {
            let packet = Some(packet).filter(|it| it.protocol() == ip::OSPF)?;
            pick(Message::parse_between(packet.ends(), packet.payload()).ok()?.body)
        })
    }

    fn take_updates(&mut self) -> Vec<(Sent, Vec<Lsa>)> {
        self.take_ospf(|body| if let Body::LsUpdate { lsas } = body { Some(lsas) } else { None })
    }

    fn take_descriptions(&mut self) -> Vec<(Sent, Description)> {
        self.take_ospf(
            |body| if let Body::DatabaseDescription(it) = body { Some(it) } else { None },
        )
    }

    fn states(&mut self) -> Vec<String> {
        let rows = self.table("neighbors", &["protocol", "state"]);
        rows.iter().filter_map(|row| Some(row.strip_prefix("ospf ")?.into())).collect()
    }

    fn complaints(&mut self) -> String {
        self.take_events("dropped", &["detail"]).join("; ")
    }
}
