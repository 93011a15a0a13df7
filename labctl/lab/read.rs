//! The top of a lab file, and the order in which its parts are read and checked.

use std::net::IpAddr;

use router_core::config::Protocol;
use router_core::{CATALOG, Profile, Timers};
use router_keys::kind::{duration, each, family, number, text, word};
use router_keys::{Key, Keys, Kind, Reader, Shape, Yaml, is_name, keys};
use router_wire::Family;

use crate::network::GivenAddresses;
use crate::nodes::{self, HostKeys, RouterKeys};
use crate::{
    NodeId, Plan, Source, addressing, areas, domain, limits, peerings, reach, routes, structure,
    systems,
};

const FORMAT_VERSION: u32 = 1;
const PROFILES: &[(&str, Profile)] = &[("lab", Profile::Lab), ("spec", Profile::Spec)];

keys! {
    /// All but the scenarios.
    pub struct LabKeys for "a lab file" {
        /// The version of the file's format, which is 1.
        version: u32 = number(1..=u32::MAX),
        /// The lab's name; by default the file's.
        name: String = text(),
        /// What the lab shows.
        description: String = text(),
        /// The families that every interface has: 4, which is the default, 6, or [4, 6].
        ip: Vec<Family> = each(family()).only(|it| !it.is_empty(), "`ip` is 4, 6 or [4, 6]"),
        /// A profile, or a map of a `profile` and the timers that differ from it.
        timers = TimerKeys::shape().or(Shape::words(PROFILES)),
        /// How many frames and timers a second the simulator may keep up, for each network.
        storm_rate: u32 = number(1..=1_000_000).called("a storm rate"),
        /// A list of names, or a map from name to options.
        routers = Shape::named(RouterKeys::shape().defined_as("router")),
        /// A list of names, or a map from name to options.
        hosts = Shape::named(HostKeys::shape().defined_as("host")),
        /// A map from name to domain: a part of the lab that runs one protocol.
        domains = Shape::map(domain::DomainKeys::shape().defined_as("domain")).required(),
        /// A map from name to a network between routers of different autonomous systems.
        peerings = Shape::map(peerings::shape()),
        /// What carries multicast between autonomous systems; by default the first that fits.
        inter_domain: Protocol = systems::inter_domain(),
    }

    struct TimerKeys for "`timers`" {
        /// `lab` has short timers, and `spec` those of the specifications.
        profile: Profile = profile(),
    }.and(each_timer())
}

fn profile() -> Kind<Profile> {
    word("a timer profile", PROFILES)
}

fn each_timer() -> Keys {
    let key = |name| Key::new(name, "In place of the profile's.", duration());
    Keys::new("`timers`", CATALOG.timers().map(|it| key(it.name)).collect())
}

/// Where the file names each part of the plan, in the plan's order, for the later checks.
#[derive(Default)]
pub(super) struct Places<'y> {
    pub nodes: Vec<&'y Yaml>,
    pub domains: Vec<&'y Yaml>,
    pub domain_keys: Vec<domain::DomainKeys<'y>>,
    pub networks: Vec<GivenAddresses<'y>>,
    pub loopbacks: Vec<(IpAddr, &'y Yaml)>,
    pub routes: Vec<(NodeId, &'y Yaml)>,
}

impl Plan {
    /// `profile` takes the place of the file's timer profile. A plan that comes with problems is
    /// good only for looking up names.
    pub fn read(
        reader: &mut Reader,
        file: &LabKeys,
        source: &Source,
        profile: Option<Profile>,
    ) -> Option<Self> {
        check_version(reader, file)?;
        file.description.read(reader);
        let mut plan = Plan {
            name: lab_name(&file.name.read(reader).unwrap_or_else(|| source.stem())),
            families: families(reader, file),
            timers: timers(reader, file.timers.at, profile),
            storm_rate: file.storm_rate.read(reader),
            ..Plan::default()
        };
        reader.lacks = plan.missing_family();
        let (mut places, before) = (Places::default(), reader.problems.len());
        nodes::read(reader, file, &mut plan, &mut places)?;
        let domains = file.domains.value(reader)?;
        domain::read_all(reader, domains, &mut plan, &mut places)?;
        peerings::read_all(reader, file, &mut plan, &mut places);
        systems::choose_protocol(reader, file, &mut plan, &places);
        // A misspelled name would also look like a node with no network, or a domain in pieces.
        if reader.problems.len() == before {
            structure::check(reader, &mut plan, &places);
        }
        addressing::assign(reader, &mut plan, &places);
        routes::read(reader, &mut plan, &places.routes);
        if reader.problems.len() == before {
            systems::assign_reports(reader, &mut plan, &places);
            reach::check(reader, &plan, &places);
            areas::check(reader, &plan, &places);
            limits::check(reader, &plan, &places);
        }
        Some(plan)
    }
}

/// After a mistake there are both, so that it raises no false problems.
fn families(reader: &mut Reader, file: &LabKeys) -> Vec<Family> {
    let given = file.ip.at.map_or(Some(vec![Family::V4]), |_| file.ip.read(reader));
    let is_given = |family: &Family| given.as_ref().is_none_or(|all| all.contains(family));
    Family::BOTH.into_iter().filter(is_given).collect()
}

fn check_version(reader: &mut Reader, file: &LabKeys) -> Option<()> {
    let Some(at) = file.version.at else { return Some(()) };
    let version = file.version.read(reader)?;
    if version > FORMAT_VERSION {
        // The rest may mean something else there, so nothing is said about it.
        reader.problems.clear();
        reader
            .problem(at, format!("this file is in format version {version}"))
            .hint(format!("this labctl reads version {FORMAT_VERSION}; upgrade it"));
        return None;
    }
    Some(())
}

/// Whether a lab can have this name. Dots are kept free to separate it from a node's.
pub fn is_lab_name(name: &str) -> bool {
    is_name(name) && !name.contains('.')
}

fn lab_name(given: &str) -> String {
    let plain = |c: char| c.is_alphanumeric() || "-_".contains(c);
    let words: Vec<_> = given.split(|c| !plain(c)).filter(|word| !word.is_empty()).collect();
    let joined = words.join("-");
    let joined = joined.trim_start_matches(['-', '_']);
    let name = &joined[..joined.floor_char_boundary(48)];
    if is_lab_name(name) { name.into() } else { "lab".into() }
}

fn timers(reader: &mut Reader, node: Option<&Yaml>, forced: Option<Profile>) -> Timers {
    let of_profile = |written| Timers::new(forced.or(written).unwrap_or(Profile::Lab));
    let Some(map) = node.filter(|node| node.is_map()) else {
        return of_profile(node.and_then(|at| profile().read(reader, at)));
    };
    let mut timers = of_profile(TimerKeys::check(reader, map).profile.read(reader));
    for (timer, at) in CATALOG.timers().filter_map(|it| Some((it, map.get(it.name)?))) {
        if let Some(Err(why)) = reader.duration(at).map(|value| timers.set(timer, value)) {
            reader.problem(at, why);
        }
    }
    if let Err(why) = CATALOG.check_timers(&timers) {
        reader.problem(map, why);
    }
    timers
}
