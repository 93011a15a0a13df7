//! A router on the bench, whose neighbors flood it the LSAs of a domain that a test describes.
//!
//! The router is `me`. Its neighbors are `a`, `b` and `c`, on net0 to net2, and `lan` is net0 as a
//! transit network. Further away are the routers `r1` to `r9` and the transit networks `n1` to
//! `n9`, whose IDs rise with their numbers; those of the networks are the lower. Area 3 is a stub
//! area. An area is described by a list of these:
//!
//! | Item | Means |
//! |---|---|
//! | `r1 - r2 5`, `r1 - n1 5` | A link with its cost. `5/1` costs 1 from right to left. |
//! | `r1 = r2 5`, `r1 > r2 5` | A virtual link; a link that only `r1` advertises |
//! | `r1 stub /24` | A stub network: the /24 around the source |
//! | `r1 summary /24 5`, `r1 asbr r9 5` | A summary-LSA of type 3; of type 4 |
//! | `r1 type-1 /24 5`, `r1 type-2 /24 5` | An AS-external-LSA. `via me` adds a forwarding address. |
//! | `... no-mc`, `... max-age` | After a router or an LSA: its MC-bit is clear; it is flushed |
//! | `no members` | `me` has none in this area. Otherwise it has one, on a LAN of its own. |
//! | `forwarder` | `me` is an inter-area multicast forwarder |
//!
//! The other routers all set bit W, so that pruning leaves them on the tree.

mod root_area;
mod source;
mod tree;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_config::{NetworkKind, VirtualLink};
use router_wire::ip;
use router_wire::ospf::*;

use crate::bench::{peer_id as peer, *};
use crate::ospf::tests::{CAPABLE, FIRST, NONE, description, external, hello, linked, lsa, own_id};

const SOURCE: Ipv4Addr = Ipv4Addr::new(172, 16, 1, 1);
const STUB_AREA: AreaId = AreaId(3);
/// The LAN of the first area's member. Those of the other areas follow.
const FIRST_LAN: usize = 3;

fn vertex(name: &str) -> Vertex {
    match *name.as_bytes() {
        [b'm', b'e'] => Vertex::router(own_id()),
        [b'l', b'a', b'n'] => Vertex::network(peer(0, 20)),
        [b'r', n] => Vertex::router([30, 0, 0, n - b'0'].into()),
        [b'n', n] => Vertex::network([20, 0, n - b'0', 1].into()),
        [letter] => Vertex::router(peer((letter - b'a').into(), 20)),
        _ => panic!("no vertex is named {name}"),
    }
}

fn around_source(length: &str) -> Ipv4Net {
    format!("{SOURCE}{length}").parse::<Ipv4Net>().unwrap().trunc()
}

#[derive(Default)]
struct Area<'a> {
    id: u32,
    items: Vec<&'a str>,
    links: BTreeMap<&'a str, Vec<RouterLink>>,
    /// Each with the item that gave it.
    lsas: Vec<(&'a str, Lsa)>,
}

