//! The component-group table: which components want which groups from outside their domains.

use std::collections::BTreeSet;

use router_wire::{Group, Source};

use super::view;
use crate::{Context, Filter, OwnedInterface, Reach, Shared, Wildcard};

view!(
    /// What this component and the others want.
    Interest, interest(&)
);
view!(
    /// Says what this component wants.
    InterestMut, interest_mut(&mut)
);

impl Interest<'_> {
    /// Whether something other than the domain's protocol says which groups it wants.
    pub fn is_reported(&self) -> bool {
        self.shared.domains.reporter_for(self.id).is_some()
    }

    /// Whether this component is in the wildcard's row of the component-group table.
    pub fn wants(self, wildcard: Wildcard) -> bool {
        self.shared.interest.reach(self.id, wildcard).is_some()
    }

    /// How far the domain should pass on what the other components want.
    pub fn others_reach(self, wildcard: Wildcard) -> Option<Reach> {
        self.shared.interest.others_reach(&self.shared.domains, self.id, wildcard)
    }

    /// The sources of a source-specific group that the other components want by name.
    pub fn others_channels(self, group: Group) -> BTreeSet<Source> {
        self.shared.interest.others_channels(&self.shared.domains, self.id, group)
    }

    /// The other components' source filters, merged. One that knows of no sources wants them all.
    pub fn others_filter(self, group: Group, reach: Reach) -> Filter {
        self.shared.interest.others_filter(&self.shared.domains, self.id, group, reach)
    }

    /// Whether a Join alert for exactly this wildcard is in force here.
    pub fn others_want(self, wildcard: Wildcard) -> bool {
        self.shared.interest.others_want(&self.shared.domains, self.id, wildcard)
    }
}

impl InterestMut<'_> {
    /// Sends the dispatcher a (*,G) or (*,*) Join alert, or a Prune alert.
    pub fn want(&mut self, wildcard: Wildcard, wanted: bool) {
        self.want_within(wildcard, wanted.then_some(Reach::Everywhere));
    }

    pub fn want_within(&mut self, wildcard: Wildcard, reach: Option<Reach>) {
        let Shared { interest, domains, alerts, changed_interests, .. } = self.shared;
        if interest.reach(self.id, wildcard) != reach {
            alerts.extend(interest.set(domains, self.id, wildcard, reach));
            changed_interests.push_back(wildcard);
            changed_interests.extend(wildcard.source().and(wildcard.group()).map(Wildcard::Group));
        }
    }

    /// Rule 6, for a protocol that does not know its domain's groups.
    pub fn want_everything_unless_reported(mut self) {
        if self.shared.domains.reporter_for(self.id).is_none() {
            self.want(Wildcard::All, true);
        }
    }

    /// Wants what the members on a link do: the group with their source filter, and of a
    /// source-specific group each channel.
    pub fn want_as_members_do(mut self, interface: OwnedInterface, group: Group) {
        let filter = Context::new(self.id, self.shared).members().filter(interface, group);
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
            self.shared.changed_interests.push_back(Wildcard::Group(group));
        }
    }
}
