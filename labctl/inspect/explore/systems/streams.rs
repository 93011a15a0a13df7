//! Who must get a stream from another system, who must not, and which peerings it may cross.
//!
//! Joins follow the multicast routes. So does a Source-Active message, the other way: by peer-RPF
//! (RFC 3618 §10.1.3) a system takes it from the peer whose route to the RP it uses. Every peering
//! has an MSDP session, so the message comes wherever that route does, unless a scope stops it.

use std::collections::BTreeSet;

use labctl_lab::{DomainId, NetworkId, NodeId};
use labctl_scenario::Members;
use router_core::config::Dwr;
use router_wire::{Family, Group};

use super::Kind;
use super::policy::{Paths, Reach};
use crate::explore::configured::bounds;
use crate::explore::pieces::{Delivery, Limit, Pieces, Promise};

impl Pieces<'_> {
    /// For a member whose system is not that of the source, which is on `home`.
    pub fn across(&self, home: NetworkId, delivery: &Delivery, members: &Members) -> Promise {
        let chains = |piece| self.chains_to_top(piece);
        let ups: Vec<_> = self.with(home).into_iter().flat_map(chains).collect();
        let downs = self.ends(delivery).into_iter().flat_map(chains);
        let is_in_doubt = |down: &[usize]| down.windows(2).any(|it| self.is_in_doubt(it));
        let Some(down) = downs.min_by_key(|down| (is_in_doubt(down), down.len())) else {
            return Promise::Unreachable;
        };
        if let Some(limit) = self.doubt_of_routes_to(home) {
            return Promise::Limited(limit);
        }
        // Of the chains to one top piece the shortest counts. Any top piece may be the way out.
        let by_origin = self.origins(home).into_iter().filter_map(|origin| {
            let up =
                ups.iter().filter(|up| up.last() == Some(&origin)).min_by_key(|up| up.len())?;
            Some(match self.between(origin, *down.last()?, delivery, members) {
                Promise::Never => Promise::Never,
                // No Join(*,*,RP) can stand for the groups of an embedded RP.
                _ if delivery.group.embeds_rp()
                    && down.iter().any(|it| self.takes_all(self.pieces[*it].domain)) =>
                {
                    Promise::Limited(Limit::Configured)
                }
                between => {
                    let up = [up, &down[down.len() - 1..]].concat();
                    self.by_way(home, (&up, &down), delivery, members).and(between)
                }
            })
        });
        let promise = by_origin.filter(|it| *it != Promise::Never).reduce(Promise::and);
        // A router hears what is on its links. A piece of a system may get it through a child.
        let ports = &self.plan.node(delivery.member).ports;
        let may_overhear =
            ports.iter().any(|it| it.interface.peering) || self.tops_of(delivery.member).len() > 1;
        promise.unwrap_or(if may_overhear { Promise::Unreachable } else { Promise::Never })
    }

    /// From the top piece above the source to the one above the member, which may be the same.
    pub fn between(
        &self,
        from: usize,
        to: usize,
        delivery: &Delivery,
        members: &Members,
    ) -> Promise {
        let Delivery { sender, member, group } = *delivery;
        let to_source = self.reach(Kind::Multicast, to, from);
        let has_no_children = [sender, member].into_iter().all(|it| self.is_only_in_top(it));
        let is_named = self.names_source(delivery, members) && has_no_children;
        let is_foreign =
            |(rp, _)| from != to || self.plan.system_of(rp) != self.plan.system_of(member);
        if !is_named && self.plan.embedded_rp(group).is_some_and(is_foreign) {
            return self.by_embedded_rp((from, to), to_source, delivery, members);
        }
        if from == to {
            return Promise::Once;
        }
        if to_source == Reach::NoRoute || !self.has_open_way(from, to, group) {
            // Another member may draw it down the shared tree of an embedded RP.
            return if group.embeds_rp() { Promise::Unreachable } else { Promise::Never };
        }
        if !is_named && !group.is_source_specific() {
            if group.family() == Family::V6 {
                let is_unknown = self.needs_msdp_in_ipv6(delivery, members);
                return if is_unknown { Promise::Never } else { Promise::Limited(Limit::NoMsdp) };
            }
            if self.has_rp_on_split_lan(from) {
                return Promise::Limited(Limit::SplitLan);
            }
        }
        self.on_paths(to_source, delivery)
    }

    /// The source registers by the unicast route to the RP, and the member joins by the multicast one.
    fn by_embedded_rp(
        &self,
        (from, to): (usize, usize),
        to_source: Reach,
        delivery: &Delivery,
        members: &Members,
    ) -> Promise {
        let no_rp = Promise::Limited(Limit::NoRpOrCore);
        let Some(rp) = self.top_with_embedded_rp(delivery.group) else { return no_rp };
        let (register, join) =
            (self.reach(Kind::Unicast, from, rp), self.reach(Kind::Multicast, to, rp));
        if to_source == Reach::NoRoute {
            if join == Reach::NoRoute {
                return Promise::Never;
            } else if lists_sources(members, delivery.member, delivery.group) {
                return Promise::Unreachable;
            }
        }
        if register == Reach::NoRoute || join == Reach::NoRoute {
            return no_rp;
        }
        let all = [register, join, to_source, self.reach(Kind::Multicast, rp, from)];
        let used = all.into_iter().filter(|it| *it != Reach::NoRoute);
        used.map(|it| self.on_paths(it, delivery)).fold(Promise::Once, Promise::and)
    }

    /// Whether the member is in another system than the source, and has no way back to it.
    pub fn lacks_route(&self, &Delivery { sender, member, .. }: &Delivery) -> bool {
        let (near, far) = (self.tops_of(member), self.tops_of(sender));
        let has_none = |from: &usize| {
            far.iter().all(|to| self.reach(Kind::Multicast, *from, *to) == Reach::NoRoute)
        };
        near != far && near.iter().all(has_none)
    }

    /// Whether nothing could tell the member's system of the source.
    pub fn needs_msdp_in_ipv6(&self, delivery: &Delivery, members: &Members) -> bool {
        let Delivery { sender, member, group } = *delivery;
        group.family() == Family::V6
            && !(group.is_source_specific() || group.embeds_rp())
            && self.plan.system_of(sender) != self.plan.system_of(member)
            && !members.all().any(|(it, _)| lists_sources(members, it, group))
    }

    fn is_only_in_top(&self, node: NodeId) -> bool {
        self.plan.domains_of(node).iter().all(|it| self.plan.domains[it.0].system.is_some())
    }

    /// The top piece that has the address which a group names as its RP, if only one announces it.
    fn top_with_embedded_rp(&self, group: Group) -> Option<usize> {
        let (rp, network) = self.plan.embedded_rp(group)?;
        let top = self.of(rp, self.plan.system_of(rp)?)?;
        let is_clear = network.is_none_or(|it| {
            self.plan.network(it).is_in(self.pieces[top].domain)
                && self.doubt_of_routes_to(it).is_none()
        });
        (is_clear && self.has_embedded_rp(&self.pieces[top], group)).then_some(top)
    }

    /// Peer-RPF may then lead to another piece of the system, which announces that subnet too.
    fn has_rp_on_split_lan(&self, top: usize) -> bool {
        let piece = &self.pieces[top];
        let own = &self.plan.domains[piece.domain.0].own;
        let mut rps = own.centers().into_iter().chain(own.candidates());
        rps.any(|rp| {
            let home = self.plan.node(rp).ports.iter().find(|it| it.domain == piece.domain);
            piece.routers.contains(&rp)
                && self.tops_of(rp).len() > 1
                && home.is_some_and(|it| self.is_split(it.network))
        })
    }

    /// Whether any chain of peerings lets the group through, whatever the routes are.
    fn has_open_way(&self, from: usize, to: usize, group: Group) -> bool {
        let (mut reached, mut frontier) = (BTreeSet::new(), vec![from]);
        let open_ends = |peering| {
            let ends =
                self.ends_of(peering).filter(|(.., port)| !bounds(&port.interface.boundary, group));
            ends.map(|(piece, ..)| piece).collect::<Vec<_>>()
        };
        let peerings: Vec<_> = self.plan.peerings().map(|(it, _)| open_ends(it)).collect();
        while let Some(piece) = frontier.pop() {
            if !self.is_scoped(piece, group) && reached.insert(piece) {
                frontier.extend(peerings.iter().filter(|ends| ends.contains(&piece)).flatten());
            }
        }
        reached.contains(&to)
    }

    /// No route goes round a scope or a threshold, so one on any of the best paths may stop it.
    fn on_paths(&self, reach: Reach, delivery: &Delivery) -> Promise {
        let Reach::By(Paths { speakers, peerings }) = reach else {
            return Promise::Limited(Limit::UndecidedRoute);
        };
        let mut ends = peerings.iter().flat_map(|it| self.ends_of(*it));
        let stops = |piece: &usize| {
            speakers.len() > 1 && self.is_scoped(*piece, delivery.group)
                || self.is_configured(&self.pieces[*piece], delivery)
        };
        let is_stopped = speakers.iter().any(stops)
            || ends.any(|(.., it)| {
                self.may_stop(it.interface.threshold, &it.interface.boundary, delivery.group)
            });
        if is_stopped { Promise::Limited(Limit::Configured) } else { Promise::Once }
    }

    /// The best paths by which a stream may be drawn or sent to any system that has a use for it.
    fn all_paths(&self, (sender, group): (NodeId, Group), members: &Members) -> Vec<Reach> {
        let plan = self.plan;
        let rp = plan.embedded_rp(group).map(|(rp, _)| self.tops_of(rp)).unwrap_or_default();
        let mut wanting = self.tops_that_want(group, members);
        wanting.extend(&rp);
        let sources = self.tops_of(sender);
        let mut all = Vec::new();
        for target in sources.iter().chain(&rp) {
            all.extend(wanting.iter().map(|it| self.reach(Kind::Multicast, *it, *target)));
        }
        for target in &rp {
            all.extend(sources.iter().map(|it| self.reach(Kind::Unicast, *it, *target)));
        }
        all
    }

    /// Whether a domain below the top cannot say which groups it has members of.
    fn takes_all(&self, domain: DomainId) -> bool {
        let it = &self.plan.domains[domain.0];
        it.parent.is_some() && !it.config.protocol.knows_groups && it.config.dwr != Dwr::Reports
    }

    /// Those of the systems with a member, or with such a domain.
    fn tops_that_want(&self, group: Group, members: &Members) -> BTreeSet<usize> {
        let plan = self.plan;
        let takes_all =
            |node: &NodeId| plan.domains_of(*node).into_iter().any(|it| self.takes_all(it));
        let joined = members.all().filter(|(_, its)| *its == group).map(|(node, _)| node);
        joined.chain(plan.routers().filter(takes_all)).flat_map(|it| self.tops_of(it)).collect()
    }

    /// Whether the routes of a stream may never come to rest, so that nothing can be asked of it.
    pub fn is_undecided(&self, stream: (NodeId, Group), members: &Members) -> bool {
        self.tops().next().is_some() && self.all_paths(stream, members).contains(&Reach::Undecided)
    }

    /// The peerings that are on none of those paths.
    pub fn quiet_peerings(&self, stream: (NodeId, Group), members: &Members) -> Vec<NetworkId> {
        let plan = self.plan;
        let rp = plan.embedded_rp(stream.1).and_then(|(_, network)| network);
        let is_clear = |it| self.doubt_of_routes_to(it).is_none() && self.origins(it).len() < 2;
        let mut quiet: Vec<_> = plan.peerings().map(|(it, _)| it).collect();
        let home = plan.node(stream.0).ports[0].network;
        if quiet.is_empty() || !rp.into_iter().chain([home]).all(is_clear) {
            return Vec::new();
        }
        for reach in self.all_paths(stream, members) {
            match reach {
                Reach::By(paths) => quiet.retain(|it| !paths.peerings.contains(it)),
                Reach::Undecided => quiet.clear(),
                Reach::NoRoute => {}
            }
        }
        quiet
    }

    /// Whether each system on a stream's paths can send the source a Packet Too Big.
    pub fn hears_of_small_mtus(&self, stream: (NodeId, Group), members: &Members) -> bool {
        let home = self.plan.node(stream.0).ports[0].network;
        let answers = |from: &usize| {
            let has_route =
                |to: &usize| matches!(self.reach(Kind::Unicast, *from, *to), Reach::By(_));
            self.origins(home).iter().any(has_route)
        };
        self.tops().next().is_none()
            || self.all_paths(stream, members).iter().all(|reach| match reach {
                Reach::By(paths) => paths.speakers.len() == 1 || paths.speakers.iter().all(answers),
                _ => true,
            })
    }
}

/// Whether a node has joined for some sources only.
pub fn lists_sources(members: &Members, node: NodeId, group: Group) -> bool {
    let filter = members.filter(node, group);
    !filter.is_exclude() && !filter.sources().is_empty()
}
