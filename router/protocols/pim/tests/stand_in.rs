//! A stand-in for the protocols between systems, which the tests steer with packets.
//!
//! The router has net0 to net2 in its domain, and net3 is a peering. `FAR` is behind net0, and
//! `ABROAD` behind net3, in another system.

use router_border::{
    Change, Claim, Component, ComponentId, Context, ExteriorRoute, Flow, Oif, OwnedInterface,
    Route, SourceNews, Upstream,
};
use router_config::{Description, Runs};
use router_stack::DropReason;
use router_wire::ip::{OwnedPacket, Packet};

use super::*;

pub const ABROAD: IpAddr = ipv4(198, 51, 100, 1);
pub const ABROAD6: IpAddr = ipv6([0x2001, 0xdb8, 0xe, 0, 0, 0, 0, 1]);
pub const PEERING: usize = 3;
/// Its packets hold a `News`, and then a datagram for the source and the group.
const PROTOCOL: u8 = 253;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum News {
    Gone,
    Active,
    WithDatagram,
}

const ALL: [News; 3] = [News::Gone, News::Active, News::WithDatagram];

struct StandIn;

pub const STAND_IN: Protocol = &Description {
    name: "stand-in",
    runs: Runs::Everywhere(|_, router| router.add_assistant(ComponentId(0), Box::new(StandIn))),
    ..Description::PLAIN
};

impl Component for StandIn {
    fn start(&mut self, cx: &mut Context) {
        cx.claim(Claim::Protocol(PROTOCOL));
        cx.listen_for_sources();
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Interface(interface) if cx.interface(interface).peering => {
                let next_hop = peer_in(cx.family(), PEERING, 1);
                let route = Route { interface, neighbor: Some(next_hop), metric: 0 };
                let (advertiser, nearest_system, preference) = (next_hop, Some(65002), 1 << 27);
                let back =
                    ExteriorRoute { route, preference, advertiser, next_hop, nearest_system };
                let abroad = prefix(cx.family().pick(ABROAD, ABROAD6)).trunc();
                cx.exterior_mut().set_multicast(abroad, Some(back));
                cx.exterior_mut().set_unicast("static", abroad, Some(route));
            }
            Change::Source(news) => {
                let kind =
                    usize::from(news.origin.is_some()) + usize::from(news.datagram.is_some());
                let link = cx.interfaces().next().unwrap();
                let header = ip::Header::new(news.source.0, news.group.address(), PROTOCOL);
                cx.send_on(link, header, &[kind as u8]);
            }
            _ => {}
        }
    }

    fn receive(
        &mut self,
        cx: &mut Context,
        _: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let (kind, datagram) = (ALL[packet.payload()[0] as usize], &packet.payload()[1..]);
        let datagram = Packet::parse(datagram)?;
        cx.announce_source(SourceNews {
            source: Source(datagram.source()),
            group: Group::new(datagram.destination()).unwrap(),
            origin: (kind != News::Gone).then_some(packet.source()),
            datagram: (kind == News::WithDatagram).then(|| datagram.into()),
        });
        Ok(())
    }

    fn outgoing(&self, _: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        Vec::new()
    }
}

pub fn system(family: Family, settings: &Settings) -> Config {
    let mut config = config_in(family, &[("only", PIM_SM, None, 4)]);
    let far = prefix(family.pick(FAR, FAR6)).trunc();
    config.routes = vec![StaticRoute::new(far, peer_in(family, 0, 1))];
    config.interfaces[PEERING].peering = true;
    config.domains.values_mut().for_each(|domain| domain.set_settings(settings));
    config
}

/// It has a neighbor on net0, and one across the peering.
pub fn started(config: &Config) -> Bench {
    let mut bench = Bench::with(config, STAND_IN);
    bench.wait(10.0);
    for net in [0, PEERING] {
        bench.hello_with(net, 1, &[peer_in(config.family, net, 1)]);
    }
    bench
}

impl Bench {
    /// Another RP's news of the datagram's source.
    pub fn tell(&mut self, news: News, datagram: &OwnedPacket) {
        let header = ip::Header::new(peer(0, 7), peer(0, OWN), PROTOCOL);
        self.ip(0, header, &[&[news as u8], datagram.view().bytes()].concat());
    }

    /// What the router has had to tell other RPs.
    pub fn take_news(&mut self) -> Vec<(IpAddr, News)> {
        let read = |it: Packet| (it.source(), ALL[it.payload()[0] as usize]);
        self.take(PROTOCOL).iter().map(|sent| read(sent.packet.view())).collect()
    }
}
