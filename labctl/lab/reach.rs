//! Warns of autonomous systems that get no routes to each other. Only a warning comes of this:
//! the routers find their ways from what their peers tell them.

use router_core::config::Carries;
use router_keys::Reader;

use crate::read::Places;
use crate::systems::some_of;
use crate::{DomainId, NetworkId, Plan};

/// Two systems on one peering, seen from the first.
#[derive(Clone, Copy)]
struct Link {
    from: DomainId,
    to: DomainId,
    peering: NetworkId,
    /// `None` if the two routers have no session.
    carries: Option<Carries>,
}

/// Which rules count in a search.
#[derive(Clone, Copy, PartialEq)]
enum Obeying {
    All,
    Carries,
    Nothing,
}

struct Graph<'a> {
    plan: &'a Plan,
    /// By [`DomainId`].
    links: Vec<Vec<Link>>,
}

/// A system, those that it has no routes to, and why.
#[derive(PartialEq)]
struct Gap {
    from: DomainId,
    missed: Vec<DomainId>,
    hint: String,
}

pub(super) fn check(reader: &mut Reader, plan: &Plan, places: &Places) {
    if plan.systems().nth(1).is_none() {
        return;
    }
    let graph = Graph::new(plan);
    let gaps = match [Carries::Unicast, Carries::Multicast].map(|kind| graph.first_gap(kind)) {
        [unicast, multicast] if unicast == multicast => vec![(unicast, "")],
        [unicast, multicast] => vec![(unicast, " by unicast"), (multicast, " by multicast")],
    };
    for (gap, how) in gaps {
        let Some(Gap { from, missed, hint }) = gap else { continue };
        let others: Vec<_> = missed.iter().map(|id| graph.name(*id)).collect();
        let message = format!("{} cannot reach {}{how}", graph.name(from), some_of(&others));
        reader.warning(places.domains[from.0], message).hint(hint);
    }
}

impl Link {
    fn has(self, kind: Carries) -> bool {
        self.carries.is_some_and(|it| it == kind || it == Carries::Both)
    }
}

impl<'a> Graph<'a> {
    fn new(plan: &'a Plan) -> Self {
        let mut links = vec![Vec::new(); plan.domains.len()];
        for (peering, options) in plan.peerings() {
            let ends = plan.network(peering).attached.iter().map(|(id, interface)| {
                let router = plan.node(*id);
                (router.ports[interface.0].domain, router.may_route_multicast())
            });
            for (from, near) in ends.clone() {
                links[from.0].extend(ends.clone().filter(|(to, _)| *to != from).map(
                    |(to, far)| Link {
                        from,
                        to,
                        peering,
                        carries: options.carries.between(near && far),
                    },
                ));
            }
        }
        Self { plan, links }
    }

    fn name(&self, id: DomainId) -> &'a str {
        &self.plan.domains[id.0].name
    }

    fn gives_transit(&self, id: DomainId) -> bool {
        self.plan.domains[id.0].system.is_some_and(|it| it.transit)
    }

    /// For each system that the routes of `start` get to, the link that they first come by.
    fn spread(&self, start: DomainId, kind: Carries, rules: Obeying) -> Vec<Option<Link>> {
        let mut came_by = vec![None; self.links.len()];
        let mut queue = std::collections::VecDeque::from([start]);
        while let Some(system) = queue.pop_front() {
            for link in &self.links[system.0] {
                let is_open = rules == Obeying::Nothing || link.has(kind);
                if is_open && link.to != start && came_by[link.to.0].is_none() {
                    came_by[link.to.0] = Some(*link);
                    let goes_on = rules != Obeying::All || self.gives_transit(link.to);
                    queue.extend(goes_on.then_some(link.to));
                }
            }
        }
        came_by
    }

    fn first_gap(&self, kind: Carries) -> Option<Gap> {
        let has_multicast = |top: &DomainId| {
            let nodes = self.plan.networks_in(*top).iter().flat_map(|it| it.nodes());
            nodes.map(|id| self.plan.node(id)).any(|it| it.is_router() && it.may_route_multicast())
        };
        let tops = self.plan.systems().map(|(top, _)| top);
        let tops: Vec<_> =
            tops.filter(|it| kind == Carries::Unicast || has_multicast(it)).collect();
        // Next to a transit system that reaches all, there is no need to search.
        let mut leads_to_all = vec![false; self.links.len()];
        for &from in &tops {
            if !self.links[from.0].iter().any(|it| it.has(kind) && leads_to_all[it.to.0]) {
                let came_by = self.spread(from, kind, Obeying::All);
                let is_missed = |to: &DomainId| *to != from && came_by[to.0].is_none();
                let missed: Vec<_> = tops.iter().copied().filter(is_missed).collect();
                if let Some(to) = missed.first() {
                    return Some(Gap { from, hint: self.why_apart(from, *to, kind), missed });
                }
            }
            leads_to_all[from.0] = self.gives_transit(from);
        }
        None
    }

    /// Names one obstacle on the way that breaks the fewest kinds of rule.
    fn why_apart(&self, from: DomainId, to: DomainId, kind: Carries) -> String {
        let way = |rules| {
            let came_by = self.spread(from, kind, rules);
            std::iter::successors(came_by[to.0], move |link| came_by[link.from.0])
        };
        let closed = |link: &Link| link.from != from && !self.gives_transit(link.from);
        if let Some(link) = way(Obeying::Carries).find(closed) {
            return format!("{} lies between them, and has `transit: false`", self.name(link.from));
        }
        let Some(link) = way(Obeying::Nothing).find(|link| !link.has(kind)) else {
            return format!(
                "no chain of peerings leads to {}; add one under `peerings`",
                self.name(to)
            );
        };
        let network = self.plan.network(link.peering);
        let why = match (network.peering.map(|it| it.carries), kind) {
            (Some(Carries::Unicast), _) => "has `carries: unicast`",
            (Some(Carries::Multicast), Carries::Unicast) => "has `carries: multicast`",
            _ => "has a router with `multicast: false`",
        };
        format!("the peering {} lies between them, and {why}", network.name)
    }
}
