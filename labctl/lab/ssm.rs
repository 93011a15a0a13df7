//! Which IGMP-only links serve source-specific multicast.
//!
//! The routers of a link must agree on that (RFC 4604 §2.2.3), and no packet tells them. So they are
//! configured alike: a link serves it if a channel can get from it to PIM-SM, or if the lab has no
//! routing protocol at all. Elsewhere a source-specific group is like any other, as it is to DVMRP.

use router_core::Filter;
use router_wire::Group;
use router_wire::igmp::Version;

use super::plan::Role;
use super::{DomainId, NodeId, Plan};

pub(super) fn assign(plan: &mut Plan) {
    let is_link = |plan: &Plan, id: DomainId| plan.protocol_of(id).is_one_link;
    let all = || (0..plan.domains.len()).map(DomainId);
    let links: Vec<_> = all().filter(|id| is_link(plan, *id)).collect();
    let mut frontier: Vec<_> = all().filter(|id| plan.serves_ssm(*id)).collect();
    let has_only_links = links.len() == plan.domains.len();
    for link in links {
        plan.domains[link.0].serves_ssm = has_only_links;
    }
    while let Some(domain) = frontier.pop() {
        let nodes = plan.networks_in(domain).iter().flat_map(|network| network.nodes());
        for next in nodes.flat_map(|node| plan.domains_of(node)).collect::<Vec<_>>() {
            if is_link(plan, next) && !plan.serves_ssm(next) {
                plan.domains[next.0].serves_ssm = true;
                frontier.push(next);
            }
        }
    }
}

impl Plan {
    /// Whether a member of a source-specific group must name its sources in the domain.
    pub fn serves_ssm(&self, domain: DomainId) -> bool {
        self.domains[domain.0].serves_ssm
    }

    /// The filter that routers hear from a member. IGMP before version 3 names no sources, and
    /// nor does MLD version 1.
    pub fn as_reported<'a>(&self, member: NodeId, group: Group, filter: &'a Filter) -> &'a Filter {
        let is_older = matches!(self.node(member).role, Role::Host { igmp, mld }
            if group.family().pick(igmp, mld.like()) < Version::V3);
        if is_older && *filter != Filter::NONE { const { &Filter::ALL } } else { filter }
    }

    /// Whether the routers take no notice of a member that has this filter (RFC 4604 §3).
    pub fn ignores_join(&self, member: NodeId, group: Group, filter: &Filter) -> bool {
        group.is_source_specific()
            && self.as_reported(member, group, filter).is_exclude()
            && self.domains_of(member).into_iter().all(|domain| self.serves_ssm(domain))
    }
}
