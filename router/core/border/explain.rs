//! Answers a [`Question`], by asking the components what the forwarding path asks them.

use super::cache::Entry;
use super::tables::hop_name;
use super::{Border, ComponentId, Flow, Hop, Oif, OwnedInterface, Upstream, Wildcard};
use crate::config::Forwarding;
use crate::explain::{AlertInForce, Cause, Explanation, Port, Question, Reason};

impl Border {
    /// It changes nothing, and makes no cache entry.
    pub fn explain(&mut self, Question { source, group, tos }: Question) -> Explanation {
        let flow = Flow { group, source, tos: tos & self.shared.tos_mask };
        let incoming = self.select_incoming(flow);
        let mut entry = self.derive_entry(flow, incoming);
        let mut centers = Vec::new();
        for id in self.shared.domains.ids() {
            if Upstream::seen_by(id, incoming) == Upstream::External {
                entry.oifs.extend(self.call(id, |component, cx| component.relayed(cx, flow)));
            }
            let center = self.call(id, |component, _| component.center(group));
            centers.extend(self.protocol_of(id).zip(center));
        }
        let ids = self.shared.stack.interfaces().iter().map(|it| it.id);
        let links: Vec<_> = ids.filter_map(|id| self.shared.domains.owned(id)).collect();
        let mut ports: Vec<_> =
            links.into_iter().flat_map(|link| self.ports_on(link, flow, &entry)).collect();
        let unlinked = entry.oifs.iter().filter(|oif| oif.hop.link().is_none());
        ports.extend(unlinked.map(|oif| self.port(oif, Some(Reason::RpfFailure))));
        let iif = incoming.filter(|hop| hop.link().is_none());
        ports.extend(iif.map(|hop| self.closed_port(hop, None, Reason::Upstream)));
        Explanation {
            cached: self.shared.cache.get(flow).is_some(),
            iif: incoming.map(|hop| hop_name(&self.shared.stack, hop)),
            neighbor: incoming.and_then(Hop::neighbor),
            ports,
            alerts: incoming.map(|hop| self.alerts_to(hop.owner(), flow)).unwrap_or_default(),
            centers,
        }
    }

    fn protocol_of(&self, id: ComponentId) -> Option<crate::config::Protocol> {
        self.shared.domains.get(id).config.as_ref().map(|config| config.protocol)
    }

    fn port(&self, oif: &Oif, refuses: Option<Reason>) -> Port {
        let (stack, owner) = (&self.shared.stack, oif.hop.owner());
        let own_threshold = oif.hop.link().map_or(1, |link| stack.interface(link.id()).threshold);
        Port {
            interface: hop_name(stack, oif.hop),
            domain: self.shared.domains.get(owner).name.clone(),
            protocol: self.protocol_of(owner),
            refuses,
            sends: Ok(oif.cause),
            neighbor: oif.hop.neighbor().filter(|address| !address.is_multicast()),
            threshold: oif.threshold.max(own_threshold),
        }
    }

    fn closed_port(&self, hop: Hop, refuses: Option<Reason>, why: Reason) -> Port {
        Port { sends: Err(why), ..self.port(&Oif::new(hop, Cause::Member), refuses) }
    }

    fn ports_on(&mut self, link: OwnedInterface, flow: Flow, entry: &Entry) -> Vec<Port> {
        let (shared, owner, hop) = (&self.shared, link.owner(), Hop::Interface(link));
        let (interface, upstream) =
            (shared.stack.interface(link.id()), Upstream::seen_by(owner, entry.incoming));
        let both_ways = [
            (!interface.up, Reason::LinkDown),
            (
                !shared.multicast || interface.forwarding == Forwarding::Disabled,
                Reason::MulticastOff,
            ),
            (interface.bounds(flow.group), Reason::Scope),
            (entry.incoming.is_none(), Reason::NoRoute),
        ];
        if let Some((_, why)) = both_ways.into_iter().find(|(applies, _)| *applies) {
            return vec![self.closed_port(hop, Some(why), why)];
        }
        let is_scoped = entry.incoming.is_some_and(|iif| {
            shared.bounds(iif, flow.group)
                || shared.domains.scope_divides(iif.owner(), owner, flow.group)
        });
        let refuses = self.call(owner, |owner, cx| owner.refuses(cx, flow, link, upstream));
        let oifs = entry.oifs.iter().filter(|oif| oif.hop.link() == Some(link));
        let ports: Vec<_> = oifs.map(|oif| self.port(oif, refuses)).collect();
        let why = match ports.is_empty() {
            false => return ports,
            true if is_scoped => Reason::Scope,
            true if entry.incoming.and_then(Hop::link) == Some(link) && refuses.is_none() => {
                Reason::Upstream
            }
            true => self.call(owner, |owner, cx| owner.withholds(cx, flow, link)),
        };
        vec![self.closed_port(hop, refuses, why)]
    }

    /// The wishes of Rule 6 that cover the flow, and the last alert about the flow itself.
    fn alerts_to(&self, owner: ComponentId, flow: Flow) -> Vec<AlertInForce> {
        let (domains, Flow { group, source, .. }) = (&self.shared.domains, flow);
        let name = |id| domains.get(id).name.clone();
        let wildcards = [
            (Wildcard::All, "(*,*) Join"),
            (Wildcard::Group(group), "(*,G) Join"),
            (Wildcard::Channel(group, source), "(S,G) Join"),
        ];
        let wishes = wildcards.into_iter().flat_map(|(wildcard, alert)| {
            let wishers = self.shared.interest.wishers(domains, owner, wildcard);
            let others = wishers.map(name).filter(|from| *from != name(owner));
            others.map(move |from| (Some(from), alert.to_owned(), 6))
        });
        let is_border = self.shared.unicast.instances.len() > 1;
        let last =
            self.shared.cache.get(flow).filter(|_| is_border).map(|entry| match entry.told {
                None => ("Creation", 3),
                Some(false) => ("Prune", 4),
                Some(true) => ("Join", 5),
            });
        let all = wishes.chain(last.map(|(alert, rule)| (None, format!("(S,G) {alert}"), rule)));
        all.map(|(from, alert, rule)| AlertInForce { from, to: name(owner), alert, rule }).collect()
    }
}
