//! What a PIM-SM domain is told of its Rendezvous Points: `rp`, `bsr`, `candidate-rps` and `spt`.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_core::config::{self, ALL_GROUPS, CandidateBsr, CandidateRp, MAX_GROUP_RANGES, Spt};
use router_keys::kind::{group_ranges, number};
use router_keys::{Domain, Field, Keys, Kind, NodeId, Reader, Shape, Yaml, keys};

/// The address of a router that has yet to be given one.
const LATER: Ipv4Addr = Ipv4Addr::UNSPECIFIED;

keys! {
    pub(super) struct RendezvousKeys for "a domain" {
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
        groups: Vec<Ipv4Net> = group_ranges(),
    }
}

/// The routers that have a part to play.
#[derive(Debug, Default)]
pub struct Rendezvous {
    pub rps: Vec<(Ipv4Net, NodeId)>,
    pub bsrs: Vec<(NodeId, CandidateBsr)>,
    pub candidates: Vec<(NodeId, CandidateRp)>,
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
    CandidateBsr { address: LATER, priority: priority.unwrap_or(CandidateBsr::default_priority()) }
}

fn candidate_rp(reader: &mut Reader, options: &Yaml) -> CandidateRp {
    let keys = CandidateKeys::within(options);
    let priority = keys.priority.read(reader).unwrap_or(CandidateRp::default_priority());
    let groups = keys.groups.read(reader).filter(|it| !it.is_empty()).unwrap_or(vec![ALL_GROUPS]);
    if let Some(at) = keys.groups.at.filter(|_| groups.len() > MAX_GROUP_RANGES) {
        reader
            .problem(at, format!("a candidate RP has at most {MAX_GROUP_RANGES} ranges of groups"));
    }
    CandidateRp { address: LATER, priority, groups }
}

fn static_rps(reader: &mut Reader, domain: &dyn Domain, at: &Yaml) -> Vec<(Ipv4Net, NodeId)> {
    if at.is_list() {
        reader
            .problem(at, "`rp` is one router, or a map from ranges of groups to routers")
            .hint("for several that share the groups, use `candidate-rps`");
        return Vec::new();
    }
    if !at.is_map() {
        return domain.member(reader, at).map(|rp| (ALL_GROUPS, rp)).into_iter().collect();
    }
    let entry = |(range, router): &(Yaml, Yaml)| {
        reader.group_range(range).zip(domain.member(reader, router))
    };
    at.entries().iter().filter_map(entry).collect()
}

/// Each router of a list, with its options.
fn candidates<'y>(
    reader: &mut Reader,
    domain: &dyn Domain,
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
    pub(super) fn read(
        reader: &mut Reader,
        domain: &mut dyn Domain,
        body: &Yaml,
        config: &mut config::Domain,
    ) -> Self {
        let (keys, mut found) = (RendezvousKeys::within(body), Self::default());
        found.rps = keys.rp.at.map(|at| static_rps(reader, domain, at)).unwrap_or_default();
        for (router, options) in candidates(reader, domain, &keys.bsr, BsrKeys::keys()) {
            found.bsrs.push((router, bsr(reader, options)));
        }
        for (router, options) in
            candidates(reader, domain, &keys.candidate_rps, CandidateKeys::keys())
        {
            found.candidates.push((router, candidate_rp(reader, options)));
        }
        found.complete(reader, domain);
        config.spt = keys.spt.read(reader).unwrap_or_default();
        config.rp_spt = keys.rp_spt.read(reader).unwrap_or_default();
        found
    }

    /// Picks what the file leaves open, and notes it.
    fn complete(&mut self, reader: &mut Reader, domain: &mut dyn Domain) {
        let bsrs: Vec<_> = self.bsrs.iter().map(|(router, _)| *router).collect();
        let candidates: Vec<_> = self.candidates.iter().map(|(router, _)| *router).collect();
        if bsrs.is_empty() && !candidates.is_empty() {
            self.bsrs = candidates.iter().map(|it| (*it, bsr(reader, &Yaml::NULL))).collect();
            domain.note_choice(&candidates, "candidate BSR");
        } else if candidates.is_empty() && self.rps.is_empty() && !bsrs.is_empty() {
            self.candidates =
                bsrs.iter().map(|it| (*it, candidate_rp(reader, &Yaml::NULL))).collect();
            domain.note_choice(&bsrs, "candidate RP");
        } else if candidates.is_empty() && self.rps.is_empty() {
            let central = domain.central_router();
            self.rps.extend(central.map(|router| (ALL_GROUPS, router)));
            domain.note_choice(central.as_slice(), "the RP");
        }
    }

    /// Fills in what one router is told. `address` gives a router's address in the domain.
    pub(super) fn configure(
        &self,
        router: NodeId,
        address: impl Fn(NodeId) -> Option<Ipv4Addr>,
        config: &mut config::Domain,
    ) {
        config.rps =
            self.rps.iter().filter_map(|(range, rp)| Some((*range, address(*rp)?))).collect();
        let Some(address) = address(router) else { return };
        let bsr = self.bsrs.iter().find(|(candidate, _)| *candidate == router);
        config.candidate_bsr = bsr.map(|(_, it)| CandidateBsr { address, ..*it });
        let rp = self.candidates.iter().find(|(candidate, _)| *candidate == router);
        config.candidate_rp = rp.map(|(_, it)| CandidateRp { address, ..it.clone() });
    }
}
