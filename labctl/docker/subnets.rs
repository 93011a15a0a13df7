//! Throw-away subnets. Docker insists that a network has one and that no two overlap, but to a lab
//! a network is only a wire, and its nodes set the lab's addresses themselves.

use std::cell::RefCell;
use std::net::Ipv4Addr;

use bollard::models::Network;
use ipnet::Ipv4Net;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Set aside for benchmarks, so no real network uses it.
const POOL: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(198, 18, 0, 0), 15);
pub(super) const FULL: &str = "other Docker networks fill 198.18.0.0/15";

pub(super) struct Pool {
    taken: RefCell<Vec<Ipv4Net>>,
    rng: RefCell<ChaCha8Rng>,
}

impl Pool {
    pub fn beside(networks: &[Network], seed: u64) -> Self {
        let configs = networks.iter().filter_map(|it| it.ipam.as_ref()?.config.as_ref()).flatten();
        let taken: Vec<_> = configs.filter_map(|it| it.subnet.as_ref()?.parse().ok()).collect();
        Self { taken: taken.into(), rng: ChaCha8Rng::seed_from_u64(seed).into() }
    }

    /// A subnet with room for the nodes and Docker's gateway. The search starts at random, so that
    /// labs which start together rarely want the same one.
    pub fn take(&self, nodes: usize) -> Option<Ipv4Net> {
        let size = (nodes as u32 + 3).next_power_of_two().max(8);
        let count = (1 << (32 - POOL.prefix_len())) / size;
        let (start, mut taken) =
            (self.rng.borrow_mut().random_range(0..count), self.taken.borrow_mut());
        let nth = |n: u32| {
            Ipv4Net::new_assert(
                (POOL.addr().to_bits() + n % count * size).into(),
                32 - size.ilog2() as u8,
            )
        };
        let is_free = |subnet: &Ipv4Net| {
            !taken.iter().any(|other| other.contains(subnet) || subnet.contains(other))
        };
        let subnet = (start..start + count).map(nth).find(is_free)?;
        taken.push(subnet);
        Some(subnet)
    }
}

/// The address of the n-th node on a network. The first address is Docker's gateway.
pub(super) fn node_address(subnet: Ipv4Net, index: usize) -> Ipv4Addr {
    (subnet.network().to_bits() + 2 + index as u32).into()
}
