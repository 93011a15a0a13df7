//! The component-group table (§2.2): which components want which groups from outside themselves.

use std::collections::{BTreeMap, BTreeSet};

use router_wire::{Group, Source};

use crate::{Alert, ComponentId, Domains, Filter, Wildcard};

/// Wildcard receivers for externally-reached sources (Rule 6) are in the row of [`Wildcard::All`].
#[derive(Default)]
pub(crate) struct ComponentGroupTable {
    rows: BTreeMap<Wildcard, Row>,
    /// The sources that a component wants of a group, where it knows them and they are not all.
    filters: BTreeMap<(Group, ComponentId), Filter>,
}

type Row = BTreeMap<ComponentId, Reach>;

/// Which components are to hear that a group is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reach {
    /// Only those of the domains below. The group is wanted by another border router to the parent,
    /// which asks the parent itself. If this router asked too, each would take the other's request
    /// for a member's, and neither would ever stop.
    Below,
    Everywhere,
}

impl Reach {
    /// How far the domain of `id` passes on what `other` wants. What comes from above goes only down.
    fn of_interest(domains: &Domains, id: ComponentId, other: ComponentId) -> Self {
        let is_inside = domains.get(other).is_none() || domains.lineage(other).any(|it| it == id);
        if is_inside { Self::Everywhere } else { Self::Below }
    }
}

impl ComponentGroupTable {
    /// Records what a component wants, and returns the alerts that follow from it.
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
        let group = wildcard.source().and(wildcard.group()).map(Wildcard::Group);
        let affected = [wildcard].into_iter().chain(group);
        let before: Vec<_> = affected
            .flat_map(|wildcard| domains.ids().map(move |other| (other, wildcard)))
            .map(|(other, wildcard)| (other, wildcard, self.others_want(domains, other, wildcard)))
            .collect();
        let row = self.rows.entry(wildcard).or_default();
        match reach {
            Some(reach) => row.insert(id, reach),
            None => row.remove(&id),
        };
        if row.is_empty() {
            self.rows.remove(&wildcard);
        }
        let alert = |(other, wildcard, was_wanted)| {
            let wanted = self.others_want(domains, other, wildcard);
            let alert =
                if wanted { Alert::WildcardJoin(wildcard) } else { Alert::WildcardPrune(wildcard) };
            (wanted != was_wanted).then_some((other, alert))
        };
        before.into_iter().filter_map(alert).collect()
    }

    /// Returns whether that changed anything.
    pub fn set_filter(&mut self, id: ComponentId, group: Group, filter: Filter) -> bool {
        let partial = Some(filter).filter(|it| !it.sources().is_empty());
        let before = match partial.clone() {
            Some(filter) => self.filters.insert((group, id), filter),
            None => self.filters.remove(&(group, id)),
        };
        before != partial
    }

    /// The other components whose interest this one is to hear of.
    pub fn interested(
        &self,
        domains: &Domains,
        id: ComponentId,
        wildcard: Wildcard,
    ) -> impl Iterator<Item = ComponentId> {
        let divided = move |other| {
            wildcard.group().is_some_and(|group| domains.scope_divides(id, other, group))
        };
        self.rows.get(&wildcard).into_iter().flatten().filter_map(move |(&other, reach)| {
            let is_heard = match (domains.served_by(other), reach) {
                (Some(served), _) => served == id,
                (None, Reach::Everywhere) => true,
                (None, Reach::Below) => domains.lineage(id).any(|it| it == other),
            };
            (other != id && is_heard && !divided(other)).then_some(other)
        })
    }

    /// A component that wants a channel wants its group too, since most protocols can join
    /// nothing less (RFC 2715 §4.6.2).
    fn interested_within(
        &self,
        domains: &Domains,
        id: ComponentId,
        wildcard: Wildcard,
    ) -> impl Iterator<Item = ComponentId> {
        let group = wildcard.group().filter(|_| wildcard.source().is_none());
        let channels = group.into_iter().flat_map(|group| {
            self.channels(group).map(move |source| Wildcard::Channel(group, source))
        });
        [wildcard].into_iter().chain(channels).flat_map(move |it| self.interested(domains, id, it))
    }

    pub fn others_want(&self, domains: &Domains, id: ComponentId, wildcard: Wildcard) -> bool {
        self.interested_within(domains, id, wildcard).next().is_some()
    }

    /// The sources that the other components want by name.
    pub fn others_channels(
        &self,
        domains: &Domains,
        id: ComponentId,
        group: Group,
    ) -> BTreeSet<Source> {
        let is_wanted = |it: &Source| self.others_want(domains, id, Wildcard::Channel(group, *it));
        self.channels(group).filter(is_wanted).collect()
    }

    /// All that the other components want of a group (RFC 4605 §4.1), counting only what this one
    /// passes on at least as far as `reach`.
    pub fn others_filter(
        &self,
        domains: &Domains,
        id: ComponentId,
        group: Group,
        reach: Reach,
    ) -> Filter {
        let named = Filter::Include(self.others_channels(domains, id, group));
        self.interested(domains, id, Wildcard::Group(group))
            .filter(|other| Reach::of_interest(domains, id, *other) >= reach)
            .fold(named, |merged, other| {
                merged.merged(self.filters.get(&(group, other)).unwrap_or(&Filter::ALL))
            })
    }

    /// How far a domain should pass on what the others want.
    pub fn others_reach(
        &self,
        domains: &Domains,
        id: ComponentId,
        wildcard: Wildcard,
    ) -> Option<Reach> {
        let interested = self.interested_within(domains, id, wildcard);
        interested.map(|other| Reach::of_interest(domains, id, other)).max()
    }

    pub fn reach(&self, id: ComponentId, wildcard: Wildcard) -> Option<Reach> {
        self.rows.get(&wildcard)?.get(&id).copied()
    }

    /// The sources of a group that some component wants by name.
    pub fn channels(&self, group: Group) -> impl Iterator<Item = Source> {
        let ends = [group.family().unspecified(), group.family().highest()];
        let [first, last] = ends.map(|address| Wildcard::Channel(group, Source(address)));
        self.rows.range(first..=last).filter_map(|(channel, _)| channel.source())
    }

    pub fn rows(&self) -> impl Iterator<Item = (&Wildcard, &Row)> {
        self.rows.iter()
    }
}
