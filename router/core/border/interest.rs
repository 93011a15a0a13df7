//! The component-group table (§2.2): which components want which groups from outside themselves.

use std::collections::BTreeMap;

use router_wire::{Group, Source};

use super::{Alert, ComponentId, Domains, Wildcard};

/// Wildcard receivers for externally-reached sources (Rule 6) are in the row of [`Wildcard::All`].
#[derive(Default)]
pub(super) struct ComponentGroupTable(BTreeMap<Wildcard, Row>);

type Row = BTreeMap<ComponentId, Reach>;

/// Which components are to hear of a wish.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Reach {
    /// Those of the domains below. It is another way up's wish, and that router asks the parent
    /// itself. If this one did too, the two would keep each other's wishes alive for ever.
    Below,
    Everywhere,
}

impl ComponentGroupTable {
    /// Records a component's wish, and returns the alerts that follow from it.
    ///
    /// A component is alerted when "another component wants this" changes. That is the rule of
    /// RFC 2715 §3.1.1 without the counting: all the others from 0 to 1, the first from 1 to 2.
    pub fn set(
        &mut self,
        domains: &Domains,
        id: ComponentId,
        wildcard: Wildcard,
        reach: Option<Reach>,
    ) -> Vec<(ComponentId, Alert)> {
        let before: Vec<_> =
            domains.ids().map(|other| self.others_want(domains, other, wildcard)).collect();
        let row = self.0.entry(wildcard).or_default();
        match reach {
            Some(reach) => row.insert(id, reach),
            None => row.remove(&id),
        };
        if row.is_empty() {
            self.0.remove(&wildcard);
        }
        let alert = |other: ComponentId| {
            let wanted = self.others_want(domains, other, wildcard);
            let alert =
                if wanted { Alert::WildcardJoin(wildcard) } else { Alert::WildcardPrune(wildcard) };
            (wanted != before[other.index()]).then_some((other, alert))
        };
        domains.ids().filter_map(alert).collect()
    }

    /// The other components whose wish this one is to hear.
    pub fn wishers(
        &self,
        domains: &Domains,
        id: ComponentId,
        wildcard: Wildcard,
    ) -> impl Iterator<Item = ComponentId> {
        let divided = move |other| {
            wildcard.group().is_some_and(|group| domains.scope_divides(id, other, group))
        };
        self.0.get(&wildcard).into_iter().flatten().filter_map(move |(&other, reach)| {
            let is_heard = match (domains.get(other).serves, reach) {
                (Some(served), _) => served == id,
                (None, Reach::Everywhere) => true,
                (None, Reach::Below) => domains.lineage(id).any(|it| it == other),
            };
            (other != id && is_heard && !divided(other)).then_some(other)
        })
    }

    pub fn others_want(&self, domains: &Domains, id: ComponentId, wildcard: Wildcard) -> bool {
        self.wishers(domains, id, wildcard).next().is_some()
    }

    /// How far a domain should pass on what the others want. What comes from above goes only down.
    pub fn others_reach(
        &self,
        domains: &Domains,
        id: ComponentId,
        wildcard: Wildcard,
    ) -> Option<Reach> {
        let is_inside = |other| {
            domains.get(other).config.is_none() || domains.lineage(other).any(|it| it == id)
        };
        let reach = |other| if is_inside(other) { Reach::Everywhere } else { Reach::Below };
        self.wishers(domains, id, wildcard).map(reach).max()
    }

    pub fn reach(&self, id: ComponentId, wildcard: Wildcard) -> Option<Reach> {
        self.0.get(&wildcard)?.get(&id).copied()
    }

    /// The sources of a group that some component wants by name.
    pub fn channels(&self, group: Group) -> impl Iterator<Item = Source> {
        let [first, last] = [0, u32::MAX].map(|bits| Wildcard::Channel(group, Source(bits.into())));
        self.0.range(first..=last).filter_map(|(channel, _)| channel.source())
    }

    pub fn rows(&self) -> impl Iterator<Item = (&Wildcard, &Row)> {
        self.0.iter()
    }
}
