//! The forwarding algorithms that came before the protocols (section 6 of
//! draft-ietf-mboned-intro-multicast-03), for teaching. None sends a message, and each is for a
//! lab of one domain with one area.
//!
//! - `flooding`: every link, and a memory of what has been seen (§6.1.1).
//! - Here: one spanning tree (§6.1.2), Reverse Path Broadcasting (§6.2.1) and Truncated RPB
//!   (§6.2.2). They differ only in where the tree has its root, and in what a leaf gets.
//! - `tree`: that tree, from OSPF's database.
//!
//! RPB is the enhanced kind, which knows its downstream neighbors from the link state. The next
//! step, Reverse Path Multicasting (§6.2.3), is DVMRP.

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
            Self::SpanningTree => Tree::spanning(Ospf::of(cx))?.turned_to(source),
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
            let is_open_leaf =
                *self != Self::Truncated && interface.has_hosts() && !interface.point_to_point;
            let floods = tree.has_children(network(cx, link)) || is_open_leaf;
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
