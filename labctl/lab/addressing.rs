//! Gives each network a subnet and each interface an address.
//!
//! The n-th domain of the file gets 10.n.0.0/16 and its networks the /24s of that in order, so a
//! domain's routes aggregate and a change to one domain renumbers no other. A lab too large for
//! that is packed more tightly.

use std::collections::{BTreeMap, HashSet};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_core::config::{is_host_address, is_unicast, local_address};
use router_keys::Reader;
use router_wire::Family;

use super::network::GivenAddresses;
use super::{NetworkId, Plan};

const FIRST: u32 = Ipv4Addr::new(10, 1, 0, 0).to_bits();
const END: u32 = Ipv4Addr::new(11, 0, 0, 0).to_bits();
/// From roomy to tight: the boundary that each domain starts on, and the smallest subnet.
const LAYOUTS: [(u32, u32); 3] = [(1 << 16, 256), (1 << 11, 256), (4, 4)];

/// The subnets that the file gives, by their first address. They never overlap.
type Taken = BTreeMap<IpAddr, (IpNet, NetworkId)>;

pub(super) fn assign(reader: &mut Reader, plan: &mut Plan, all_given: &[GivenAddresses]) {
    let taken = given_subnets(reader, plan, all_given);
    let Some(subnets) = LAYOUTS.iter().find_map(|layout| lay_out(plan, all_given, &taken, *layout))
    else {
        let widest = all_given
            .iter()
            .filter_map(|given| given.subnet)
            .min_by_key(|(subnet, _)| subnet.prefix_len());
        reader.problem(
            widest.map_or(all_given[0].name, |(_, at)| at),
            "10.0.0.0/8 has no room for all the networks without a `subnet`",
        );
        return;
    };
    for (index, (subnet, given)) in subnets.into_iter().zip(all_given).enumerate() {
        plan.networks[index].subnet = subnet;
        number_interfaces(reader, plan, NetworkId(index), given);
    }
}

fn overlapping(taken: &Taken, subnet: IpNet) -> Option<(IpNet, NetworkId)> {
    let (_, last) = taken.range(..=subnet.broadcast()).next_back()?;
    (last.0.broadcast() >= subnet.network()).then_some(*last)
}

fn given_subnets(reader: &mut Reader, plan: &Plan, all_given: &[GivenAddresses]) -> Taken {
    let mut taken = Taken::new();
    for (index, (subnet, at)) in
        all_given.iter().enumerate().filter_map(|(index, given)| Some((index, given.subnet?)))
    {
        if subnet.prefix_len() < 8
            || !is_unicast(subnet.network())
            || subnet.contains(&local_address(Family::V4))
        {
            reader.problem(at, format!("{subnet} cannot be a subnet")).hint(format!(
                "use unicast addresses, a /8 at the widest, and leave {} free",
                local_address(Family::V4).addr()
            ));
        } else if let Some((other, network)) = overlapping(&taken, subnet) {
            reader.problem(
                at,
                format!("{subnet} overlaps {other}, the subnet of {}", plan.network(network).name),
            );
        } else {
            taken.insert(subnet.network(), (subnet, NetworkId(index)));
        }
    }
    taken
}

fn lay_out(
    plan: &Plan,
    all_given: &[GivenAddresses],
    taken: &Taken,
    (boundary, smallest): (u32, u32),
) -> Option<Vec<IpNet>> {
    let (mut next, mut domain) = (FIRST, None);
    let mut subnets = Vec::new();
    for (network, given) in plan.networks.iter().zip(all_given) {
        if domain.replace(network.domain).is_some_and(|previous| previous != network.domain) {
            next = next.next_multiple_of(boundary);
        }
        // A network with a subnet of its own keeps its place too, so the others do not move.
        let size = (network.attached.len() as u32 + 2).next_power_of_two().max(smallest);
        let subnet = loop {
            let start = next.checked_next_multiple_of(size).filter(|start| *start < END)?;
            let free = IpNet::new_assert(Ipv4Addr::from(start).into(), 32 - size.ilog2() as u8);
            next = start + size;
            match (given.subnet, overlapping(taken, free)) {
                (Some((own, _)), _) => break own,
                (None, Some((other, _))) => {
                    next = next.max(router_wire::short_id(other.broadcast()).to_bits() + 1)
                }
                (None, None) => break free,
            }
        };
        subnets.push(subnet);
    }
    Some(subnets)
}

/// Routers get rising addresses in the order listed, then hosts.
fn number_interfaces(reader: &mut Reader, plan: &mut Plan, id: NetworkId, given: &GivenAddresses) {
    let (subnet, attached) = (plan.network(id).subnet, plan.network(id).attached.clone());
    let mut used = HashSet::new();
    for (address, at) in given.addresses.iter().flatten() {
        if !is_host_address(subnet, *address) {
            reader.problem(at, format!("{address} is not a host's address in {subnet}"));
        } else if !used.insert(*address) {
            reader.problem(at, format!("two interfaces have the address {address}"));
        }
    }
    let mut free = subnet.hosts().filter(|address| !used.contains(address));
    let mut in_order: Vec<_> = attached.iter().zip(&given.addresses).collect();
    in_order.sort_by_key(|((node, _), _)| !plan.node(*node).is_router());
    for ((node, interface), fixed) in in_order {
        let Some(address) = fixed.map(|(address, _)| address).or_else(|| free.next()) else {
            let at = given.subnet.map_or(given.name, |(_, at)| at);
            reader.problem(at, format!("{subnet} is too small for {} nodes", attached.len()));
            return;
        };
        plan.nodes[node.0].ports[interface.0].interface.address =
            IpNet::new_assert(address, subnet.prefix_len()).into();
    }
}
