//! The key `anycast-rp`: routers that are all the RP, at one address.

use std::net::IpAddr;

use router_config::AddressOf;
use router_keys::kind::word;
use router_keys::{LabDomain, NodeId, Reader, Shape, Yaml, keys};
use router_wire::Family;

use crate::pim::config::MAX_ANYCAST_RPS;

keys! {
    pub(super) struct AnycastKeys for "`anycast-rp`" {
        /// Two or more. Their address is a `loopback` that they share, or else one is picked.
        routers = Shape::list(Shape::TEXT).required(),
        /// How they tell each other of sources: `pim` (RFC 4610) or `msdp` (RFC 3446).
        by: By = word("pim or msdp", &[("pim", By::Pim), ("msdp", By::Msdp)]),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum By {
    #[default]
    Pim,
    /// It has no IPv6, where PIM does the work.
    Msdp,
}

/// A domain without the key has one with no routers.
#[derive(Debug, Default)]
pub(super) struct Anycast {
    pub routers: Vec<NodeId>,
    pub by: By,
    /// The loopbacks that these routers have, and no other in the domain. Each family has one or more.
    pub addresses: Vec<IpAddr>,
    /// The file gives them one of IPv6, which a group can embed.
    pub may_be_embedded: bool,
}

impl Anycast {
    pub fn read(reader: &mut Reader, domain: &mut dyn LabDomain, at: &Yaml) -> Option<Self> {
        if !at.is_map() {
            reader
                .problem(at, "`anycast-rp` is a map with `routers`")
                .hint("write `anycast-rp: {routers: [r1, r2]}`");
            return None;
        }
        let keys = AnycastKeys::check(reader, at);
        let by = keys.by.read(reader).unwrap_or_default();
        if let Some(at) = keys.by.at.filter(|_| by == By::Msdp && domain.families() == [Family::V6])
        {
            reader.problem(at, "MSDP has no IPv6").hint("use `by: pim`, or `ip: [4, 6]`");
        }
        let list = keys.routers.value(reader)?;
        let routers = routers(reader, domain, list)?;
        let is_theirs_alone = |address: &IpAddr| {
            let holders = domain.members_with(*address);
            holders.len() == routers.len() && holders.iter().all(|it| routers.contains(it))
        };
        let mut addresses = domain.loopbacks_of(routers[0]).to_vec();
        addresses.retain(is_theirs_alone);
        let may_be_embedded = addresses.iter().any(IpAddr::is_ipv6);
        let mut set = Self { routers, by, addresses, may_be_embedded };
        for family in domain.families().to_vec() {
            if set.address(family).is_none() {
                set.pick_address(reader, domain, family, list)?;
            }
        }
        Some(set)
    }

    fn pick_address(
        &mut self,
        reader: &mut Reader,
        domain: &mut dyn LabDomain,
        family: Family,
        at: &Yaml,
    ) -> Option<()> {
        let Some(address) = domain.pick_loopback(&self.routers, family) else {
            reader
                .problem(at, format!("there is no room for an {family} address for these routers"))
                .hint("give them all the same `loopback`");
            return None;
        };
        domain.note_choice(&self.routers, &format!("the anycast RP {address}"));
        self.addresses.push(address);
        Some(())
    }

    pub fn address(&self, family: Family) -> Option<IpAddr> {
        self.addresses.iter().copied().find(|it| Family::of(*it) == family)
    }

    /// The key `anycast-rps` of one router.
    pub fn sets_of(&self, router: NodeId, address: AddressOf) -> Vec<(IpAddr, Vec<IpAddr>)> {
        let is_by_pim = |rp: &&IpAddr| self.by == By::Pim || rp.is_ipv6();
        let own = self.addresses.iter().filter(|_| self.routers.contains(&router));
        let set = |rp: &IpAddr| {
            (*rp, self.routers.iter().filter_map(|it| address(*it, Family::of(*rp))).collect())
        };
        own.filter(is_by_pim).map(set).collect()
    }
}

fn routers(reader: &mut Reader, domain: &dyn LabDomain, list: &Yaml) -> Option<Vec<NodeId>> {
    let (mut found, items) = (Vec::new(), reader.list(list));
    for at in items {
        match domain.member(reader, at) {
            Some(router) if found.contains(&router) => {
                reader.problem(at, format!("{} is listed twice", domain.name_of(router)));
            }
            router => found.extend(router),
        }
    }
    if found.len() < items.len() {
        return None;
    }
    if !(2..=MAX_ANYCAST_RPS).contains(&found.len()) {
        let message = format!("an anycast RP has between 2 and {MAX_ANYCAST_RPS} routers");
        return reader.refuse(list, message);
    }
    Some(found)
}
