//! BGP's state, as rows.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use ipnet::IpNet;
use router_border::Context;
use router_stack::Name;
use router_stack::schema::{HasKind, Kind};
use router_stack::table::Rows;
use serde::{Serialize, Serializer};

use super::Bgp;
use super::decision::{choose, source_of};
use super::peer::{End, Peer};
use super::rib::{Destination, Nlri, Path};

/// In the order of `fsm::State`.
pub(super) const STATES: &[&str] =
    &["idle", "connect", "active", "open-sent", "open-confirm", "established"];
#[rustfmt::skip]
pub(super) const ENDINGS: &[&str] = &[
    "unreachable", "closed", "timeout", "stalled", "goodbye", "notification-sent",
    "notification-received",
];
pub(super) const SAFIS: &[&str] = &["unicast", "multicast"];
/// In the order of `decision::Step`.
#[rustfmt::skip]
const STEPS: &[&str] = &[
    "next-hop", "own", "preference", "path", "origin", "med", "external", "cost", "identifier",
    "address",
];

router_stack::tables! {
    SessionRow "bgp-sessions" {
        domain: Name => Domain, peer: IpAddr, system: u32, internal: bool,
        state: &'static str => OneOf(STATES), id: Option<Ipv4Addr>,
        carries: Vec<&'static str> => OneOf(SAFIS), hold_time: Option<u64>, routes: usize,
        reason: Option<&'static str> => OneOf(ENDINGS), detail: Option<String>,
    }
    RouteRow "bgp-routes" {
        domain: Name => Domain, prefix: IpNet, safi: &'static str => OneOf(SAFIS),
        peer: Option<IpAddr>, next_hop: Option<IpAddr>, path: ShownPath, preference: Option<u32>,
        origin: &'static str => OneOf(&["igp", "egp", "incomplete"]), med: Option<u32>, best: bool,
        lost_on: Option<&'static str> => OneOf(STEPS),
    }
}

/// An AS path, which becomes text only when it is looked at.
pub struct ShownPath(pub(super) Arc<Path>);

impl Serialize for ShownPath {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0.attributes.path)
    }
}

impl HasKind for ShownPath {
    const KIND: Kind = Kind::Text;
}

impl Bgp {
    pub(super) fn offer_rows(&self, cx: &Context, rows: &mut Rows) {
        rows.offer(self.peers.iter().map(|peer| session_row(cx, peer)));
        rows.offer(
            self.rib.destinations.iter().flat_map(|(nlri, it)| self.route_rows(cx, *nlri, it)),
        );
    }

    /// The best comes first.
    fn route_rows(&self, cx: &Context, nlri: Nlri, destination: &Destination) -> Vec<RouteRow> {
        let mut losers = Vec::new();
        choose(&self.peers, nlri.safi, &destination.paths, |path, step| {
            losers.push((path.peer, step))
        });
        let row = |path: &Arc<Path>| {
            let (peer, hop) = source_of(&self.peers, path).unzip();
            let step = losers.iter().find(|(peer, _)| *peer == path.peer).map(|(_, step)| *step);
            RouteRow {
                domain: cx.domain(),
                prefix: nlri.prefix,
                safi: nlri.safi.name(),
                peer: peer.map(|it| it.config.address),
                next_hop: hop.map(|it| it.address),
                path: ShownPath(path.clone()),
                preference: path.attributes.local_pref,
                origin: path.attributes.origin.name(),
                med: path.attributes.med,
                best: step.is_none(),
                lost_on: step.map(|it| STEPS[it as usize]),
            }
        };
        let mut rows: Vec<_> = destination.paths.iter().map(row).collect();
        rows.sort_by_key(|it| (!it.best, it.peer));
        rows
    }
}

fn session_row(cx: &Context, peer: &Peer) -> SessionRow {
    let (session, end) = (peer.session.as_ref(), peer.last_end.filter(|_| !peer.is_established()));
    SessionRow {
        domain: cx.domain(),
        peer: peer.config.address,
        system: peer.config.system,
        internal: peer.is_internal,
        state: peer.main.state.name(),
        id: session.map(|it| it.identifier),
        carries: session.iter().flat_map(|it| &it.safis).map(|it| it.name()).collect(),
        hold_time: session.map(|it| it.hold_time.as_secs()),
        routes: session.map_or(0, |it| it.received),
        reason: end.map(End::name),
        detail: end.and_then(End::detail),
    }
}
