//! Autonomous systems: their numbers, the protocol between them, and what that needs of a domain.

use std::collections::HashMap;
use std::sync::LazyLock;

use router_core::CATALOG;
use router_core::config::{Dwr, Protocol, System};
use router_keys::kind::word;
use router_keys::{Kind, Reader, Shape, Yaml};

use crate::read::{LabKeys, Places};
use crate::{DomainId, Plan};

/// AS_TRANS (RFC 6793), and the last number of two bytes (RFC 7300).
const RESERVED: [u32; 2] = [23_456, 65_535];
/// The first and the last of four bytes are reserved too (RFC 7607, RFC 7300).
const HIGHEST: u32 = u32::MAX - 1;
const MOST_NAMES_SHOWN: usize = 5;

static INTER_DOMAIN: LazyLock<Vec<(&str, Protocol)>> = LazyLock::new(|| {
    let all = CATALOG.descriptions().filter(|it| it.lab.joins_systems_of.is_some());
    all.map(|it| (it.name, it)).collect()
});

pub(super) fn inter_domain() -> Kind<Protocol> {
    word("an inter-domain protocol that this labctl has", &INTER_DOMAIN)
}

pub(super) fn number() -> Kind<u32> {
    Kind::new(Shape::Number(1, HIGHEST.into()), |reader, at| {
        let text = reader.text(at)?;
        let why = match text.parse::<u32>() {
            Ok(number @ 1..=HIGHEST) if !RESERVED.contains(&number) => return Some(number),
            Ok(number) => format!("the AS number {number} is reserved"),
            Err(_) => format!("`as` must be a whole number from 1 to {HIGHEST}, not \"{text}\""),
        };
        reader.problem(at, why).hint("the numbers from 64512 to 65534 are free for private use");
        None
    })
}

/// Reads `as` and `transit`.
pub(super) fn read(reader: &mut Reader, plan: &mut Plan, places: &Places) {
    let mut owners = HashMap::new();
    for (domain, keys) in plan.domains.iter_mut().zip(&places.domain_keys) {
        let name = &domain.name;
        let Some(at) = keys.r#as.at else {
            if let Some(at) = keys.transit.at {
                reader
                    .problem(at, format!("`transit` is for a system, and {name} has no `as`"))
                    .hint("put it beside the `as` of the system's top domain");
            }
            continue;
        };
        let transit = keys.transit.read(reader).unwrap_or(true);
        if keys.parent.at.is_some() {
            reader
                .problem(at, format!("{name} has both `as` and a `parent`"))
                .hint("only the top domain of a system has `as`; join systems by `peerings`");
            continue;
        }
        let number = keys.r#as.read(reader);
        if let Some((number, other)) =
            number.and_then(|it| Some((it, owners.insert(it, name.clone())?)))
        {
            reader
                .problem(at, format!("{other} has the AS number {number} too"))
                .hint("give each system its own, or make one domain the `parent` of the other");
        }
        domain.system = Some(System { number: number.unwrap_or_default(), transit });
    }
}

fn fits(between: Protocol, top: Protocol) -> bool {
    between.lab.joins_systems_of.is_some_and(|fits| fits(top))
}

/// Reads `inter-domain`, or picks what fits.
pub(super) fn choose_protocol(
    reader: &mut Reader,
    file: &LabKeys,
    plan: &mut Plan,
    places: &Places,
) {
    let (given, count) = (file.inter_domain.read(reader), plan.systems().count());
    if let Some(at) = file.inter_domain.at.filter(|_| count == 0) {
        reader
            .problem(at, "`inter-domain` is for autonomous systems, and no domain has `as`")
            .hint("give each domain that has no parent an `as`, or remove this");
    }
    if given.is_none() && (count < 2 || file.inter_domain.at.is_some()) {
        return;
    }
    let misfits = |protocol: Protocol| -> Vec<DomainId> {
        plan.systems()
            .map(|(top, _)| top)
            .filter(|top| !fits(protocol, plan.protocol_of(*top)))
            .collect()
    };
    let all = INTER_DOMAIN.iter().map(|(_, protocol)| *protocol);
    let Some(chosen) = given.or_else(|| all.min_by_key(|it| misfits(it).len())) else { return };
    let needed: Vec<_> =
        CATALOG.protocols().filter(|it| fits(chosen, it)).map(|it| it.name).collect();
    let (name, needed) = (chosen.name, needed.join(" or "));
    for top in misfits(chosen) {
        let (domain, its) = (&plan.domains[top.0].name, plan.protocol_of(top).name);
        // A protocol that is missing or misspelled has had its message.
        let key = places.domain_keys[top.0].protocol.at;
        let Some(at) = key.filter(|_| CATALOG.protocol(its).is_some()) else { continue };
        reader
            .problem(at, format!("{name} joins systems whose top domains run {needed}, but {domain} runs {its}"))
            .hint(format!("use {needed} here, or make {domain} the child of a {needed} domain that has the `as`"));
    }
    if given.is_none() {
        plan.choices.push(format!("the systems are joined by `inter-domain: {name}`"));
    }
    plan.inter_domain = Some(chosen);
}

/// A system asks others only for the groups that it names, so each domain below its top must know
/// its own. The top cannot know which groups other systems want, and so asks those for all.
pub(super) fn assign_reports(reader: &mut Reader, plan: &mut Plan, places: &Places) {
    if plan.peerings().next().is_none() {
        return;
    }
    let mut turned_on = Vec::new();
    for (domain, keys) in plan.domains.iter_mut().zip(&places.domain_keys) {
        match (domain.system, keys.dwr.at) {
            (None, None) if !domain.config.protocol.knows_groups => {
                domain.config.dwr = Dwr::Reports;
                turned_on.push(&*domain.name);
            }
            (Some(_), Some(at)) if domain.config.dwr != Dwr::Off => {
                domain.config.dwr = Dwr::Off;
                warn_of_reports(reader, at, &domain.name);
            }
            _ => {}
        }
    }
    if !turned_on.is_empty() {
        let names = some_of(&turned_on);
        plan.choices.push(format!("`dwr` is on in {names}, since a system must know its groups"));
    }
}

fn warn_of_reports(reader: &mut Reader, at: &Yaml, top: &str) {
    reader
        .warning(at, format!("`dwr` is ignored in {top}, the top domain of a system"))
        .hint("it must hear every source below it, to announce them to other systems");
}

/// "a", "a and b", or "a, b, c, d, e and 7 more".
pub(super) fn some_of(names: &[&str]) -> String {
    match names {
        _ if names.len() > MOST_NAMES_SHOWN + 1 => {
            let (shown, rest) = names.split_at(MOST_NAMES_SHOWN);
            format!("{} and {} more", shown.join(", "), rest.len())
        }
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => names.concat(),
    }
}
