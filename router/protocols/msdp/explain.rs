//! What `why` is told: whether the router has an SA for a source, and what would stop one on each
//! of its sessions.

use std::net::IpAddr;

use router_border::{Account, Context, Explainer, Finding, Flow, PeerAccount, Reason, Subject};
use router_wire::msdp::Entry;

use super::Msdp;
use super::session::Session;

const PEER_RPF: Reason = Reason::new(
    "peer-rpf",
    "peer-RPF failure",
    "the SA for {sender} came from {peer}, but {router} takes those of the RP {rp} only from \
     {expected}{on}, where its multicast route to that RP leads; find why none comes that way, or \
     give {link} the higher multicast `preference`",
);
const NO_RPF_PEER: Reason = Reason {
    detail: "the SA for {sender} came from {peer}, but {router} expects those of the RP {rp} from \
             nobody, since {lack}",
    ..PEER_RPF
};
const KEPT_AT_HOME: Reason = Reason {
    detail: "a `scope` or a `boundary` at {router} lets no SA for {group} pass between it and \
             {peer}; for a stream that is to pass, use a group outside that range",
    ..Reason::SCOPE
};

pub(super) const REASONS: &[Reason] = &[PEER_RPF];

impl Explainer for Msdp {
    fn accounts(&self, cx: &Context, Flow { source, group, .. }: Flow) -> Vec<Account> {
        let entry = Entry { group, source };
        let tellers: Vec<_> = self.cache.of(entry).map(|(_, it)| it.peer()).collect();
        let would_tell = |session: &&Session| {
            tellers.is_empty() || tellers.iter().any(|it| self.passes(*it, session.peer.address))
        };
        let peers = self.sessions.values().filter(would_tell).map(|it| self.of_peer(cx, it, entry));
        let account = Account::new(Subject::Source, cx.domain(), !tellers.is_empty());
        vec![Account { peers: peers.collect(), ..account }]
    }
}

impl Msdp {
    fn of_peer(&self, cx: &Context, session: &Session, entry: Entry) -> PeerAccount {
        let peer = session.peer.address;
        let is_bounded = session.bounds(cx, entry.group);
        let scope =
            is_bounded.then(|| Finding::from(KEPT_AT_HOME).of_peer(peer, session.peer.system));
        let refused = self.refusal(cx, entry, peer).map(|it| it.of_peer(peer, session.peer.system));
        let down = (!session.is_established()).then(|| why_down(cx, session));
        PeerAccount { address: peer, down, refused: refused.or(scope.clone()), withheld: scope }
    }

    fn refusal(&self, cx: &Context, entry: Entry, peer: IpAddr) -> Option<Finding> {
        let (refused, _) = self.cache.refused().find(|it| (it.0.entry(), it.1) == (entry, peer))?;
        let rp = refused.rp.into();
        let finding = match (self.rpf_peer(cx, refused.rp), cx.exterior().route_back_to(rp)) {
            (Some((expected, _)), _) => {
                let link = self.sessions.get(&expected).and_then(|it| it.peering);
                let on = link.map(|it| format!(" on {}", cx.interface(it).name)).unwrap_or_default();
                Finding::from(PEER_RPF).with("on", on).naming("expected", expected)
            }
            (None, Some((_, route))) => Finding::from(NO_RPF_PEER)
                .with("lack", "its multicast route to that RP leads to {hop}, with which it has no MSDP session")
                .naming("hop", route.next_hop),
            (None, None) => {
                Finding::from(NO_RPF_PEER).with("lack", "it has no multicast route to that RP")
            }
        };
        Some(finding.naming("rp", rp))
    }
}

fn why_down(cx: &Context, session: &Session) -> Finding {
    let Session { peer, peering, ending, .. } = session;
    let end = match (peering, *ending) {
        (Some(link), _) if !cx.interface(*link).up => "the peering is down",
        (None, _) if !cx.exterior().reaches(peer.address) => "it has no route there",
        (_, Some("timeout")) => "the peer fell silent and the hold timer ran out",
        (_, Some("malformed")) => "the peer sent a damaged message",
        _ => "the peer does not answer",
    };
    let finding = Finding::from(Reason::SESSION_DOWN).with("session", "MSDP").with("end", end);
    finding.of_peer(peer.address, peer.system)
}
