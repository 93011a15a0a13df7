//! What `why` is told.

use std::net::IpAddr;

use router_border::{
    Account, Context, Explainer, Finding, Flow, OwnedInterface, PeerAccount, Reason, Root, Subject,
};
use router_wire::Group;

use super::{Sparse, Timer};
use crate::pim::rpf::Rpf;

impl Explainer for Sparse {
    fn why_not_forwarded(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
        self.source(cx, flow.into()).why_not_forwarded(link)
    }

    fn center(&self, group: Group) -> Option<IpAddr> {
        self.rps.of(group)
    }

    /// An RP says whether Registers have told it of the source, and to whom it would copy them.
    fn accounts(&self, cx: &Context, flow: Flow) -> Vec<Account> {
        let it = self.source(cx, flow.into());
        let Some(address) = it.shared.rp.filter(|_| it.shared.is_rp()) else { return Vec::new() };
        // An RP that stays on the shared tree starts no Keepalive Timer.
        let is_known = it.is_alive()
            || cx.is_running(Timer::Registered(it.sg))
            || !cx.has_source_listener() && it.entry.is_some_and(|it| it.last_datagram.is_some());
        let others = self.anycast_set(address).iter().filter(|it| !cx.is_own_address(**it));
        vec![Account {
            root: Some(Root { address, has_members: it.shared.rpt_join_desired() }),
            peers: others.map(|other| of_other_rp(cx, *other)).collect(),
            ..Account::new(Subject::Source, cx.domain(), is_known)
        }]
    }
}

fn of_other_rp(cx: &Context, address: IpAddr) -> PeerAccount {
    const UNREACHED: Reason = Reason {
        detail: "{router} has no route to {peer}, and so no Register is copied between them; \
                 mend the way between the two",
        ..Reason::ROOTS_APART
    };
    let is_unreachable = Rpf::of_router(cx, address) == Rpf::Unreachable;
    let down = is_unreachable.then(|| Finding::from(UNREACHED).of_peer(address, None));
    PeerAccount { down, ..PeerAccount::open(address) }
}
