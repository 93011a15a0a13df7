//! CBT's state, as rows and events.

use std::net::IpAddr;

use router_border::Context;
use router_border::tables::PruneRow;
use router_stack::Name;
use router_stack::table::{NeighborRow, Rows};
use router_wire::Group;

use super::event::CBT_ROLES;
use super::{Cbt, Neighbor, Parent, Tree, event, timers};

router_stack::tables! {
    CoreRow "cores" {
        domain: Name => Domain, core: IpAddr, primary: bool, target: bool,
        interface: Option<Name>, neighbor: Option<IpAddr>,
    }
    CbtTreeRow "cbt-trees" {
        domain: Name => Domain, group: Option<Group>, role: &'static str => OneOf(CBT_ROLES),
        interface: Option<Name>, neighbor: Option<IpAddr>,
    }
}

impl Parent {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::None => "off-tree",
            Self::Root => "root",
            Self::Pending(_) => "pending",
            Self::Joined { .. } => "parent",
            Self::Resting(_) => "resting",
        }
    }
}

fn row(cx: &Context, group: Tree, role: &'static str, neighbor: Option<Neighbor>) -> CbtTreeRow {
    let interface = neighbor.map(|it| cx.interface(it.interface).name.clone());
    let neighbor = neighbor.map(|it| it.address);
    CbtTreeRow { domain: cx.domain(), group, role, interface, neighbor }
}

impl Cbt {
    pub(super) fn emit_change(
        &self,
        cx: &mut Context,
        tree: Tree,
        role: &'static str,
        neighbor: Option<Neighbor>,
    ) {
        let CbtTreeRow { domain, group, role, interface, neighbor } = row(cx, tree, role, neighbor);
        cx.emit(event::CbtTree { domain, group, role, interface, neighbor });
    }

    pub(super) fn own_tables(&self, cx: &Context, rows: &mut Rows) {
        rows.offer(self.trees.iter().flat_map(|(&tree, entry)| {
            let children = entry.children.keys().map(|child| ("child", Some(*child)));
            let waiting = entry.waiting.keys().map(|child| ("waiting", Some(*child)));
            let all = [(entry.parent.name(), entry.parent.neighbor())]
                .into_iter()
                .chain(children)
                .chain(waiting);
            all.map(move |(role, neighbor)| row(cx, tree, role, neighbor))
        }));
        rows.offer(self.drs.notices().map(|(interface, tree, address)| {
            row(cx, tree, "group-dr", Some(Neighbor { interface, address }))
        }));
        rows.offer(self.cores.iter().enumerate().map(|(index, &core)| {
            let next = self.target.next_hop().filter(|_| self.target.core() == Some(core));
            CoreRow {
                domain: cx.domain(),
                core,
                primary: index == 0,
                target: self.target.core() == Some(core),
                interface: next.map(|it| cx.interface(it.interface).name.clone()),
                neighbor: next.map(|it| it.address),
            }
        }));
        rows.offer(self.hellos.neighbors().map(|it| NeighborRow {
            domain: cx.domain(),
            protocol: "cbt",
            interface: cx.interface(it.interface).name.clone(),
            neighbor: it.address,
            state: "two-way",
            role: None,
            id: None,
            priority: None,
            version: "1".into(),
            generation_id: None,
        }));
        let prune =
            |(group, source, neighbor): (_, router_wire::Source, _), state, expires| PruneRow {
                domain: cx.domain(),
                source: source.0.into(),
                group,
                interface: None,
                neighbor,
                state,
                expires,
            };
        let received = self.prunes.received.iter();
        rows.offer(received.map(|(it, end)| prune(*it, "received", (*end - cx.now()).as_secs())));
        let lifetime = cx.length(timers::ECHO_TIMEOUT).as_secs();
        let sent = self.prunes.sent.iter();
        rows.offer(
            sent.map(|(&(group, source), to)| prune((group, source, *to), "sent", lifetime)),
        );
    }
}
