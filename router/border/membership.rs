//! The members on each link, whichever component owns it.

use std::collections::BTreeSet;
use std::net::IpAddr;

use router_stack::{InterfaceId, Stack};
use router_wire::{Group, Source};

use crate::{Change, Filter, Router, Service, Stale};

/// Hears the members on one link that is up. Its timers belong to `Owner::Link`.
pub trait Membership: Service {
    fn groups(&self) -> Vec<Group>;

    fn has_members(&self, group: Group) -> bool;

    /// The members' source filters, merged.
    fn filter(&self, group: Group) -> Filter;

    /// Whether that filter admits the source.
    fn wants(&self, source: Source, group: Group) -> bool;

    fn is_querier(&self) -> bool;

    /// The link's querier, and the version that is spoken there.
    fn querier(&self, stack: &Stack) -> (IpAddr, u8);

    /// The groups whose members have changed since the last call.
    fn take_changes(&mut self) -> BTreeSet<Group>;

    /// Forgets every member, since the link has gone down.
    fn clear(&mut self, stack: &mut Stack);

    /// From now on, a member of a source-specific group must name its sources.
    fn serve_ssm(&mut self);

    /// While it stands by, the router leaves querying to any other router on the link.
    fn stand_by(&mut self, stack: &mut Stack, standby: bool);

    /// Makes the router itself a member.
    fn listen(&mut self, stack: &mut Stack, group: Group, filter: Filter);
}

pub type StartMembership = fn(&mut Stack, InterfaceId) -> Box<dyn Membership>;

impl Router {
    /// Gives a link's membership an input, and tells the link's owner what that changed.
    pub(crate) fn with_membership<T>(
        &mut self,
        id: InterfaceId,
        run: impl FnOnce(&mut dyn Membership, &mut Stack) -> T,
    ) -> Option<T> {
        let interface = self.shared.domains.owned(id);
        let link = self.shared.membership[id.0].as_deref_mut()?;
        let was_querier = link.is_querier();
        let result = run(link, &mut self.shared.stack);
        let is_querier = link.is_querier();
        let owner = interface.owner();
        for group in link.take_changes() {
            self.shared.cache.mark(Stale::Group(group));
            for id in [owner].into_iter().chain(self.shared.domains.reporter_for(owner)) {
                self.tell(id, Change::Members(interface, group));
            }
        }
        if is_querier != was_querier {
            self.tell(owner, Change::Querier);
        }
        Some(result)
    }
}
