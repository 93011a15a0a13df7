//! What a protocol says of itself, so that nothing else has to hold a list of protocols.

use std::net::IpAddr;
use std::time::Duration;

use router_border::{
    Assembly, Cause, Change, Component, Context, Flow, Oif, OwnedInterface, Reason, Upstream,
};
use router_stack::Name;
use router_stack::limits::Limit;
use router_stack::schema::{Row, Schema};
use router_stack::timers::{Rule, Setting, Timers};
use router_wire::Family;

use crate::{Config, ConfigError, Domain, InLab};

pub type Protocol = &'static Description;

/// Fill in what differs from [`Description::PLAIN`].
pub struct Description {
    /// As files, tables and events have it.
    pub name: &'static str,
    /// What they call it in IPv6, if that differs. A file may give either name.
    pub ipv6_name: Option<&'static str>,
    pub runs: Runs,
    pub terms: &'static Terms,
    pub lab: InLab,
    /// The keys that it adds to a domain, with their defaults: see [`Domain::settings`].
    pub settings: fn() -> Row,
    /// Checks a domain that it runs in.
    pub check: fn(&Config, &Name, &Domain) -> Result<(), ConfigError>,
    /// The routers that its settings name. Each is to stay reachable at that address.
    pub named_addresses: fn(&Domain) -> Vec<IpAddr>,
    /// The highest cost that an interface can have.
    pub max_cost: u16,
    /// Without it, a domain routes only the unicast of IPv6.
    pub has_ipv6: bool,
    pub has_tunnels: bool,
    /// Its border routers know which groups have members, with no domain-wide reports.
    pub knows_groups: bool,
    /// A member of a source-specific group must always name its sources.
    pub serves_ssm: bool,
    /// It tells an assistant of its active sources, and joins those that the assistant knows of.
    pub shares_sources: bool,
    /// It finds the way back to a source in the unicast routes.
    pub follows_unicast: bool,
    /// Its routers must see in the link state which of the others forward multicast.
    pub builds_trees_from_lsas: bool,
    /// It is part of OSPF, with trees for each type of service and across areas.
    pub extends_ospf: bool,
    /// It tells by their host routes which routers are alive, so no range may hide those.
    pub needs_host_routes: bool,
    /// It has no messages between routers, so a domain is one link and may lead somewhere though
    /// no router is heard on it.
    pub is_one_link: bool,
    /// It is one of the teaching algorithms, which know no borders and no areas.
    pub is_simple: bool,
}

pub enum Runs {
    /// In each domain that names it. This makes its instance, which owns these interfaces.
    InDomain(fn(&Config, &Domain, &[OwnedInterface]) -> Box<dyn Component>),
    /// In every router. This adds it, once the domains have been.
    Everywhere(fn(&Config, &mut Assembly)),
}

/// What a protocol can be told and can show. The modes of one protocol share one `static`.
pub struct Terms {
    pub timers: &'static [&'static Setting],
    pub timer_rules: &'static [Rule],
    /// A bound on what it adds to the time that routers take to settle after they start.
    pub settling_time: fn(&Timers) -> Duration,
    pub tables: &'static [Schema],
    pub events: &'static [Schema],
    pub limits: &'static [Limit],
    /// What the events `sent` and `received` call its messages.
    pub messages: &'static [&'static str],
    /// Those of them that go on while nothing changes. The page hides them at first.
    pub periodic_messages: &'static [&'static str],
    /// What the `routes` table calls its routes.
    pub route_origins: &'static [&'static str],
    /// The names of its virtual interfaces.
    pub interfaces: &'static [&'static str],
    pub causes: &'static [Cause],
    pub reasons: &'static [Reason],
}

impl Terms {
    pub const NONE: Self = Self {
        timers: &[],
        timer_rules: &[],
        settling_time: |_| Duration::ZERO,
        tables: &[],
        events: &[],
        limits: &[],
        messages: &[],
        periodic_messages: &[],
        route_origins: &[],
        interfaces: &[],
        causes: &[],
        reasons: &[],
    };
}

impl Description {
    /// A protocol that forwards nothing. It stands in each domain of a router that does no
    /// multicast, and in IPv6 for a protocol that has none.
    pub const PLAIN: Self = Self {
        name: "none",
        ipv6_name: None,
        runs: Runs::InDomain(|config, domain, _| {
            Box::new(ForwardsNothing { owns_sources: config.multicast && domain.parent.is_some() })
        }),
        terms: &Terms::NONE,
        lab: InLab::PLAIN,
        settings: Row::new,
        check: |_, _, _| Ok(()),
        named_addresses: |_| Vec::new(),
        max_cost: u16::MAX,
        has_ipv6: false,
        has_tunnels: false,
        knows_groups: false,
        serves_ssm: false,
        shares_sources: false,
        follows_unicast: true,
        builds_trees_from_lsas: false,
        extends_ospf: false,
        needs_host_routes: false,
        is_one_link: false,
        is_simple: false,
    };

    pub fn name_in(&self, family: Family) -> &'static str {
        family.pick(None, self.ipv6_name).unwrap_or(self.name)
    }
}

struct ForwardsNothing {
    /// The way back to a source in a child domain ends here, though nothing will come by it. If
    /// not, two border routers would each take the route that the other has injected into the
    /// parent, and keep each other's joins alive for ever.
    owns_sources: bool,
}

impl Component for ForwardsNothing {
    fn changed(&mut self, cx: &mut Context, change: Change) {
        if self.owns_sources && matches!(change, Change::Unicast(_)) {
            let networks = cx.routes().unicast().filter(|(prefix, _)| prefix.prefix_len() > 0);
            let networks = networks.collect();
            cx.routes_mut().replace(networks);
        }
    }

    fn outgoing(&self, _: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        Vec::new()
    }
}

impl PartialEq for Description {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Description {}

impl std::fmt::Debug for Description {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.name)
    }
}

impl serde::Serialize for Description {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}
