//! The keys of PIM's state, and how a machine's state is shown: in an event, or in a table's row.

use std::net::IpAddr;

use router_border::{Context, Flow, OwnedInterface, Stale, TimerKey};
use router_wire::{Group, Source};

use super::neighbor::NeighborId;
use super::rpf::AssertState;
use crate::pim::event;
use crate::pim::tables::PimStateRow;

/// What a router can have state for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Tree {
    /// (*,*,RP).
    Rp(IpAddr),
    /// (*,G).
    Shared(Group),
    /// (S,G), and (S,G,rpt) with it.
    Source(Sg),
}

/// (S,G).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Sg {
    pub group: Group,
    pub source: Source,
}

#[derive(Clone, Copy)]
pub(super) struct Report {
    tree: Tree,
    machine: &'static str,
    state: &'static str,
    interface: Option<OwnedInterface>,
    neighbor: Option<IpAddr>,
}

impl Tree {
    pub(super) fn report(self, machine: &'static str, state: &'static str) -> Report {
        Report { tree: self, machine, state, interface: None, neighbor: None }
    }

    pub(super) fn flag(self, machine: &'static str, is_on: bool) -> Report {
        self.report(machine, if is_on { "on" } else { "off" })
    }

    pub(super) fn assert(self, interface: OwnedInterface, state: Option<AssertState>) -> Report {
        let winner = state.and_then(AssertState::winner).map(|winner| winner.address);
        self.report("assert", AssertState::name(state)).on(interface).with(winner)
    }
}

impl Report {
    pub fn on(self, interface: OwnedInterface) -> Self {
        Self { interface: Some(interface), ..self }
    }

    pub fn with(self, neighbor: Option<IpAddr>) -> Self {
        Self { neighbor, ..self }
    }

    pub fn towards(self, neighbor: Option<NeighborId>) -> Self {
        neighbor.map_or(self, |id| self.on(id.interface).with(Some(id.address)))
    }

    pub fn row(self, cx: &Context) -> PimStateRow {
        let (source, group, rp) = match self.tree {
            Tree::Rp(rp) => (None, None, Some(rp)),
            Tree::Shared(group) => (None, Some(group), None),
            Tree::Source(Sg { group, source }) => (Some(source), Some(group), None),
        };
        let Self { machine, state, neighbor, .. } = self;
        let interface = self.interface.map(|interface| cx.interface(interface).name.clone());
        let (domain, expires) = (cx.domain(), None);
        PimStateRow { domain, machine, source, group, rp, interface, neighbor, state, expires }
    }

    /// A row with the seconds that are left of a timer.
    pub fn row_until(self, cx: &Context, timer: impl TimerKey) -> PimStateRow {
        PimStateRow { expires: cx.time_left(timer).map(|left| left.as_secs()), ..self.row(cx) }
    }

    pub fn emit(self, cx: &mut Context) {
        let PimStateRow { domain, machine, source, group, rp, interface, neighbor, state, .. } =
            self.row(cx);
        cx.emit(event::PimState { domain, machine, source, group, rp, interface, neighbor, state });
    }
}

impl Sg {
    pub(super) fn tree(self) -> Tree {
        Tree::Source(self)
    }

    /// The keys of one group's sources in an ordered table.
    pub(super) fn all_of(group: Group) -> std::ops::RangeInclusive<Self> {
        let [first, last] = [group.family().unspecified(), group.family().highest()]
            .map(|it| Self { group, source: Source(it) });
        first..=last
    }

    pub(super) fn flow(self) -> Flow {
        Flow { group: self.group, source: self.source, tos: 0 }
    }

    pub(super) fn refresh(self, cx: &mut Context) {
        cx.refresh(Stale::Sources(self.source.0.into(), self.group));
    }
}

impl From<Flow> for Sg {
    fn from(flow: Flow) -> Self {
        Self { group: flow.group, source: flow.source }
    }
}