impl<'a> Area<'a> {
    fn parse(&(id, text): &(u32, &'a str)) -> Self {
        let mut area = Self { id, items: text.split(", ").collect(), ..Self::default() };
        area.items.clone().into_iter().for_each(|item| area.add(item));
        let mut networks = BTreeMap::<_, Vec<_>>::new();
        for (name, links) in &area.links {
            let router = vertex(name).id;
            for link in links.iter().filter(|link| link.kind == LinkKind::Transit) {
                networks.entry(link.id).or_default().push(router);
            }
            if *name != "me" {
                let is_mark = |item: &&str| item.split(' ').count() == 2 && item.starts_with(name);
                let item = area.items.iter().copied().find(is_mark).unwrap_or_default();
                let flags =
                    router_flag::AREA_BORDER | router_flag::AS_BOUNDARY | router_flag::WILDCARD;
                let body = LsaBody::Router { flags, links: links.clone() };
                let header = (area.options(item), FIRST);
                area.lsas.push((item, lsa(LsaType::ROUTER, router, router, header, body)));
            }
        }
        for (id, routers) in networks {
            let (from, body) = (routers[0], LsaBody::Network { prefix_length: 24, routers });
            area.lsas.push(("", lsa(LsaType::NETWORK, id, from, (area.options(""), FIRST), body)));
        }
        area
    }

    fn options(&self, item: &str) -> u32 {
        let all = if AreaId(self.id) == STUB_AREA { option::MULTICAST } else { CAPABLE };
        if item.ends_with("no-mc") { all & !option::MULTICAST } else { all }
    }

    fn add(&mut self, item: &'a str) {
        let options = self.options(item);
        let summary = |kind, id, from, prefix_length, metric: &str| {
            let (metric, tos_metrics) = (metric.parse().unwrap(), Vec::new());
            let body = LsaBody::Summary { prefix_length, metric, tos_metrics };
            (item, lsa(kind, id, vertex(from).id, (options, FIRST), body))
        };
        match item.split(' ').collect::<Vec<_>>()[..] {
            [left, sign @ ("-" | "=" | ">"), right, costs] => {
                let (there, back) = costs.split_once('/').unwrap_or((costs, costs));
                self.link(left, sign, right, there);
                if sign != ">" && vertex(right).is_router() {
                    self.link(right, sign, left, back);
                }
            }
            [router, "stub", length] => {
                let (id, data) = (around_source(length).addr(), around_source(length).netmask());
                let (kind, tos_metrics) = (LinkKind::Stub, Vec::new());
                let link = RouterLink { kind, id, data, metric: 1, tos_metrics };
                self.links.entry(router).or_default().push(link);
            }
            [from, "summary", length, metric, ..] => {
                let (id, length) =
                    (around_source(length).addr(), around_source(length).prefix_len());
                self.lsas.push(summary(LsaType::SUMMARY, id, from, length, metric));
            }
            [from, "asbr", router, metric, ..] => {
                self.lsas.push(summary(LsaType::ASBR_SUMMARY, vertex(router).id, from, 0, metric));
            }
            [from, kind @ ("type-1" | "type-2"), length, metric, ..] => {
                let metric = (kind == "type-2", metric.parse().unwrap_or(LS_INFINITY));
                let via = if item.ends_with("via me") { peer(FIRST_LAN, 1) } else { NONE };
                let network = around_source(length).to_string();
                self.lsas.push((item, external(&network, vertex(from).id, options, metric, via)));
            }
            [_, "no-mc" | "max-age"] | ["no", "members"] | ["forwarder"] => {}
            _ => panic!("cannot read {item:?}"),
        }
    }

    fn link(&mut self, from: &'a str, sign: &str, to: &str, cost: &str) {
        let kind = match (sign, vertex(to).is_router()) {
            ("=", _) => LinkKind::Virtual,
            (_, true) => LinkKind::PointToPoint,
            (_, false) => LinkKind::Transit,
        };
        let (id, data, metric) = (vertex(to).id, vertex(from).id, cost.parse().unwrap());
        let link = RouterLink { kind, id, data, metric, tos_metrics: Vec::new() };
        self.links.entry(from).or_default().push(link);
    }

    /// The one link that `me` has to a neighbor here, and the interface that it uses.
    fn own_link(&self) -> (&RouterLink, usize) {
        let link = &self.links["me"][0];
        (link, link.id.octets()[2].into())
    }

    fn send(&self, bench: &mut Bench, body: Body) {
        let net = self.own_link().1;
        let (router_id, area) = (peer(net, 20), AreaId(self.id));
        let message =
            Message { body, router_id, area, version: Version::plain(router_wire::Family::V4) };
        bench.ip(
            net,
            ip::Header::new(router_id.into(), peer(net, OWN).into(), ip::OSPF),
            &message.emit(),
        );
    }
}

fn configure(areas: &[Area]) -> router_config::Config {
    let mut config = linked(FIRST_LAN + areas.len());
    config.inter_area_forwarder = areas.iter().any(|area| area.items.contains(&"forwarder"));
    config.interfaces.iter_mut().for_each(|it| it.area = AreaId(areas[0].id));
    let domain = config.domains.get_mut("only").unwrap();
    for (lan, area) in (FIRST_LAN..).zip(areas) {
        let (id, (link, net)) = (AreaId(area.id), area.own_link());
        let lan = &mut config.interfaces[lan];
        (lan.area, lan.kind, lan.passive) = (id, NetworkKind::Broadcast, true);
        domain.areas.entry(id).or_default().stub = id == STUB_AREA;
        let own = &mut config.interfaces[net];
        if link.kind == LinkKind::Virtual {
            domain.virtual_links.push(VirtualLink { to: link.id, area: own.area });
            continue;
        }
        (own.area, own.cost) = (id, link.metric);
        if link.kind == LinkKind::Transit {
            (own.kind, own.priority) = (NetworkKind::Broadcast, 0);
        }
    }
    config
}

/// The router once it knows the areas, each given with its ID, and has had datagrams.
fn router_in(areas: &[(u32, &str)], source: Ipv4Addr) -> Bench {
    let areas: Vec<_> = areas.iter().map(Area::parse).collect();
    let mut bench = Bench::new(&configure(&areas));
    for (lan, area) in (FIRST_LAN..).zip(&areas) {
        let (options, designated) = (area.options(""), area.own_link().0.id);
        area.send(&mut bench, Body::Hello(Hello { options, designated, ..hello() }));
        area.send(&mut bench, description(options, 7, true, Vec::new()));
        area.send(&mut bench, description(options, 8, false, Vec::new()));
        let lsas = area.lsas.iter().map(|(_, lsa)| lsa.clone()).collect();
        area.send(&mut bench, Body::LsUpdate { lsas });
        if !area.items.contains(&"no members") {
            bench.join(lan, group(1));
        }
        bench.wait(6.0);
    }
    bench.wait(5.0);
    for area in &areas {
        for (_, lsa) in area.lsas.iter().filter(|(item, _)| item.ends_with("max-age")) {
            area.send(&mut bench, Body::LsUpdate { lsas: vec![lsa.with_age(3600)] });
        }
    }
    // Long enough to calculate routes, and too short for a flushed LSA to leave the database.
    bench.wait(0.5);
    // Only the copy from the upstream node makes a cache entry.
    (0..=FIRST_LAN).for_each(|net| _ = bench.data(net, source.into(), group(1)));
    bench
}

/// The tree of the backbone, if it is the only area. Each of the far routers is given as
/// `r2 under r1, normal 5`, or as `r1 at the root, direct 0`, with its incoming link type and cost.
fn tree(area: &str) -> Vec<String> {
    let mut bench = router_in(&[(0, &format!("a - me 1, a - r1 1, {area}"))], SOURCE);
    let name = |id: &str| match id.split('.').collect::<Vec<_>>()[..] {
        ["30", _, _, n] => Some(format!("r{n}")),
        ["20", _, n, _] => Some(format!("n{n}")),
        _ => None,
    };
    let describe = |row: &String| {
        let row: Vec<_> = row.split(' ').collect();
        let parent = name(row[1]).or(name(row[2]));
        let place = parent.map_or("at the root".into(), |parent| format!("under {parent}"));
        Some(format!("{} {place}, {} {}", name(row[0])?, row[3], row[4]))
    };
    let rows = bench.table("trees", &["router", "parent_router", "parent_network", "link", "cost"]);
    rows.iter().filter_map(describe).collect()
}
