//! PIM in a lab: the keys that place sparse mode's Rendezvous Points, and what else labctl asks.

mod anycast;
mod draw;

use std::net::IpAddr;

use ipnet::IpNet;
use router_config::{AddressOf, Center, Domain, DomainPlan, InLab, OwnAddresses};
use router_keys::kind::{group_ranges, number};
use router_keys::{Field, Keys, Kind, LabDomain, NodeId, Reader, Shape, Yaml, keys};
use router_wire::{Family, Group, ip};

use self::anycast::{Anycast, AnycastKeys, By};
use self::draw::draw;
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
        /// PIM-SM: the Rendezvous Point, as a router or a loopback address, or a map from ranges of
        /// groups to those.
        rp = Shape::one_or_more(Shape::TEXT).or(Shape::map(Shape::TEXT)),
        /// PIM-SM: routers that are all the Rendezvous Point, at one address.
        anycast_rp = AnycastKeys::shape(),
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
    rps: Vec<(IpNet, Rp)>,
    anycast: Anycast,
    bsrs: Vec<(NodeId, CandidateBsr)>,
    candidates: Vec<(NodeId, CandidateRp)>,
    spt: Spt,
    rp_spt: Spt,
    border_routers: Vec<NodeId>,
}

/// One router at its address in the domain, or all that have a loopback address.
#[derive(Debug)]
struct Rp {
    routers: Vec<NodeId>,
    loopback: Option<IpAddr>,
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

fn is_address(at: &Yaml) -> bool {
    at.as_text().is_some_and(|text| text.parse::<IpAddr>().is_ok())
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
        let before = reader.problems.len();
        let anycast = keys.anycast_rp.at.and_then(|at| Anycast::read(reader, domain, at));
        found.anycast = anycast.unwrap_or_default();
        found.rps = keys.rp.at.map(|at| found.static_rps(reader, domain, at)).unwrap_or_default();
        for (router, options) in candidates(reader, domain, &keys.bsr, BsrKeys::keys()) {
            found.bsrs.push((router, bsr(reader, options)));
        }
        for (router, options) in
            candidates(reader, domain, &keys.candidate_rps, CandidateKeys::keys())
        {
            found.candidates.push((router, candidate_rp(reader, domain, options)));
        }
        found.complete(reader, domain);
        if let Some(at) = keys.anycast_rp.at.filter(|_| reader.problems.len() == before) {
            found.check_anycast(reader, at, keys.candidate_rps.at.unwrap_or(at));
        }
        found.spt = keys.spt.read(reader).unwrap_or_default();
        found.rp_spt = keys.rp_spt.read(reader).unwrap_or_default();
        found.border_routers = domain.border_routers();
        found
    }

    fn static_rps(
        &self,
        reader: &mut Reader,
        domain: &dyn LabDomain,
        at: &Yaml,
    ) -> Vec<(IpNet, Rp)> {
        if at.is_map() {
            let entry = |(range, at): &(Yaml, Yaml)| {
                let range = reader.group_range(range);
                if !is_address(at) {
                    let (range, router) = range.zip(domain.member(reader, at))?;
                    return Some((range, self.rp_at(router, range)));
                }
                let ((all, rp), range) = self.loopback_rp(reader, domain, at).zip(range)?;
                let is_same_family = all.contains(&range);
                (is_same_family.then_some((range, rp))).or_else(|| {
                    reader.refuse(at, format!("the RP of {range} must be of its family"))
                })
            };
            return at.entries().iter().filter_map(entry).collect();
        }
        if !at.is_list() && !is_address(at) {
            let router = domain.member(reader, at);
            let entry = |range| Some((range, self.rp_at(router?, range)));
            return all_groups(domain).into_iter().filter_map(entry).collect();
        }
        let items = reader.list(at);
        let is_v6 = |at: &Yaml| at.as_text().is_some_and(|text| text.contains(':'));
        let is_one_of_each = match items {
            [first, second] => is_v6(first) != is_v6(second),
            _ => items.len() == 1,
        };
        if !is_one_of_each || !items.iter().all(is_address) {
            reader
                .problem(at, "`rp` is one router, or a map from ranges of groups to routers")
                .hint("for several that share the groups, use `candidate-rps` or `anycast-rp`");
            return Vec::new();
        }
        items.iter().filter_map(|at| self.loopback_rp(reader, domain, at)).collect()
    }

    /// To name one router of the anycast set is to name them all.
    fn rp_at(&self, router: NodeId, groups: IpNet) -> Rp {
        let set = &self.anycast;
        match set.address(Family::of(groups.addr())).filter(|_| set.routers.contains(&router)) {
            Some(address) => Rp { routers: set.routers.clone(), loopback: Some(address) },
            None => Rp { routers: vec![router], loopback: None },
        }
    }

    /// With all groups of the address's family.
    fn loopback_rp(
        &self,
        reader: &mut Reader,
        domain: &dyn LabDomain,
        at: &Yaml,
    ) -> Option<(IpNet, Rp)> {
        let address = reader.address(at)?;
        let routers = domain.members_with(address);
        let names: Vec<_> = routers.iter().map(|it| domain.name_of(*it)).collect();
        if routers.is_empty() {
            reader
                .problem(
                    at,
                    format!("no multicast router of this domain has the loopback {address}"),
                )
                .hint("name a router, or give one this `loopback`");
            return None;
        } else if routers.len() > 1 && !self.anycast.addresses.contains(&address) {
            reader
                .warning(
                    at,
                    format!(
                        "{} are each the RP, and hear only of their own sources",
                        names.join(" and ")
                    ),
                )
                .hint(format!("join them with `anycast-rp: {{routers: [{}]}}`", names.join(", ")));
        }
        Some((Family::of(address).all_groups(), Rp { routers, loopback: Some(address) }))
    }

