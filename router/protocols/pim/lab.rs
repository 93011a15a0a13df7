//! PIM in a lab: the keys that place sparse mode's Rendezvous Points, and what else labctl asks.

use ipnet::IpNet;
use router_config::{AddressOf, Center, Dice, Domain, DomainPlan, InLab, OwnAddresses};
use router_keys::kind::{group_ranges, number};
use router_keys::{Field, Keys, Kind, LabDomain, NodeId, Reader, Shape, Yaml, keys};
use router_wire::{Family, Group, ip};
use serde_json::{Map, Value, json};

use super::config::{CandidateBsr, CandidateRp, MAX_GROUP_RANGES, Settings, Spt};
use super::description::NO_RP;

pub(super) const DENSE: InLab = InLab {
    color: Some("#fdf3dc"),
    group_tables: &["pim-state"],
    is_message: |packet| packet.protocol() == ip::PIM,
    floods_and_prunes: true,
    ..InLab::PLAIN
};

pub(super) const SPARSE: InLab = InLab {
    color: Some("#f3eafa"),
    keys: RendezvousKeys::keys,
    read: |reader, domain, body| Box::new(Rendezvous::read(reader, domain, body)),
    center: Some(Center { name: "RP", key: "rp", missing: NO_RP }),
    floods_and_prunes: false,
    draw,
    ..DENSE
};

keys! {
    struct RendezvousKeys for "a domain" {
        /// PIM-SM: the Rendezvous Point, or a map from ranges of groups to routers.
        rp = Shape::TEXT.or(Shape::map(Shape::TEXT)),
        /// PIM-SM: the candidates for Bootstrap Router.
        bsr = Shape::named(BsrKeys::shape()),
        /// PIM-SM: the routers that offer themselves to it as Rendezvous Points.
        candidate_rps = Shape::named(CandidateKeys::shape()),
        /// PIM-SM: when a member's router switches to the source's tree.
        spt: Spt = spt(),
        /// PIM-SM: when the Rendezvous Point does.
        rp_spt: Spt = spt(),
    }

    struct BsrKeys for "a candidate BSR" {
        /// The highest wins.
        priority: u8 = number(0..=u8::MAX),
    }

    struct CandidateKeys for "a candidate RP" {
        /// The lowest wins.
        priority: u8 = number(0..=u8::MAX),
        /// The ranges of groups that it offers to serve; by default all.
        groups: Vec<IpNet> = group_ranges(),
    }
}

#[derive(Debug, Default)]
struct Rendezvous {
    rps: Vec<(IpNet, NodeId)>,
    bsrs: Vec<(NodeId, CandidateBsr)>,
    candidates: Vec<(NodeId, CandidateRp)>,
    spt: Spt,
    rp_spt: Spt,
    border_routers: Vec<NodeId>,
}

fn spt() -> Kind<Spt> {
    Kind::new(Shape::Text(&["immediate", "never", "50kbit"]), |reader, at| {
        if reader.text(at)?.starts_with(|c: char| c.is_ascii_digit()) {
            return reader.bit_rate(at).map(|rate| Spt::Above(rate as u64));
        }
        let words = [("immediate", Spt::Immediate), ("never", Spt::Never)];
        reader.word(at, "immediate, never or a rate", &words)
    })
}

fn bsr(reader: &mut Reader, options: &Yaml) -> CandidateBsr {
    let priority = BsrKeys::within(options).priority.read(reader);
    CandidateBsr {
        address: OwnAddresses::default(),
        priority: priority.unwrap_or(CandidateBsr::default_priority()),
    }
}

fn all_groups(domain: &dyn LabDomain) -> Vec<IpNet> {
    domain.families().iter().map(|family| family.all_groups()).collect()
}

