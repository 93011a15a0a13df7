//! The interop dispatcher (RFC 2715 §3.1). It alone writes to the cache, so it alone has to notice
//! an iif that moves and an oif list that empties or fills.

use router_stack::DropReason;

use crate::cache::Entry;
use crate::domains::Role;
use crate::forward::discard;
use crate::{
    Alert, Change, ComponentId, Flow, Hop, Router, Stale, Timer, Upstream, event, limits, timers,
};

impl Router {
    /// Works off all that the last input set in motion.
    pub(crate) fn settle(&mut self) {
        loop {
            if self.settle_unicast() {
                continue;
            }
            if self.shared.rib.take_changed() {
                self.exchange_routes();
                self.tell_all(Change::Routes);
                self.shared.cache.mark(Stale::All);
            } else if self.shared.cache.has_marks() {
                self.update_stale_entries();
            } else if let Some((flow, ttl)) = self.shared.announced.pop_front() {
                self.create_unless_cached(flow);
                self.shared
                    .cache
                    .get_mut(flow)
                    .into_iter()
                    .for_each(|entry| entry.highest_ttl = ttl);
            } else if let Some((id, alert)) = self.shared.alerts.pop_front() {
                self.deliver(id, alert);
            } else if let Some(wildcard) = self.shared.changed_interests.pop_front() {
                self.tell_all(Change::Interest(wildcard));
            } else if let Some((arrival, packet)) = self.shared.decapsulated.pop_front() {
                if let Err(reason) = self.forward(arrival, packet.view(), true) {
                    discard(&mut self.shared.stack, arrival, packet.view(), reason);
                }
            } else if let Some((from, news)) = self.shared.sources.news.pop_front() {
                self.pass_on(from, &news);
            } else if let Some((port, connection, news)) = self.shared.stack.next_tcp_news() {
                self.tell(ComponentId(port.owner), Change::Connection(connection, &news));
            } else {
                return;
            }
        }
    }

    pub(crate) fn update_stale_entries(&mut self) {
        while let Some(flows) = self.shared.cache.take_stale() {
            flows.into_iter().for_each(|flow| self.update_entry(flow));
        }
    }

    /// A full cache is counted when the flow's datagrams come.
    fn create_unless_cached(&mut self, flow: Flow) {
        if self.shared.cache.entries_within(flow.source.0.into(), flow.group).next().is_none() {
            let incoming = self.select_incoming(flow);
            _ = self.create_entry(flow, incoming);
        }
    }

    fn ask_for_watcher(&mut self, flow: Flow, incoming: Option<Hop>) {
        let owner = incoming.map(Hop::owner);
        let answer =
            owner.and_then(|id| self.call_watcher(id, |owner, cx| owner.watches(cx, flow)));
        let watched = answer == Some(true);
        self.shared.cache.get_mut(flow).into_iter().for_each(|entry| entry.watched = watched);
    }

    fn deliver(&mut self, id: ComponentId, alert: Alert) {
        let of = |flow: Flow| (Some(flow.source), Some(flow.group));
        let (name, rule, (source, group)) = match alert {
            Alert::IifChange(flow) => ("iif-change", 1, of(flow)),
            Alert::WrongInterface(flow, _) => ("wrong-interface", 2, of(flow)),
            Alert::Creation(flow) => ("creation", 3, of(flow)),
            Alert::Prune(flow) => ("prune", 4, of(flow)),
            Alert::Join(flow) => ("join", 5, of(flow)),
            Alert::WildcardJoin(wildcard) => ("join", 6, (wildcard.source(), wildcard.group())),
            Alert::WildcardPrune(wildcard) => ("prune", 6, (wildcard.source(), wildcard.group())),
        };
        if let Alert::Prune(flow) | Alert::Join(flow) = alert
            && let Some(entry) = self.shared.cache.get_mut(flow)
        {
            entry.told = Some(alert == Alert::Join(flow));
        }
        let is_told =
            matches!(self.shared.domains.seats[id.0].role, Role::Routing(_) | Role::Programs);
        self.call(id, |component, cx| {
            if is_told {
                cx.emit(event::Alert { domain: cx.domain(), alert: name, source, group, rule });
            }
            component.alert(cx, alert);
        });
    }

    /// Rule 1: the RIB names the owner, and the owner names the interface.
    pub(crate) fn select_incoming(&mut self, flow: Flow) -> Option<Hop> {
        let Some(by_route) = self.shared.rib.lookup(&self.shared.domains, flow.source) else {
            let top = self.shared.domains.owner_of_unrouted()?;
            return self.call(top, |owner, cx| owner.incoming_without_route(cx, flow));
        };
        self.call(by_route.owner(), |owner, cx| owner.incoming(cx, flow, by_route))
    }

