//! The bench, for a router that has the protocols of this crate.

use std::net::IpAddr;
use std::ops::{Deref, DerefMut};

pub use router_bench::{
    OWN, Sent, Stream, bodies, group, in_ipv6, link_local, numbered, peer, peer_id, peer6, seconds,
    times,
};
pub use router_bench::{group_in, membership_message, membership_packet, numbered_in, peer_in};
use router_config::{Catalog, Config, Domain, Protocol};
use router_wire::Family;

use crate::{cbt, dvmrp, dwr, igmp, ospf, pim};

/// What every router has, and the protocols of the configuration.
pub fn catalog(config: &Config) -> Catalog {
    catalog_with(config, &[])
}

fn catalog_with(config: &Config, more: &[Protocol]) -> Catalog {
    let everywhere = [igmp::IGMP, ospf::OSPF, dwr::DWR, dvmrp::MAPPING];
    let named = config.domains.values().map(|domain| domain.protocol);
    Catalog::new(
        &everywhere.into_iter().chain(named).chain(more.iter().copied()).collect::<Vec<_>>(),
    )
}

/// A type of this crate, so that each protocol's tests can teach it their messages.
pub struct Bench(router_bench::Bench);

impl Bench {
    pub fn new(config: &Config) -> Self {
        Self(router_bench::Bench::new(&catalog(config), config))
    }

    /// With one more protocol that runs in every router.
    pub fn with(config: &Config, more: Protocol) -> Self {
        Self(router_bench::Bench::new(&catalog_with(config, &[more]), config))
    }
}

impl Deref for Bench {
    type Target = router_bench::Bench;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Bench {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// As [`router_bench::config`], with DVMRP neighbors and routes that need no refreshing.
pub fn config(domains: &[(&str, Protocol, Option<&str>, usize)]) -> Config {
    let mut config = router_bench::config(domains);
    for timer in [dvmrp::timers::NEIGHBOR_TIMEOUT, dvmrp::timers::ROUTE_EXPIRY] {
        config.timers.set(timer, seconds(86_400.0)).unwrap();
    }
    config
}

/// The same, in either family.
pub fn config_in(family: Family, domains: &[(&str, Protocol, Option<&str>, usize)]) -> Config {
    if family == Family::V4 { config(domains) } else { in_ipv6(config(domains)) }
}

/// One DVMRP domain.
pub fn interior(interfaces: usize) -> Config {
    config(&[("only", dvmrp::DVMRP, None, interfaces)])
}

/// Gives a domain that has such a thing an RP for all groups, or these cores.
pub fn set_centers(domain: &mut Domain, rp: IpAddr, cores: &[IpAddr]) {
    if domain.protocol == pim::PIM_SM {
        let rps = [(Family::of(rp).all_groups(), rp)].into();
        domain.set_settings(&pim::config::Settings { rps, ..domain.settings() });
    } else if domain.protocol == cbt::CBT {
        domain.set_settings(&cbt::config::Settings { cores: cores.into(), ..domain.settings() });
    }
}