fn candidate_rp(reader: &mut Reader, domain: &dyn LabDomain, options: &Yaml) -> CandidateRp {
    let keys = CandidateKeys::within(options);
    let priority = keys.priority.read(reader).unwrap_or(CandidateRp::default_priority());
    let groups = keys.groups.read(reader).filter(|it| !it.is_empty()).unwrap_or(all_groups(domain));
    if let Some(at) = keys.groups.at.filter(|_| groups.len() > MAX_GROUP_RANGES) {
        reader
            .problem(at, format!("a candidate RP has at most {MAX_GROUP_RANGES} ranges of groups"));
    }
    CandidateRp { address: OwnAddresses::default(), priority, groups: Some(groups) }
}

fn static_rps(reader: &mut Reader, domain: &dyn LabDomain, at: &Yaml) -> Vec<(IpNet, NodeId)> {
    if at.is_list() {
        reader
            .problem(at, "`rp` is one router, or a map from ranges of groups to routers")
            .hint("for several that share the groups, use `candidate-rps`");
        return Vec::new();
    }
    if !at.is_map() {
        let rp = domain.member(reader, at);
        return all_groups(domain).into_iter().filter_map(|range| Some((range, rp?))).collect();
    }
    let entry = |(range, router): &(Yaml, Yaml)| {
        reader.group_range(range).zip(domain.member(reader, router))
    };
    at.entries().iter().filter_map(entry).collect()
}

/// Each router of a list, with its options.
fn candidates<'y>(
    reader: &mut Reader,
    domain: &dyn LabDomain,
    list: &Field<'y>,
    keys: Keys,
) -> Vec<(NodeId, &'y Yaml)> {
    let mut found = Vec::<(NodeId, _)>::new();
    for (at, options) in list.named(reader) {
        keys.check(reader, options);
        match domain.member(reader, at) {
            Some(router) if found.iter().any(|(other, _)| *other == router) => {
                reader.problem(at, format!("{} is listed twice", domain.name_of(router)));
            }
            router => found.extend(router.map(|router| (router, options))),
        }
    }
    found
}

impl Rendezvous {
    fn read(reader: &mut Reader, domain: &mut dyn LabDomain, body: &Yaml) -> Self {
        let (keys, mut found) = (RendezvousKeys::within(body), Self::default());
        found.rps = keys.rp.at.map(|at| static_rps(reader, domain, at)).unwrap_or_default();
        for (router, options) in candidates(reader, domain, &keys.bsr, BsrKeys::keys()) {
            found.bsrs.push((router, bsr(reader, options)));
        }
        for (router, options) in
            candidates(reader, domain, &keys.candidate_rps, CandidateKeys::keys())
        {
            found.candidates.push((router, candidate_rp(reader, domain, options)));
        }
        found.complete(reader, domain);
        found.spt = keys.spt.read(reader).unwrap_or_default();
        found.rp_spt = keys.rp_spt.read(reader).unwrap_or_default();
        found.border_routers = domain.border_routers();
        found
    }

    /// Picks what the file leaves open, and notes it.
    fn complete(&mut self, reader: &mut Reader, domain: &mut dyn LabDomain) {
        let bsrs: Vec<_> = self.bsrs.iter().map(|(router, _)| *router).collect();
        let candidates = self.candidates();
        if bsrs.is_empty() && !candidates.is_empty() {
            self.bsrs = candidates.iter().map(|it| (*it, bsr(reader, &Yaml::NULL))).collect();
            domain.note_choice(&candidates, "candidate BSR");
        } else if candidates.is_empty() && self.rps.is_empty() && !bsrs.is_empty() {
            self.candidates =
                bsrs.iter().map(|it| (*it, candidate_rp(reader, domain, &Yaml::NULL))).collect();
            domain.note_choice(&bsrs, "candidate RP");
        }
        let mut open = domain.families().to_vec();
        open.retain(|family| !self.has_rp_in(*family));
        let role = match open[..] {
            [] => return,
            [family] if domain.families().len() > 1 => format!("the RP of {family}"),
            _ => "the RP".into(),
        };
        let central = domain.central_router();
        self.rps.extend(open.iter().filter_map(|family| Some((family.all_groups(), central?))));
        domain.note_choice(central.as_slice(), &role);
    }