    /// The BSR knows the set as one RP, so its routers must all say the same.
    fn check_anycast(&self, reader: &mut Reader, at: &Yaml, candidates_at: &Yaml) {
        let set = &self.anycast;
        let offer = |router| self.candidates.iter().find(|(it, _)| it == router).map(|it| &it.1);
        let offers: Vec<_> = set.routers.iter().map(offer).collect();
        let is_named =
            |(_, rp): &(IpNet, Rp)| rp.loopback.is_some_and(|it| set.addresses.contains(&it));
        if offers.iter().any(|it| *it != offers[0]) {
            reader
                .problem(candidates_at, "the routers of `anycast-rp` are one candidate RP")
                .hint("list them all with the same options, or none of them");
        } else if offers.iter().all(Option::is_none)
            && !self.rps.iter().any(is_named)
            && !set.may_be_embedded
        {
            reader
                .problem(at, "these routers are the RP of no group")
                .hint("name one of them in `rp`, or leave `rp` out");
        }
    }

    /// Picks what the file leaves open, and notes it.
    fn complete(&mut self, reader: &mut Reader, domain: &mut dyn LabDomain) {
        let bsrs: Vec<_> = self.bsrs.iter().map(|(router, _)| *router).collect();
        let candidates = self.candidates();
        if bsrs.is_empty() && !candidates.is_empty() {
            self.bsrs = candidates.iter().map(|it| (*it, bsr(reader, &Yaml::NULL))).collect();
            domain.note_choice(&candidates, "candidate BSR");
        } else if candidates.is_empty() && self.rps.is_empty() && !bsrs.is_empty() {
            let rps = if self.anycast.routers.is_empty() { &bsrs } else { &self.anycast.routers };
            self.candidates =
                rps.iter().map(|it| (*it, candidate_rp(reader, domain, &Yaml::NULL))).collect();
            domain.note_choice(rps, "candidate RP");
        }
        let mut open = domain.families().to_vec();
        open.retain(|family| !self.has_rp_in(*family));
        let role = match open[..] {
            [] => return,
            [family] if domain.families().len() > 1 => format!("the RP of {family}"),
            _ => "the RP".into(),
        };
        let Some(router) = self.anycast.routers.first().copied().or(domain.central_router()) else {
            return;
        };
        for range in open.iter().map(|family| family.all_groups()) {
            self.rps.push((range, self.rp_at(router, range)));
        }
        if self.anycast.routers.is_empty() {
            domain.note_choice(&[router], &role);
        }
    }

    fn has_rp_in(&self, family: Family) -> bool {
        self.rps.iter().any(|(range, _)| family.has(range))
            || self.candidates.iter().any(|(_, it)| !it.groups_of(family).is_empty())
    }
}

impl DomainPlan for Rendezvous {
    fn configure(&self, router: NodeId, address: AddressOf, config: &mut Domain) {
        let rps = self.rps.iter().filter_map(|(range, rp)| {
            let own = || address(*rp.routers.first()?, Family::of(range.addr()));
            Some((*range, rp.loopback.or_else(own)?))
        });
        let own: Vec<_> = Family::BOTH.iter().filter_map(|it| address(router, *it)).collect();
        let own = || (!own.is_empty()).then(|| OwnAddresses(own.clone()));
        let bsr = self.bsrs.iter().find(|(it, _)| *it == router).zip(own());
        let shared = Family::BOTH.iter().filter_map(|it| self.anycast.address(*it));
        let shared = self.anycast.routers.contains(&router).then(|| OwnAddresses(shared.collect()));
        let rp = self.candidates.iter().find(|(it, _)| *it == router).zip(shared.or_else(own));
        let border_routers = self.border_routers.iter().filter_map(|it| address(*it, Family::V6));
        config.set_settings(&Settings {
            rps: rps.collect(),
            candidate_bsr: bsr.map(|((_, it), address)| CandidateBsr { address, ..*it }),
            candidate_rp: rp.map(|((_, it), address)| CandidateRp { address, ..it.clone() }),
            spt: self.spt,
            rp_spt: self.rp_spt,
            border_routers: border_routers.collect(),
            anycast_rps: self.anycast.sets_of(router, address).into_iter().collect(),
        });
    }

    fn centers(&self) -> Vec<NodeId> {
        let mut all = Vec::new();
        for router in self.rps.iter().flat_map(|(_, rp)| &rp.routers) {
            if !all.contains(router) {
                all.push(*router);
            }
        }
        all
    }

    fn sharing_sources(&self) -> Vec<NodeId> {
        if self.anycast.by == By::Msdp { self.anycast.routers.clone() } else { Vec::new() }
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
                .is_some_and(|(_, rp)| rp.routers.iter().any(is_there));
        }
        self.bsrs.iter().any(|(bsr, _)| is_there(bsr))
            && self.candidates.iter().any(|(rp, it)| is_there(rp) && offers(it))
    }
}
