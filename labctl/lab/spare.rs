//! The addresses that a system has and does not use. Announced with its networks, they make one
//! prefix of each domain, as a real system announces the whole block that it was given.

use std::collections::BTreeSet;

use ipnet::IpNet;

use crate::addressing::block_of;
use crate::{DomainId, Plan};

impl Plan {
    /// A block belongs to a system that has a network in it, if nobody else has an address there.
    pub(super) fn spare_addresses(&self, top: DomainId) -> Vec<IpNet> {
        let (mut own, mut others) = (Vec::new(), Vec::new());
        for network in &self.networks {
            let is_own = network.domain.is_some_and(|id| self.top_of(id) == top);
            if is_own { &mut own } else { &mut others }.extend(network.subnet.iter());
        }
        let blocks: BTreeSet<_> = own.iter().copied().filter_map(block_of).collect();
        for id in self.routers().filter(|id| !self.node(*id).loopbacks().is_empty()) {
            let all = if self.system_of(id) == Some(top) { &mut own } else { &mut others };
            all.extend(self.node(id).loopbacks().iter().copied().map(IpNet::from));
        }
        let blocks = blocks.into_iter().filter(|block| !others.iter().any(|it| block.contains(it)));
        blocks.flat_map(|block| unused(block, &own)).collect()
    }
}

/// The fewest prefixes that cover the rest of a block.
fn unused(block: IpNet, used: &[IpNet]) -> Vec<IpNet> {
    let inside: Vec<_> = used.iter().copied().filter(|it| block.contains(it)).collect();
    if inside.is_empty() {
        return vec![block];
    }
    let halves = block.subnets(block.prefix_len() + 1).into_iter().flatten();
    halves.filter(|_| !inside.contains(&block)).flat_map(|half| unused(half, &inside)).collect()
}