    fn has_rp_in(&self, family: Family) -> bool {
        self.rps.iter().any(|(range, _)| family.has(range))
            || self.candidates.iter().any(|(_, it)| !it.groups_of(family).is_empty())
    }
}

impl DomainPlan for Rendezvous {
    fn configure(&self, router: NodeId, address: AddressOf, config: &mut Domain) {
        let rps = (self.rps.iter())
            .filter_map(|(range, rp)| Some((*range, address(*rp, Family::of(range.addr()))?)));
        let own: Vec<_> = Family::BOTH.iter().filter_map(|it| address(router, *it)).collect();
        let own = || (!own.is_empty()).then(|| OwnAddresses(own.clone()));
        let bsr = self.bsrs.iter().find(|(it, _)| *it == router).zip(own());
        let rp = self.candidates.iter().find(|(it, _)| *it == router).zip(own());
        let border_routers = self.border_routers.iter().filter_map(|it| address(*it, Family::V6));
        config.set_settings(&Settings {
            rps: rps.collect(),
            candidate_bsr: bsr.map(|((_, it), address)| CandidateBsr { address, ..*it }),
            candidate_rp: rp.map(|((_, it), address)| CandidateRp { address, ..it.clone() }),
            spt: self.spt,
            rp_spt: self.rp_spt,
            border_routers: border_routers.collect(),
            ..Settings::default()
        });
    }

    fn centers(&self) -> Vec<NodeId> {
        let mut all: Vec<_> = self.rps.iter().map(|(_, rp)| *rp).collect();
        all.dedup();
        all
    }

    fn candidates(&self) -> Vec<NodeId> {
        self.candidates.iter().map(|(rp, _)| *rp).collect()
    }

    fn has_center_among(&self, group: Group, is_there: &dyn Fn(&NodeId) -> bool) -> bool {
        let covers = |range: &IpNet| range.contains(&group.address());
        let offers = |it: &CandidateRp| it.groups_of(group.family()).iter().any(covers);
        if !self.candidates.iter().any(|(_, it)| offers(it)) {
            let rps = self.rps.iter().filter(|(range, _)| covers(range));
            return rps
                .max_by_key(|(range, _)| range.prefix_len())
                .is_some_and(|(_, rp)| is_there(rp));
        }
        self.bsrs.iter().any(|(bsr, _)| is_there(bsr))
            && self.candidates.iter().any(|(rp, it)| is_there(rp) && offers(it))
    }
}

/// Between them they cover every group that `explore` sends to.
const GROUP_RANGES: [&str; 3] = ["224.0.0.0/4", "225.0.0.0/8", "239.0.0.0/8"];

fn draw(dice: &mut dyn Dice, routers: &[String], body: &mut Value) {
    if dice.chance(0.35) {
        body["bsr"] = draw_candidates(dice, routers, 2, |_| json!({}));
        body["candidate-rps"] = draw_candidates(
            dice,
            routers,
            3,
            |dice| json!({ "groups": [GROUP_RANGES[0], dice.one_of(&GROUP_RANGES[1..])] }),
        );
    } else if dice.chance(0.2) {
        let rps = GROUP_RANGES.map(|range| (range.to_owned(), dice.one_of(routers).into()));
        body["rp"] = Map::from_iter(rps).into();
    } else {
        body["rp"] = dice.one_of(routers).into();
    }
    for (key, probability) in [("spt", 0.35), ("rp-spt", 0.12)] {
        if dice.chance(probability) {
            body[key] = dice.one_of(&["never", "never", "never", "2kbit", "1mbit"]).into();
        }
    }
}

/// A list of routers, or a map that gives each a priority and `more`.
fn draw_candidates(
    dice: &mut dyn Dice,
    routers: &[String],
    most: usize,
    more: fn(&mut dyn Dice) -> Value,
) -> Value {
    let names = dice.some(routers, most);
    if dice.chance(0.7) {
        return names.into();
    }
    let with_options = |name| {
        let mut options = more(dice);
        options["priority"] = dice.number(1..=3).into();
        (name, options)
    };
    Value::Object(names.into_iter().map(with_options).collect())
}
