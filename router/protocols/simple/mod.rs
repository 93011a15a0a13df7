//! The forwarding algorithms that came before the protocols (section 6 of
//! draft-ietf-mboned-intro-multicast-03), for teaching. Each wastes less than the one before:
//!
//! - Flooding (§6.1.1) sends a datagram out of every other interface, and remembers it so as to
//!   drop the copies that come back. It is in `flooding`.
//! - A spanning tree (§6.1.2) has no loops, so nothing need be remembered. But all sources share
//!   the one tree, and their paths may be long.
//! - Reverse Path Broadcasting (RPB, §6.2.1) gives each source its own tree, made of every router's
//!   shortest path back to that source.
//! - Truncated RPB (§6.2.2) also leaves out the leaf networks that have no member.
//!
//! The next step, Reverse Path Multicasting (§6.2.3), prunes whole branches. That is DVMRP.
//!
//! The last three share the component in this file. None sends a message: `tree` works the tree out
//! from OSPF's database, which also tells RPB which neighbors are downstream, as §6.2.1 suggests.
//! Each is for a lab of one domain with one area.

mod description;
mod flooding;
mod tables;
mod tree;

use router_border::{
    Cause, Change, Component, Context, Explainer, Flow, Hop, Oif, OwnedInterface, Reason, Stale,
    Upstream,
};

pub use self::description::{FLOODING, RPB, SPANNING_TREE, TRPB};
pub(crate) use self::flooding::Flooding;
use self::tree::{Tree, Vertex};
use crate::ospf::Ospf;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Broadcast {
    SpanningTree,
    ReversePath,
    Truncated,
}

impl Broadcast {
    /// The tree as the flow travels it, from the source's network.
    fn tree(self, cx: &Context, flow: Flow) -> Option<Tree> {
        let mut own = cx.interfaces().map(|link| cx.interface(link).subnet());
        let connected = own.find(|subnet| subnet.contains(&flow.source.0));
        let source = Vertex::Network(connected.or(Some(cx.routes().to(flow.source.0)?.0))?);
        Some(match self {
            Self::SpanningTree => Tree::spanning(Ospf::of(cx))?.rooted_at(source),
            Self::ReversePath | Self::Truncated => Tree::towards(Ospf::of(cx), source),
        })
    }
}

fn network(cx: &Context, link: OwnedInterface) -> Vertex {
    Vertex::Network(cx.interface(link).subnet())
}

fn itself(cx: &Context) -> Vertex {
    Vertex::Router(Ospf::of(cx).router_id())
}

impl Component for Broadcast {
    fn changed(&mut self, cx: &mut Context, change: Change) {
        if let Change::Unicast(_) = change {
            cx.routes_mut().follow_unicast(|_, _| true);
            cx.refresh(Stale::All);
        }
    }

    /// The parent link.
    fn incoming(&self, cx: &Context, flow: Flow, by_route: Hop) -> Option<Hop> {
        let parent = self.tree(cx, flow).and_then(|tree| tree.parent(itself(cx)));
        let link = cx.interfaces().find(|link| Some(network(cx, *link)) == parent);
        Some(link.map_or(by_route, Hop::Interface))
    }

    /// The child links. A leaf gets a copy if there could be a member on it, or in TRPB if there is.
    fn outgoing(&self, cx: &Context, flow: Flow, _: Upstream) -> Vec<Oif> {
        let Some(tree) = self.tree(cx, flow) else { return Vec::new() };
        let oif = |link| {
            let interface = cx.interface(link);
            let may_have_members =
                *self != Self::Truncated && interface.has_hosts() && !interface.point_to_point;
            let floods = tree.has_children(network(cx, link)) || may_have_members;
            let member = cx.members().want(link, flow).then_some(Cause::MEMBER);
            Some(Oif::new(Hop::Interface(link), member.or(floods.then_some(Cause::FLOOD))?))
        };
        let is_child = |link: &OwnedInterface| {
            cx.interface(*link).up && tree.parent(network(cx, *link)) == Some(itself(cx))
        };
        cx.interfaces().filter(is_child).filter_map(oif).collect()
    }

    fn is_settled(&self, cx: &Context) -> bool {
        cx.routes().is_unicast_settled()
    }

    fn as_explainer(&self) -> Option<&dyn Explainer> {
        Some(self)
    }
}

impl Explainer for Broadcast {
    fn why_not_forwarded(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
        match self.tree(cx, flow).and_then(|tree| tree.parent(network(cx, link))) {
            None => Reason::NO_ROUTE,
            Some(parent) if parent == itself(cx) => Reason::NO_MEMBER,
            Some(_) => Reason::NOT_FORWARDER,
        }
    }
}
