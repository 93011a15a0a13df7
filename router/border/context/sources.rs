//! The active sources that a domain's protocol and its assistants tell each other of.

use std::net::IpAddr;

use router_wire::{Group, Source};

use crate::{ComponentId, Context, SourceNews};

impl Context<'_> {
    /// For an assistant: asks the domain's protocol to announce its sources.
    pub fn listen_for_sources(&mut self) {
        self.shared.sources.listened_to.insert(self.id);
    }

    pub fn has_source_listener(&self) -> bool {
        self.shared.sources.listened_to.contains(&self.id)
    }

    /// The other side hears of it as [`crate::Change::Source`], unless nothing is new.
    pub fn announce_source(&mut self, news: SourceNews) {
        let (sources, key) = (&mut self.shared.sources, (self.own_id, news.group, news.source));
        let before = match news.origin {
            Some(origin) => sources.rows.insert(key, origin),
            None => sources.rows.remove(&key),
        };
        if before != news.origin || news.datagram.is_some() {
            sources.news.push_back((self.own_id, news));
        }
    }

    fn assistants(&self) -> impl Iterator<Item = ComponentId> {
        self.shared.domains.seats[self.id.0].assistants.iter().copied()
    }

    /// For a domain's protocol: the group's sources that its assistants announce.
    pub fn announced_sources(&self, group: Group) -> impl Iterator<Item = Source> {
        let ends = [group.family().unspecified(), group.family().highest()].map(Source);
        let of =
            move |id| self.shared.sources.rows.range((id, group, ends[0])..=(id, group, ends[1]));
        self.assistants().flat_map(of).map(|((.., source), _)| *source)
    }

    /// The same, for all groups.
    pub fn announced_flows(&self) -> impl Iterator<Item = (Source, Group)> {
        let rows = self.shared.sources.rows.keys();
        let own = rows.filter(|(by, ..)| self.assistants().any(|id| id == *by));
        own.map(|(_, group, source)| (*source, *group))
    }

    /// The origin of one such source.
    pub fn origin_of(&self, source: Source, group: Group) -> Option<IpAddr> {
        self.assistants().find_map(|id| self.shared.sources.rows.get(&(id, group, source)).copied())
    }
}
