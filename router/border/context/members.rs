//! The members on a component's links, and the router's own part there.

use router_wire::Group;

use super::view;
use crate::{Filter, Flow, Membership, OwnedInterface, Stale};

view!(
    /// The members that have been heard on the component's links.
    Members, members(&)
);
view!(
    /// How the router behaves towards them. Each lasts until the interface goes down.
    MembersMut, members_mut(&mut)
);

impl<'a> Members<'a> {
    fn on(&self, interface: OwnedInterface) -> Option<&'a dyn Membership> {
        self.shared.membership[interface.id().0].as_deref()
    }

    pub fn is_querier(&self, interface: OwnedInterface) -> bool {
        self.on(interface).is_some_and(Membership::is_querier)
    }

    pub fn exist(self, interface: OwnedInterface, group: Group) -> bool {
        self.on(interface).is_some_and(|link| link.has_members(group))
    }

    pub fn groups(self, interface: OwnedInterface) -> Vec<Group> {
        self.on(interface).map(Membership::groups).unwrap_or_default()
    }

    /// Their source filters, merged.
    pub fn filter(self, interface: OwnedInterface, group: Group) -> Filter {
        self.on(interface).map_or(Filter::NONE, |link| link.filter(group))
    }

    /// Whether that filter admits the flow.
    pub fn want(self, interface: OwnedInterface, flow: Flow) -> bool {
        self.on(interface).is_some_and(|link| link.wants(flow.source, flow.group))
    }
}

impl MembersMut<'_> {
    /// See [`Membership::serve_ssm`].
    pub fn serve_ssm(self, interface: OwnedInterface) {
        if let Some(link) = &mut self.shared.membership[interface.id().0] {
            link.serve_ssm();
        }
    }

    /// See [`Membership::stand_by`].
    pub fn stand_by(self, interface: OwnedInterface, standby: bool) {
        if let Some(link) = &mut self.shared.membership[interface.id().0] {
            link.stand_by(&mut self.shared.stack, standby);
            self.shared.cache.mark(Stale::All);
        }
    }

    /// Makes the router itself a member on the link.
    pub fn listen(self, interface: OwnedInterface, group: Group, filter: Filter) {
        if let Some(link) = &mut self.shared.membership[interface.id().0] {
            link.listen(&mut self.shared.stack, group, filter);
        }
    }
}
