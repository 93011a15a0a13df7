//! What the specifications cannot deliver, as far as a lab file shows it.

use router_core::config::Dwr;
use router_keys::Reader;
use router_wire::ospf::AreaId;

use super::plan::DomainId;
use super::read::Places;
use super::{Plan, areas};

/// Runs once the domains are known to form a tree.
pub(super) fn check(reader: &mut Reader, plan: &Plan, places: &Places) {
    for id in (0..plan.domains.len()).map(DomainId) {
        check_igmp_ancestors(reader, plan, places, id);
    }
}

impl Plan {
    /// Why a domain asks its parent for every group, if it does, and what would mend that.
    fn why_wildcard(&self, id: DomainId) -> Option<(String, String)> {
        let domain = &self.domains[id.0];
        let (name, protocol) = (&domain.name, domain.config.protocol);
        if !protocol.knows_groups && domain.config.dwr == Dwr::Off {
            let why = format!("{name} runs {} and cannot say which groups it wants", protocol.name);
            return Some((why, format!("give {name} `dwr: true`")));
        }
        let networks = self.networks_in(id);
        let has_areas =
            protocol.extends_ospf && networks.iter().any(|it| it.area != networks[0].area);
        let routers = networks.iter().filter(|_| has_areas).flat_map(|it| it.nodes());
        let mut borders =
            routers.filter(|it| domain.parent.is_some_and(|up| self.domains_of(*it).contains(&up)));
        let apart =
            borders.find(|it| !areas::areas_of(self, *it, id).contains(&AreaId::BACKBONE))?;
        let router = &self.node(apart).name;
        Some((
            format!(
                "{router} is outside the backbone of {name}, and cannot tell which groups it wants"
            ),
            format!("put a network of {router} in area 0"),
        ))
    }
}

/// Section 8 of the interop draft: IGMP has no way to join every group.
fn check_igmp_ancestors(reader: &mut Reader, plan: &Plan, places: &Places, id: DomainId) {
    let mut above = plan.ancestors(id).map(|id| &plan.domains[id.0]);
    let Some(link) = above.find(|domain| domain.config.protocol.is_one_link) else { return };
    if let Some((why, cure)) = plan.why_wildcard(id) {
        let (name, kind) = (&plan.domains[id.0].name, plan.first_family().pick("IGMP", "MLD"));
        reader
            .problem(
                places.domains[id.0],
                format!("the {kind}-only link {} cannot be above {name}: {why}", link.name),
            )
            .hint(format!("{cure}, or run a routing protocol on {}", link.name));
    }
}
