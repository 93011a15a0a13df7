//! What `why` is told: whether the router has each kind of route to a source, and what would stop
//! one on each of its sessions.

use std::net::IpAddr;
use std::sync::Arc;

use router_border::{Account, Context, Explainer, Finding, Flow, PeerAccount, Reason, Subject};
use router_wire::bgp::{self, Safi};

use super::Bgp;
use super::peer::{End, Peer, PeerId};
use super::rib::Path;

const UNICAST_ONLY: Reason = Reason::new(
    "unicast-only",
    "announced in unicast only",
    "{router} gives {peer} no multicast route to {sender}, and joins follow no other; take \
     `carries` off {link}, whose routers must both do multicast",
);
const MULTICAST_ONLY: Reason = Reason::new(
    "multicast-only",
    "announced in multicast only",
    "{router} gives {peer} no unicast route to {sender}; take `carries` off {link}",
);
const NO_TRANSIT: Reason = Reason::new(
    "no-transit",
    "no transit",
    "AS {system} passes on no other system's routes, so {router} gives {peer} none to {sender}; \
     turn its `transit` on, or add a peering that goes round it",
);

pub(super) const REASONS: &[Reason] = &[UNICAST_ONLY, MULTICAST_ONLY, NO_TRANSIT];

impl Explainer for Bgp {
    fn accounts(&self, cx: &Context, flow: Flow) -> Vec<Account> {
        let own_networks = cx.exterior().own_networks(self.address.into_iter());
        let is_own = own_networks.iter().any(|it| it.contains(&flow.source.0));
        let account = |(subject, safi)| {
            let learned = self.best_to(flow.source.0, safi).filter(|_| !is_own);
            let peers = self.peer_ids().filter_map(|id| {
                let is_transit = !is_own && !self.peers[id.0].is_internal;
                let is_barred = is_transit && !self.transit;
                // BGP's own rules, such as that against loops, are no fault.
                let is_told = is_barred || learned.is_none() || self.export(id, learned).is_some();
                is_told.then(|| self.of_peer(id, safi, is_barred))
            });
            let account = Account::new(subject, cx.domain(), is_own || learned.is_some());
            Account { peers: peers.collect(), ..account }
        };
        [(Subject::Route, Safi::Unicast), (Subject::RouteBack, Safi::Multicast)].map(account).into()
    }
}

impl Bgp {
    /// The longest match, which is the last in order.
    fn best_to(&self, address: IpAddr, safi: Safi) -> Option<&Arc<Path>> {
        let all = self.rib.destinations.iter().rev();
        let mut covering = all.filter(|(it, _)| it.safi == safi && it.prefix.contains(&address));
        covering.find_map(|(_, destination)| destination.best.as_ref())
    }

    fn of_peer(&self, id: PeerId, safi: Safi, is_barred: bool) -> PeerAccount {
        let peer = &self.peers[id.0];
        let is_carried =
            if peer.is_established() { peer.carries(safi) } else { peer.is_offered(safi) };
        let withheld = match safi {
            _ if is_barred => Some(Finding::from(NO_TRANSIT).with("system", self.system)),
            _ if is_carried => None,
            Safi::Multicast => Some(UNICAST_ONLY.into()),
            Safi::Unicast => Some(MULTICAST_ONLY.into()),
        };
        let down = (!peer.is_established()).then(|| why_down(peer));
        let (address, system) = (peer.config.address, peer.config.system);
        let named = |it: Finding| it.of_peer(address, (!peer.is_internal).then_some(system));
        PeerAccount { address, down: down.map(named), withheld: withheld.map(named), refused: None }
    }
}

fn why_down(peer: &Peer) -> Finding {
    let end = match peer.last_end {
        _ if peer.way.is_none() && peer.is_internal => "it has no route there".into(),
        _ if peer.way.is_none() => "the peering is down".into(),
        Some(End::Sent(bgp::Reason::HOLD_TIMER_EXPIRED)) => {
            "the peer fell silent and the hold timer ran out".into()
        }
        Some(End::Stalled) => "the peer stopped reading".into(),
        Some(End::Sent(reason)) => format!("it sent the notification \"{reason}\""),
        Some(End::Received(reason)) => format!("the peer sent the notification \"{reason}\""),
        Some(End::Closed | End::Unreachable) | None => "the peer does not answer".into(),
    };
    Finding::from(Reason::SESSION_DOWN).with("session", "BGP").with("end", end)
}
