//! The component that stands for the programs on the router itself.
//!
//! The router's kernel is a host on a link of its own, and reports its groups by IGMP or MLD.
//! To the other components it is one more party that wants a group, so none of them treats it specially.

use router_border::{Cause, Change, Component, Context, Flow, Hop, Oif, OwnedInterface, Upstream};

pub(crate) struct Applications(pub OwnedInterface);

impl Component for Applications {
    fn changed(&mut self, cx: &mut Context, change: Change) {
        if let Change::Members(interface, group) = change {
            cx.interest_mut().want_as_members_do(interface, group);
        }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, _: Upstream) -> Vec<Oif> {
        let oif = Oif::new(Hop::Interface(self.0), Cause::MEMBER);
        cx.members().want(self.0, flow).then_some(oif).into_iter().collect()
    }
}
