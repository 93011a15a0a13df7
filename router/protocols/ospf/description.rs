use std::collections::BTreeSet;

use router_border::{Assembly, Claim, ComponentId, UnicastRouting};
use router_config::{
    Config, ConfigError, Description, Domain, MAX_VIRTUAL_LINKS, Protocol, Runs, Terms,
    VirtualLink, require,
};
use router_stack::timers::Rule::{Shorter, WholeSeconds};
use router_stack::{Name, Owner};
use router_wire::ospf::AreaId;
use router_wire::{Family, ip};

use super::{Ospf, event, limits, tables, timers};

pub const OSPF: Protocol = &Description {
    name: "ospf",
    runs: Runs::Everywhere(add),
    terms: &TERMS,
    check,
    has_ipv6: true,
    ..Description::PLAIN
};

fn add(config: &Config, router: &mut Assembly) {
    let (now, mut instances) = (router.stack.env.now(), Vec::<Box<dyn UnicastRouting>>::new());
    for (index, (name, domain)) in config.domains.iter().enumerate() {
        instances.push(Box::new(Ospf::new(Owner::Unicast(index), config, name, now)));
        // There are no routes until the Designated Routers have been elected.
        if domain.protocol.follows_unicast {
            router.delay_start(ComponentId(index), config.timers.length(timers::WAIT));
        }
    }
    router.set_unicast_routing(Claim::Protocol(ip::OSPF), instances);
}

static TERMS: Terms = Terms {
    timers: timers::ALL,
    timer_rules: &[
        WholeSeconds(timers::HELLO_INTERVAL),
        WholeSeconds(timers::DEAD_INTERVAL),
        Shorter(timers::HELLO_INTERVAL, timers::DEAD_INTERVAL),
        Shorter(timers::ACK_DELAY, timers::RETRANSMIT_INTERVAL),
        Shorter(timers::MIN_LS_ARRIVAL, timers::MIN_LS_INTERVAL),
    ],
    settling_time: |all| {
        let round = all.length(timers::MIN_LS_INTERVAL)
            + all.length(timers::RETRANSMIT_INTERVAL)
            + all.length(timers::SPF_DELAY);
        all.length(timers::WAIT) + all.length(timers::DEAD_INTERVAL) + round * 16
    },
    tables: tables::TABLES,
    events: event::EVENTS,
    limits: limits::ALL,
    messages: &["hello", "database-description", "ls-request", "ls-update", "ls-ack"],
    periodic_messages: &["hello", "ls-ack"],
    route_origins: &["ospf"],
    ..Terms::NONE
};

fn check(config: &Config, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
    let dead_interval = config.timers.length(timers::DEAD_INTERVAL).as_secs();
    require!(
        config.family == Family::V4 || dead_interval <= u16::MAX.into(),
        "ospf-dead-interval can be at most 65535s in IPv6"
    );
    check_areas(config, name, domain)
}

fn check_areas(config: &Config, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
    let own = config.interfaces_in(name);
    let areas: BTreeSet<_> = own.filter(|own| !own.peering).map(|own| own.area).collect();
    let is_stub = |area: &AreaId| domain.areas.get(area).is_some_and(|area| area.stub);
    require!(!is_stub(&AreaId::BACKBONE), "the backbone cannot be a stub area");
    require!(
        config.domains.len() == 1 || !areas.iter().all(is_stub),
        "a border router needs an interface outside the stub areas, to inject routes there"
    );
    // RFC 1584 §14.11. Another forwarder would take what a border router wants for a member's groups.
    require!(
        config.inter_area_forwarder
            || !domain.protocol.extends_ospf
            || domain.virtual_links.is_empty() && (config.domains.len() == 1 || areas.len() == 1),
        "the end of a virtual link, or a border router in two areas, must be an inter-area forwarder"
    );
    require!(
        domain.virtual_links.len() <= MAX_VIRTUAL_LINKS,
        "it has more than {MAX_VIRTUAL_LINKS} virtual links"
    );
    for (index, link) in domain.virtual_links.iter().enumerate() {
        let VirtualLink { to, area } = link;
        require!(*to != config.router_id(), "a virtual link leads to this router itself");
        require!(areas.contains(area), "virtual link to {to}: no interface is in area {area}");
        require!(
            *area != AreaId::BACKBONE && !is_stub(area),
            "virtual link to {to}: it cannot cross the backbone or a stub area"
        );
        require!(
            !domain.virtual_links[..index].contains(link),
            "virtual link to {to}: it is given twice"
        );
    }
    Ok(())
}
