//! What a PIM-SM domain is told of its Rendezvous Points: `rp`, `bsr`, `candidate-rps` and `spt`.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_core::config::{
    self, ALL_GROUPS, CandidateBsr, CandidateRp, MAX_GROUP_RANGES, Protocol, Spt,
};

use super::plan::DomainId;
use super::{Fields, Keys, NodeId, Plan, Reader, Yaml};

const KEYS: [&str; 5] = ["rp", "bsr", "candidate-rps", "spt", "rp-spt"];
const BSR_KEYS: Keys = Keys { of: "a candidate BSR", known: &["priority"] };
const RP_KEYS: Keys = Keys { of: "a candidate RP", known: &["priority", "groups"] };
/// The address of a router that has yet to be given one.
const LATER: Ipv4Addr = Ipv4Addr::UNSPECIFIED;

/// The routers that have a part to play.
#[derive(Debug, Default)]
pub struct Rendezvous {
    pub rps: Vec<(Ipv4Net, NodeId)>,
    pub bsrs: Vec<(NodeId, CandidateBsr)>,
    pub candidates: Vec<(NodeId, CandidateRp)>,
}

/// Runs once every network is in the plan.
pub(super) fn read(reader: &mut Reader, plan: &mut Plan, id: DomainId, fields: &Fields) {
    if !plan.domains[id.0].runs(Protocol::PimSm, reader, fields, &KEYS) {
        return;
    }
    let mut found = Rendezvous::default();
    if let Some(at) = fields.get("rp") {
        found.rps = static_rps(reader, plan, id, at);
    }
    for (router, options) in candidates(reader, plan, id, fields.get("bsr"), &BSR_KEYS) {
        let priority = options.and_then(|it| reader.optional_number(&it, "priority", 0..=u8::MAX));
        found.bsrs.push((router, bsr(priority)));
    }
    for (router, options) in candidates(reader, plan, id, fields.get("candidate-rps"), &RP_KEYS) {
        found.candidates.push((router, candidate_rp(reader, options.as_ref())));
    }
    complete(reader, plan, id, &mut found);
    let domain = &mut plan.domains[id.0];
    [domain.config.spt, domain.config.rp_spt] = ["spt", "rp-spt"]
        .map(|key| fields.get(key).and_then(|at| spt(reader, at)).unwrap_or_default());
    domain.rendezvous = found;
}

fn bsr(priority: Option<u8>) -> CandidateBsr {
    CandidateBsr { address: LATER, priority: priority.unwrap_or(CandidateBsr::default_priority()) }
}

fn candidate_rp(reader: &mut Reader, options: Option<&Fields>) -> CandidateRp {
    let priority = options.and_then(|it| reader.optional_number(it, "priority", 0..=u8::MAX));
    let at = options.and_then(|it| it.get("groups"));
    let groups = Some(reader.group_prefixes(at)).filter(|groups| !groups.is_empty());
    if let Some(at) = at.filter(|_| groups.as_ref().is_some_and(|it| it.len() > MAX_GROUP_RANGES)) {
        reader
            .problem(at, format!("a candidate RP has at most {MAX_GROUP_RANGES} ranges of groups"));
    }
    CandidateRp {
        address: LATER,
        priority: priority.unwrap_or(CandidateRp::default_priority()),
        groups: groups.unwrap_or(vec![ALL_GROUPS]),
    }
}

/// A router's name, or a map from ranges of groups to names.
fn static_rps(reader: &mut Reader, plan: &Plan, id: DomainId, at: &Yaml) -> Vec<(Ipv4Net, NodeId)> {
    if at.is_list() {
        reader
            .problem(at, "`rp` is one router, or a map from ranges of groups to routers")
            .hint("for several that share the groups, use `candidate-rps`");
        return Vec::new();
    }
    if !at.is_map() {
        return plan.read_member(reader, at, id).map(|rp| (ALL_GROUPS, rp)).into_iter().collect();
    }
    let entry = |(range, router): &(Yaml, Yaml)| {
        let (range, router) =
            (reader.group_prefixes(Some(range)), plan.read_member(reader, router, id));
        Some((*range.first()?, router?))
    };
    let entries = if let super::yaml::Value::Map(entries) = &at.value { &entries[..] } else { &[] };
    entries.iter().filter_map(entry).collect()
}

fn candidates<'y>(
    reader: &mut Reader,
    plan: &Plan,
    id: DomainId,
    list: Option<&'y Yaml>,
    keys: &Keys,
) -> Vec<(NodeId, Option<Fields<'y>>)> {
    let mut found = Vec::<(NodeId, _)>::new();
    for (at, options) in list.map(|list| reader.named(list)).unwrap_or_default() {
        let options = options.map(|options| reader.fields(options, keys));
        match plan.read_member(reader, at, id) {
            Some(router) if found.iter().any(|(other, _)| *other == router) => {
                reader.problem(at, format!("{} is listed twice", plan.node(router).name));
            }
            router => found.extend(router.map(|router| (router, options))),
        }
    }
    found
}

/// Picks what the file leaves open, and notes it.
fn complete(reader: &mut Reader, plan: &mut Plan, id: DomainId, found: &mut Rendezvous) {
    let (routers, role): (Vec<_>, _) = match (&found.bsrs[..], &found.candidates[..]) {
        ([], []) if found.rps.is_empty() => {
            found.rps.extend(plan.central_router(id).map(|router| (ALL_GROUPS, router)));
            (found.rps.iter().map(|(_, router)| *router).collect(), "the RP")
        }
        ([], [_, ..]) => {
            found.bsrs = found.candidates.iter().map(|(router, _)| (*router, bsr(None))).collect();
            (found.bsrs.iter().map(|(router, _)| *router).collect(), "candidate BSR")
        }
        ([_, ..], []) if found.rps.is_empty() => {
            found.candidates = found
                .bsrs
                .iter()
                .map(|(router, _)| (*router, candidate_rp(reader, None)))
                .collect();
            (found.bsrs.iter().map(|(router, _)| *router).collect(), "candidate RP")
        }
        _ => return,
    };
    plan.note_choice(id, &routers, role);
}

fn spt(reader: &mut Reader, at: &Yaml) -> Option<Spt> {
    if reader.text(at)?.starts_with(|c: char| c.is_ascii_digit()) {
        return reader.bit_rate(at).map(|rate| Spt::Above(rate as u64));
    }
    reader.word(
        at,
        "immediate, never or a rate",
        &[("immediate", Spt::Immediate), ("never", Spt::Never)],
    )
}

impl Rendezvous {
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
