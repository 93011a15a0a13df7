//! The component-group table (§2.2): which components want which groups from outside themselves.

use std::collections::{BTreeMap, BTreeSet};

use super::{Alert, ComponentId, Domains, Wildcard};

/// Wildcard receivers for externally-reached sources (Rule 6) are in the row of [`Wildcard::All`].
#[derive(Default)]
pub(super) struct ComponentGroupTable(BTreeMap<Wildcard, BTreeSet<ComponentId>>);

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
        wanted: bool,
    ) -> Vec<(ComponentId, Alert)> {
        let before: Vec<_> =
            domains.ids().map(|other| self.others_want(domains, other, wildcard)).collect();
        let row = self.0.entry(wildcard).or_default();
        if wanted {
            row.insert(id);
        } else {
            row.remove(&id);
        }
        if row.is_empty() {
            self.0.remove(&wildcard);
        }
        let alert =
            if wanted { Alert::WildcardJoin(wildcard) } else { Alert::WildcardPrune(wildcard) };
        let changed = |other: &ComponentId| {
            self.others_want(domains, *other, wildcard) != before[other.index()]
        };
        domains.ids().filter(changed).map(|other| (other, alert)).collect()
    }

    pub fn others_want(&self, domains: &Domains, id: ComponentId, wildcard: Wildcard) -> bool {
        let divided =
            |other| wildcard.group().is_some_and(|group| domains.scope_divides(id, other, group));
        self.0.get(&wildcard).into_iter().flatten().any(|other| *other != id && !divided(*other))
    }

    pub fn is_wildcard_receiver(&self, id: ComponentId) -> bool {
        self.0.get(&Wildcard::All).is_some_and(|row| row.contains(&id))
    }

    pub fn rows(&self) -> impl Iterator<Item = (&Wildcard, &BTreeSet<ComponentId>)> {
        self.0.iter()
    }
}
