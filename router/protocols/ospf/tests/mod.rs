//! One OSPF router on the bench. Its ID is 10.0.0.10, and a neighbor's ID is its address.

mod adjacency;
mod election;
mod flooding;
mod interface;
mod neighbor;
mod rig;
mod routing;

use std::net::Ipv4Addr;

use router_config::Config;
use router_wire::ospf::*;
use router_wire::{Group, ip};

use crate::bench::{peer_id as peer, *};
use crate::mospf::MOSPF;

pub(crate) const NONE: Ipv4Addr = Ipv4Addr::UNSPECIFIED;
pub(crate) const CAPABLE: u32 = option::EXTERNAL | option::MULTICAST;
pub(crate) const FIRST: i32 = i32::MIN + 1;

pub(crate) fn own_id() -> Ipv4Addr {
    peer(0, OWN)
}

/// MOSPF on LANs, with neighbors that need no refreshing.
fn speaking(interfaces: usize) -> Config {
    let mut config = config(&[("only", MOSPF, None, interfaces)]);
    config.interfaces.iter_mut().for_each(|interface| interface.passive = false);
    config.timers.set(crate::ospf::timers::DEAD_INTERVAL, seconds(86_400.0)).unwrap();
    config
}

/// The same on point-to-point links.
pub(crate) fn linked(interfaces: usize) -> Config {
    let mut config = speaking(interfaces);
    config.interfaces.iter_mut().for_each(|it| it.kind = router_config::NetworkKind::PointToPoint);
    config
}

pub(crate) fn hello() -> Hello {
    Hello {
        netmask: Some([255, 255, 255, 0].into()),
        interface_id: None,
        hello_interval: 10,
        options: CAPABLE,
        priority: 1,
        dead_interval: 86_400,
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

impl Bench {
    fn ospf(&mut self, net: usize, from: u8, body: Body) {
        let (router_id, to) = (peer(net, from), Group::ALL_SPF_ROUTERS.address());
        let message = Message {
            body,
            router_id,
            area: AreaId::BACKBONE,
            version: Version::plain(router_wire::Family::V4),
        };
        self.ip(net, ip::Header::new(router_id.into(), to, ip::OSPF), &message.emit());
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
        self.take_messages(ip::OSPF, |bytes| Some(Message::parse(bytes).ok()?.body), pick)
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
        self.table("neighbors", &["state"])
    }

    fn complaints(&mut self) -> String {
        self.take_events("dropped", &["detail"]).join("; ")
    }
}
