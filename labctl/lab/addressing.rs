//! Gives each network a subnet and each interface an address, in each family on its own.
//!
//! The n-th domain of the file gets 10.n.0.0/16 and 2001:db8:n::/48, and its networks the /24s and
//! the /64s of those in order. So a domain's routes aggregate, and a change to one domain renumbers
//! no other. The peerings follow as if they were one more domain. A lab too large for that is
//! packed more tightly.

use std::collections::{BTreeMap, HashMap};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use router_core::config::{Addresses, is_host_address, is_routable, local_address};
use router_keys::Reader;
use router_wire::{Family, ipv4, ipv6, link_address};

use super::network::GivenAddresses;
use super::plan::Role;
use super::read::Places;
use super::{DomainId, NetworkId, Plan};

/// Where subnets are taken from.
#[derive(Clone, Copy)]
struct Pool {
    whole: IpNet,
    first: IpAddr,
    /// From roomy to tight: the boundary that each domain starts on, and the smallest subnet.
    layouts: &'static [(u128, u128)],
}

const IPV4: Pool = Pool {
    whole: IpNet::new_assert(ipv4(10, 0, 0, 0), 8),
    first: ipv4(10, 1, 0, 0),
    layouts: &[(1 << 16, 256), (1 << 11, 256), (4, 4)],
};
const IPV6: Pool = Pool {
    whole: IpNet::new_assert(ipv6([0x2001, 0xdb8, 0, 0, 0, 0, 0, 0]), 32),
    first: ipv6([0x2001, 0xdb8, 1, 0, 0, 0, 0, 0]),
    layouts: &[(1 << 80, 1 << 64), (1 << 64, 1 << 64)],
};

/// The subnets of one family that the file gives, by their first address. They never overlap.
/// One without a network is a loopback.
type Taken = BTreeMap<IpAddr, (IpNet, Option<NetworkId>)>;

pub(super) fn assign(reader: &mut Reader, plan: &mut Plan, places: &Places) {
    // Router IDs are IPv4 addresses, so a lab without IPv4 is numbered for it too.
    assign_in(Family::V4, reader, plan, places);
    if !plan.has(Family::V4) {
        for node in &mut plan.nodes {
            let id = node.router_id();
            if let Role::Router(config) = &mut node.role {
                config.id = Some(id);
            }
        }
    }
    if plan.has(Family::V6) {
        assign_in(Family::V6, reader, plan, places);
    }
}

fn assign_in(family: Family, reader: &mut Reader, plan: &mut Plan, places: &Places) {
    let (pool, all_given) = (family.pick(IPV4, IPV6), &places.networks);
    let mut taken = given_subnets(family, reader, plan, all_given);
    for &(address, at) in places.loopbacks.iter().filter(|(it, _)| Family::of(*it) == family) {
        if let Some((subnet, Some(network))) = overlapping(&taken, address.into()) {
            let name = &plan.network(network).name;
            reader
                .problem(at, format!("the loopback {address} is in {subnet}, the subnet of {name}"))
                .hint("a loopback is on no network; use an address outside them all");
        } else {
            taken.insert(address, (address.into(), None));
        }
    }
    let laid_out = |layout: &_| pool.lay_out(plan, all_given, &taken, *layout);
    let Some(subnets) = pool.layouts.iter().find_map(laid_out) else {
        let widest = all_given
            .iter()
            .filter_map(|given| given.subnet(family))
            .min_by_key(|(subnet, _)| subnet.prefix_len());
        reader.problem(
            widest.map_or(all_given[0].name, |(_, at)| at),
            format!("{} has no room for all the networks without a `subnet`", pool.whole),
        );
        return;
    };
    let is_second = family != plan.first_family() && plan.has(family);
    let add = |all: &mut Addresses, one: IpNet| {
        *all = Addresses::new([all.first(), one]).filter(|_| is_second).unwrap_or(one.into());
    };
    for (index, (subnet, given)) in subnets.into_iter().zip(all_given).enumerate() {
        add(&mut plan.networks[index].subnet, subnet);
        for (at, address) in number_interfaces(reader, plan, NetworkId(index), subnet, given) {
            let (node, interface) = plan.networks[index].attached[at];
            let port = &mut plan.nodes[node.0].ports[interface.0];
            add(&mut port.interface.address, IpNet::new_assert(address, subnet.prefix_len()));
        }
    }
}

/// One from 10.0.0.0/16 or 2001:db8::/48, where no network goes unless the file says so. The n-th
/// domain tries 10.0.0.n and 2001:db8:0:n::1 first.
pub(super) fn free_loopback(
    plan: &Plan,
    all_given: &[GivenAddresses],
    domain: DomainId,
    family: Family,
) -> Option<IpAddr> {
    let numbered = |n: u16| {
        let [high, low] = n.to_be_bytes();
        family.pick(ipv4(10, 0, high, low), ipv6([0x2001, 0xdb8, 0, n, 0, 0, 0, 1]))
    };
    let pool = IpNet::new_assert(numbered(0), family.pick(16, 48)).trunc();
    let subnets = all_given.iter().filter_map(|given| Some(given.subnet(family)?.0));
    let loopbacks = plan.nodes.iter().flat_map(|node| node.loopbacks()).map(|it| IpNet::from(*it));
    let taken = subnets.chain(loopbacks).filter(|it| it.contains(&pool) || pool.contains(it));
    let taken = IpNet::aggregate(&taken.collect());
    let first = u16::try_from(domain.0 + 1).ok()?;
    (first..u16::MAX).map(numbered).find(|address| !taken.iter().any(|it| it.contains(address)))
}