    /// An entry with every component's oifs, less those that a scope forbids.
    pub(crate) fn derive_entry(&mut self, flow: Flow, incoming: Option<Hop>) -> Entry {
        let mut entry = Entry { incoming, ..Entry::default() };
        let Some(iif) = incoming.filter(|iif| !self.shared.bounds(*iif, flow.group)) else {
            return entry;
        };
        for id in self.shared.domains.ids() {
            let divided = self.shared.domains.scope_divides(iif.owner(), id, flow.group);
            for oif in self.call(id, |component, cx| {
                component.outgoing(cx, flow, Upstream::seen_by(id, incoming))
            }) {
                if divided || self.shared.bounds(oif.hop, flow.group) {
                    entry.scoped.push(oif.hop);
                } else {
                    entry.oifs.push(oif);
                }
            }
        }
        entry
    }

    /// Rule 3, and Rule 4 for an entry that starts out empty.
    pub(crate) fn create_entry(
        &mut self,
        flow: Flow,
        incoming: Option<Hop>,
    ) -> Result<(), DropReason> {
        limits::CACHE_ENTRIES.admit(self.shared.cache.len())?;
        for id in self.shared.domains.ids() {
            self.deliver(id, Alert::Creation(flow));
        }
        let entry = self.derive_entry(flow, incoming);
        self.shared.cache.insert(flow, entry);
        self.tell_all(Change::Entry(flow));
        // A component may have an oif only now that it knows of the source.
        if self.shared.cache.has_marks() {
            let entry = self.derive_entry(flow, incoming);
            self.shared.cache.insert(flow, entry);
            self.tell_all(Change::Entry(flow));
        }
        self.ask_for_watcher(flow, incoming);
        let Some(entry) = self.shared.cache.get(flow) else { return Ok(()) };
        if let Some(iif) = incoming.filter(|_| entry.oifs.is_empty()) {
            self.shared.alerts.push_back((iif.owner(), Alert::Prune(flow)));
        }
        let (iif, oifs) = self.shared.names_in(entry);
        let env = &mut self.shared.stack.env;
        env.emit(event::CacheCreated { source: flow.source, group: flow.group, iif, oifs });
        env.set_timer(Timer::CacheEntry(flow).key(), env.length(timers::CACHE_LIFETIME));
        Ok(())
    }

    /// Rules 1, 4 and 5. The owner of the iif is alerted even if the oif was its own, so that a
    /// protocol prunes and joins in one place whoever is downstream.
    fn update_entry(&mut self, flow: Flow) {
        let incoming = self.select_incoming(flow);
        let fresh = self.derive_entry(flow, incoming);
        let Some(entry) = self.shared.cache.get(flow) else { return };
        let (old_owner, owner) = (entry.incoming.map(Hop::owner), incoming.map(Hop::owner));
        if entry.incoming != incoming {
            let owners = old_owner.filter(|_| old_owner != owner).into_iter().chain(owner);
            self.shared.alerts.extend(owners.map(|id| (id, Alert::IifChange(flow))));
        }
        if old_owner != owner || entry.oifs.is_empty() != fresh.oifs.is_empty() {
            let alert = if fresh.oifs.is_empty() { Alert::Prune(flow) } else { Alert::Join(flow) };
            self.shared.alerts.extend(owner.map(|id| (id, alert)));
        }
        let changed = (entry.incoming, &entry.oifs) != (incoming, &fresh.oifs);
        if changed {
            let Flow { source, group, .. } = flow;
            let (iif, oifs) = self.shared.names_in(&fresh);
            self.shared.stack.env.emit(event::CacheChanged { source, group, iif, oifs });
        }
        if let Some(entry) = self.shared.cache.get_mut(flow) {
            (entry.incoming, entry.oifs, entry.scoped) = (incoming, fresh.oifs, fresh.scoped);
        }
        if changed {
            self.tell_all(Change::Entry(flow));
        }
        self.ask_for_watcher(flow, incoming);
    }

    /// §2.1: an entry that has been idle for a whole lifetime goes, if every component agrees.
    pub(crate) fn cache_timer(&mut self, flow: Flow) {
        let Some(entry) = self.shared.cache.get_mut(flow) else { return };
        let idle =
            std::mem::replace(&mut entry.packets_at_last_check, entry.packets) == entry.packets;
        let mut ids = self.shared.domains.ids();
        let delete = idle
            && ids.all(|id| self.call_watcher(id, |it, cx| it.may_delete(cx, flow)) != Some(false));
        let env = &mut self.shared.stack.env;
        if delete {
            self.shared.cache.remove(flow);
            env.emit(event::CacheDeleted { source: flow.source, group: flow.group });
            self.tell_all(Change::Entry(flow));
        } else {
            env.set_timer(Timer::CacheEntry(flow).key(), env.length(timers::CACHE_LIFETIME));
        }
    }
}
