//! Which hosts of different systems must answer each other, and which must not.

use labctl_lab::NodeId;

use super::Kind;
use super::policy::Reach;
use crate::explore::pieces::Pieces;

impl Pieces<'_> {
    /// A host of each system. `turn` chooses among them.
    pub fn hosts_to_ping(&self, turn: usize) -> Vec<NodeId> {
        let plan = self.plan;
        let of_system = |(top, _)| {
            let is_its =
                |it: &NodeId| !plan.node(*it).is_router() && plan.system_of(*it) == Some(top);
            let hosts: Vec<_> = plan.node_ids().filter(is_its).collect();
            Some(hosts[turn.checked_rem(hosts.len())?])
        };
        plan.systems().filter_map(of_system).collect()
    }

    /// `None` if either may happen.
    pub fn answers(&self, from: NodeId, to: NodeId) -> Option<bool> {
        let (near, far) = (self.way_out(from)?, self.way_out(to)?);
        let both = [self.reach(Kind::Unicast, near, far), self.reach(Kind::Unicast, far, near)];
        if both.contains(&Reach::NoRoute) {
            // A piece of a system may get out by the default route of a child.
            return [from, to].iter().all(|it| self.tops_of(*it).len() == 1).then_some(false);
        }
        (!both.contains(&Reach::Undecided)).then_some(true)
    }

    /// The top piece through which a host is sure to send, and to be reached.
    fn way_out(&self, host: NodeId) -> Option<usize> {
        let (plan, lan) = (self.plan, self.network_of(host)?);
        let gateway = plan.network(lan).nodes().find(|it| plan.node(*it).is_router())?;
        let is_sound = |chain: &Vec<usize>| {
            let mut pieces = chain.iter().map(|it| &self.pieces[*it]);
            pieces.all(|it| self.areas_hold(it) && !self.misroutes(it))
                && !chain.windows(2).any(|pair| self.is_in_doubt(pair))
        };
        let chain = self.chains_to_top(self.with(lan)?).into_iter().find(is_sound)?;
        let has_gateway = self.faults.on(plan, lan).any(|it| it == gateway);
        chain.last().copied().filter(|_| has_gateway && self.doubt_of_routes_to(lan).is_none())
    }
}
