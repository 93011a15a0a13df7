//! What IGMP has heard on a component's links, and the router's own part in it.

use std::collections::BTreeSet;

use router_wire::Group;

use super::Context;
use crate::border::{Flow, OwnedInterface, Stale, Wildcard};
use crate::protocols::igmp::{Filter, Querier};

impl Context<'_> {
    fn querier(&self, interface: OwnedInterface) -> Option<&Querier> {
        self.shared.igmp[interface.id().0].as_ref().map(|igmp| &igmp.querier)
    }

    pub fn is_querier(&self, interface: OwnedInterface) -> bool {
        self.querier(interface).is_some_and(|querier| querier.election.is_querier())
    }

    pub fn has_members(&self, interface: OwnedInterface, group: Group) -> bool {
        self.querier(interface).is_some_and(|querier| querier.has_members(group))
    }

    pub fn groups_on(&self, interface: OwnedInterface) -> impl Iterator<Item = Group> {
        self.querier(interface).into_iter().flat_map(Querier::groups)
    }

    /// The members' source filters, merged.
    pub fn members_filter(&self, interface: OwnedInterface, group: Group) -> Filter {
        self.querier(interface).map_or(Filter::NONE, |querier| querier.filter(group))
    }

    /// Tells the other components what the members want: the group with their source filter, and
    /// of a source-specific group each channel.
    pub fn want_as_members_do(&mut self, interface: OwnedInterface, group: Group) {
        let filter = self.members_filter(interface, group);
        let named = match &filter {
            Filter::Include(sources) if group.is_source_specific() => sources.clone(),
            _ => BTreeSet::new(),
        };
        let known: BTreeSet<_> = self.shared.interest.channels(group).collect();
        self.want(Wildcard::Group(group), filter != Filter::NONE);
        for source in known.union(&named) {
            self.want(Wildcard::Channel(group, *source), named.contains(source));
        }
        if self.shared.interest.set_filter(self.id, group, filter) {
            self.shared.changed_wishes.push_back(Wildcard::Group(group));
        }
    }

    /// From now until the interface goes down, a member of a group in 232.0.0.0/8 must name its
    /// sources there.
    pub fn serve_ssm(&mut self, interface: OwnedInterface) {
        if let Some(igmp) = &mut self.shared.igmp[interface.id().0] {
            igmp.querier.serves_ssm = true;
        }
    }

    /// Whether the members' source filters admit the flow.
    pub fn members_want(&self, interface: OwnedInterface, flow: Flow) -> bool {
        self.querier(interface).is_some_and(|querier| querier.wants(flow.source, flow.group))
    }

    /// While it stands by, the router leaves querying to any other router on the link.
    pub fn stand_by(&mut self, interface: OwnedInterface, standby: bool) {
        if let Some(igmp) = &mut self.shared.igmp[interface.id().0] {
            igmp.querier.election.stand_by(&mut self.shared.stack, standby);
            self.shared.cache.mark(Stale::All);
        }
    }

    /// Makes the router itself a member on the link, until the interface goes down.
    pub fn listen(&mut self, interface: OwnedInterface, group: Group, filter: Filter) {
        if let Some(igmp) = &mut self.shared.igmp[interface.id().0] {
            igmp.member.listen(&mut self.shared.stack, group, filter);
        }
    }
}
