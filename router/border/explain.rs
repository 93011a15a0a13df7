//! Answers a [`Question`], by asking the components what the forwarding path asks them.

use router_stack::{Forwarding, Name};
use router_wire::Family;

use crate::cache::Entry;
use crate::explanation::{AlertInForce, Cause, Explanation, Port, Question, Reason};
use crate::roles::by_members;
use crate::tables::hop_name;
use crate::{ComponentId, Flow, Hop, Oif, OwnedInterface, Router, Upstream, Wildcard};

impl Router {
    pub(crate) fn answer(&mut self, Question { source, group, tos }: Question) -> Explanation {
        let flow = Flow { group, source, tos: tos & self.shared.tos_mask };
        let incoming = self.select_incoming(flow);
        let mut entry = self.derive_entry(flow, incoming);
        let (mut centers, mut accounts) = (Vec::new(), Vec::new());
        for id in self.shared.domains.ids() {
            if Upstream::seen_by(id, incoming) == Upstream::External {
                let relayed = self.call_watcher(id, |component, cx| component.relayed(cx, flow));
                entry.oifs.extend(relayed.unwrap_or_default());
            }
            let center = self.components[id.0].as_explainer().and_then(|it| it.center(group));
            centers.extend(self.protocol_of(id).zip(center));
            let told = self.call(id, |it, cx| it.as_explainer().map(|it| it.accounts(cx, flow)));
            accounts.extend(told.unwrap_or_default());
        }
        let links = self.shared.domains.by_interface.clone();
        let mut ports: Vec<_> =
            links.into_iter().flat_map(|link| self.ports_on(link, flow, &entry)).collect();
        let unlinked = entry.oifs.iter().filter(|oif| oif.hop.link().is_none());
        ports.extend(unlinked.map(|oif| self.port(oif, Some(Reason::RPF_FAILURE))));
        let iif = incoming.filter(|hop| hop.link().is_none());
        ports.extend(iif.map(|hop| self.closed_port(hop, None, Reason::UPSTREAM)));
        Explanation {
            cached: self.shared.cache.get(flow).is_some(),
            iif: incoming.map(|hop| hop_name(&self.shared.stack, hop)),
            neighbor: incoming.and_then(Hop::neighbor),
            way_back: self.shared.rib.lookup(&self.shared.domains, source).and_then(Hop::neighbor),
            ports,
            alerts: incoming.map(|hop| self.alerts_to(hop.owner(), flow)).unwrap_or_default(),
            centers,
            accounts,
        }
    }

    fn protocol_of(&self, id: ComponentId) -> Option<Name> {
        self.shared.domains.get(id).map(|domain| domain.protocol.into())
    }

    fn port(&self, oif: &Oif, refuses: Option<Reason>) -> Port {
        let (stack, owner) = (&self.shared.stack, oif.hop.owner());
        let own_threshold = oif.hop.link().map_or(1, |link| stack.interface(link.id()).threshold);
        Port {
            interface: hop_name(stack, oif.hop),
            domain: self.shared.domains.name(owner),
            protocol: self.protocol_of(owner),
            refuses: refuses.map(|why| why.name.into()),
            sends: Ok(oif.cause.name().into()),
            neighbor: oif.hop.neighbor().filter(|address| !address.is_multicast()),
            threshold: oif.threshold.max(own_threshold),
        }
    }

    fn closed_port(&self, hop: Hop, refuses: Option<Reason>, why: Reason) -> Port {
        Port { sends: Err(why.name.into()), ..self.port(&Oif::new(hop, Cause::MEMBER), refuses) }
    }

    fn ports_on(&mut self, link: OwnedInterface, flow: Flow, entry: &Entry) -> Vec<Port> {
        let (shared, owner, hop) = (&self.shared, link.owner(), Hop::Interface(link));
        let (interface, upstream) =
            (shared.stack.interface(link.id()), Upstream::seen_by(owner, entry.incoming));
        let both_ways = [
            (!interface.up, Reason::LINK_DOWN),
            (shared.domains.get(owner).is_some_and(|it| it.is_unicast_only), Reason::NO_IPV6),
            (
                !shared.multicast || interface.forwarding == Forwarding::Disabled,
                Reason::MULTICAST_OFF,
            ),
            (flow.group.family() == Family::V6 && flow.group.is_link_local(), Reason::LINK_SCOPE),
            (interface.bounds(flow.group), Reason::SCOPE),
            (entry.incoming.is_none(), Reason::NO_ROUTE),
        ];
        if let Some((_, why)) = both_ways.into_iter().find(|(applies, _)| *applies) {
            return vec![self.closed_port(hop, Some(why), why)];
        }
        let is_scoped = entry.incoming.is_some_and(|iif| {
            shared.bounds(iif, flow.group)
                || shared.domains.scope_divides(iif.owner(), owner, flow.group)
        });
        let refuses = self.call(owner, |owner, cx| match owner.as_explainer() {
            Some(explainer) => explainer.why_refused(cx, flow, link, upstream),
            None => owner.accept(cx, flow, hop, upstream).reason(),
        });
        let oifs = entry.oifs.iter().filter(|oif| oif.hop.link() == Some(link));
        let ports: Vec<_> = oifs.map(|oif| self.port(oif, refuses)).collect();
        let why = match ports.is_empty() {
            false => return ports,
            true if is_scoped => Reason::SCOPE,
            true if entry.incoming.and_then(Hop::link) == Some(link) && refuses.is_none() => {
                Reason::UPSTREAM
            }
            true => self.call(owner, |owner, cx| match owner.as_explainer() {
                Some(explainer) => explainer.why_not_forwarded(cx, flow, link),
                None => by_members(cx, flow, link),
            }),
        };
        vec![self.closed_port(hop, refuses, why)]
    }

    /// The Join alerts of Rule 6 that cover the flow, and the last alert about the flow itself.
    fn alerts_to(&self, owner: ComponentId, flow: Flow) -> Vec<AlertInForce> {
        let (domains, Flow { group, source, .. }) = (&self.shared.domains, flow);
        let name = |id| domains.name(id);
        let wildcards = [
            (Wildcard::All, "(*,*) Join"),
            (Wildcard::Group(group), "(*,G) Join"),
            (Wildcard::Channel(group, source), "(S,G) Join"),
        ];
        let joins = wildcards.into_iter().flat_map(|(wildcard, alert)| {
            let interested = self.shared.interest.interested(domains, owner, wildcard);
            let others = interested.map(name).filter(|from| *from != name(owner));
            others.map(move |from| (Some(from), alert.to_owned(), 6))
        });
        let is_border = domains.is_border();
        let last =
            self.shared.cache.get(flow).filter(|_| is_border).map(|entry| match entry.told {
                None => ("Creation", 3),
                Some(false) => ("Prune", 4),
                Some(true) => ("Join", 5),
            });
        let all = joins.chain(last.map(|(alert, rule)| (None, format!("(S,G) {alert}"), rule)));
        all.map(|(from, alert, rule)| AlertInForce { from, to: name(owner), alert, rule }).collect()
    }
}
