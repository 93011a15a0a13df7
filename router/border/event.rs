//! What the border says of its routes, its cache and its alerts.

use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::Name;
use router_wire::{Group, Source};

router_stack::events! {
    UnicastRouteChanged "unicast-route-changed" {
        domain: Name => Domain, prefix: IpNet, interface: Name, neighbor: Option<IpAddr>,
        metric: u32,
    }
    UnicastRouteLost "unicast-route-lost" { domain: Name => Domain, prefix: IpNet }
    RouteChanged "route-changed" {
        domain: Name => Domain, prefix: IpNet, interface: Name, neighbor: Option<IpAddr>,
        metric: u32,
    }
    RouteLost "route-lost" { domain: Name => Domain, prefix: IpNet }
    /// The border offers `domain` a route from outside it.
    RouteInjected "route-injected" { domain: Name => Domain, prefix: IpNet, metric: u8 }
    RouteWithdrawn "route-withdrawn" { domain: Name => Domain, prefix: IpNet }
    CacheCreated "cache-created" {
        source: Source, group: Group, iif: Option<Name>, oifs: Vec<Name>,
    }
    CacheChanged "cache-changed" {
        source: Source, group: Group, iif: Option<Name>, oifs: Vec<Name>,
    }
    CacheDeleted "cache-deleted" { source: Source, group: Group }
    /// The dispatcher alerted the component of `domain`. A missing source or group is `*`.
    Alert "alert" {
        domain: Name => Domain,
        alert: &'static str
            => OneOf(&["iif-change", "wrong-interface", "creation", "prune", "join"]),
        source: Option<Source>, group: Option<Group>, rule: u8,
    }
}
