//! The routers that one router of a lab could have sessions with. Each protocol picks its own.

use ipnet::IpNet;
use router_stack::Name;

use crate::{Carries, OwnAddresses, Preference, System};

/// As one router sees them from one of its domains.
pub struct Peers {
    pub domain: Name,
    /// `None` unless the domain is the top of a system.
    pub system: Option<System>,
    /// Addresses that belong to the system and are not in use. Only a router on a peering is told.
    pub spare: Vec<IpNet>,
    pub own: Insider,
    /// The domain's other routers.
    pub inside: Vec<Insider>,
    /// Once for each peering on which the router meets them.
    pub outside: Vec<Outsider>,
}

/// A router of the domain.
pub struct Insider {
    /// Those of its first interface there.
    pub addresses: OwnAddresses,
    /// A router that runs other software is taken to.
    pub does_multicast: bool,
    pub is_on_peering: bool,
    /// It is a [`Center`](crate::Center), or a candidate for one.
    pub is_center: bool,
    /// See [`DomainPlan::sharing_sources`](crate::DomainPlan::sharing_sources).
    pub shares_sources: bool,
}

/// A router of another system, across a peering.
pub struct Outsider {
    /// Those that it has on the peering.
    pub addresses: OwnAddresses,
    pub does_multicast: bool,
    pub system: u32,
    pub carries: Carries,
    /// Of what is learned from it.
    pub preference: Preference,
}