/// The /16 or the /48 of the pool that a subnet is in.
pub(super) fn block_of(subnet: IpNet) -> Option<IpNet> {
    let (pool, length) = Family::of(subnet.addr()).pick((IPV4, 16), (IPV6, 48));
    let block = IpNet::new_assert(subnet.addr(), length).trunc();
    (pool.whole.contains(&block) && block.contains(&subnet)).then_some(block)
}

fn overlapping(taken: &Taken, subnet: IpNet) -> Option<(IpNet, Option<NetworkId>)> {
    let (_, last) = taken.range(..=subnet.broadcast()).next_back()?;
    (last.0.broadcast() >= subnet.network()).then_some(*last)
}

fn given_subnets(
    family: Family,
    reader: &mut Reader,
    plan: &Plan,
    all_given: &[GivenAddresses],
) -> Taken {
    let (mut taken, local) = (Taken::new(), local_address(family));
    for (index, given) in all_given.iter().enumerate() {
        let Some((subnet, at)) = given.subnet(family) else { continue };
        let is_routed = is_routable(subnet.network()) && is_routable(subnet.broadcast());
        if subnet.prefix_len() < 8 || !is_routed || subnet.contains(&local) {
            let kind = family.pick("unicast addresses", "unicast addresses outside fe80::/10");
            reader
                .problem(at, format!("{subnet} cannot be a subnet"))
                .hint(format!("use {kind}, a /8 at the widest, and leave {} free", local.addr()));
        } else if let Some((other, Some(network))) = overlapping(&taken, subnet) {
            reader.problem(
                at,
                format!("{subnet} overlaps {other}, the subnet of {}", plan.network(network).name),
            );
        } else {
            taken.insert(subnet.network(), (subnet, Some(NetworkId(index))));
        }
    }
    taken
}

fn number_of(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => address.to_bits().into(),
        IpAddr::V6(address) => address.to_bits(),
    }
}

impl Pool {
    /// The `size` addresses from `start` on, if the pool has them.
    fn subnet(&self, start: u128, size: u128) -> Option<IpNet> {
        let address = match self.first {
            IpAddr::V4(_) => Ipv4Addr::from_bits(start.try_into().ok()?).into(),
            IpAddr::V6(_) => Ipv6Addr::from_bits(start).into(),
        };
        let subnet = IpNet::new_assert(address, self.whole.max_prefix_len() - size.ilog2() as u8);
        self.whole.contains(&subnet).then_some(subnet)
    }

    fn lay_out(
        &self,
        plan: &Plan,
        all_given: &[GivenAddresses],
        taken: &Taken,
        (boundary, smallest): (u128, u128),
    ) -> Option<Vec<IpNet>> {
        let (mut next, mut domain) = (number_of(self.first), None);
        let mut subnets = Vec::new();
        for (network, given) in plan.networks.iter().zip(all_given) {
            if domain.replace(network.domain).is_some_and(|previous| previous != network.domain) {
                next = next.next_multiple_of(boundary);
            }
            // A network with a subnet of its own keeps its place too, so the others do not move.
            let size = (network.attached.len() as u128 + 2).next_power_of_two().max(smallest);
            let subnet = loop {
                let start = next.next_multiple_of(size);
                let free = self.subnet(start, size)?;
                next = start + size;
                match (given.subnet(Family::of(self.first)), overlapping(taken, free)) {
                    (Some((own, _)), _) => break own,
                    (None, Some((other, _))) => next = next.max(number_of(other.broadcast()) + 1),
                    (None, None) => break free,
                }
            };
            subnets.push(subnet);
        }
        Some(subnets)
    }
}

/// Routers get rising addresses in the order listed, then hosts. Each comes with its place in
/// that list.
fn number_interfaces(
    reader: &mut Reader,
    plan: &Plan,
    id: NetworkId,
    subnet: IpNet,
    given: &GivenAddresses,
) -> Vec<(usize, IpAddr)> {
    let (family, attached) = (Family::of(subnet.addr()), &plan.network(id).attached);
    let mut used = HashMap::new();
    for (address, at) in given.addresses(family).flatten() {
        let on_link = link_address(address);
        if !is_host_address(subnet, address) {
            reader.problem(at, format!("{address} is not a host's address in {subnet}"));
        } else if let Some(other) = used.insert(on_link, address) {
            let shared = if other == address { address } else { on_link };
            reader.problem(at, format!("two interfaces have the address {shared}"));
        }
    }
    // In IPv6 the subnet's own address is among its `hosts`.
    let reserved = usize::from(family == Family::V6 && !is_host_address(subnet, subnet.addr()));
    let mut free =
        subnet.hosts().skip(reserved).filter(|it| !used.contains_key(&link_address(*it)));
    let mut in_order: Vec<_> = given.addresses(family).enumerate().collect();
    in_order.sort_by_key(|(index, _)| !plan.node(attached[*index].0).is_router());
    let number = |(index, fixed): (usize, Option<(IpAddr, _)>)| {
        Some((index, fixed.map(|(address, _)| address).or_else(|| free.next())?))
    };
    let numbered: Vec<_> = in_order.into_iter().map_while(number).collect();
    if numbered.len() < attached.len() {
        let at = given.subnet(family).map_or(given.name, |(_, at)| at);
        reader.problem(at, format!("{subnet} is too small for {} nodes", attached.len()));
    }
    numbered
}
