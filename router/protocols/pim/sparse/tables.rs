//! Sparse mode's state, as rows.

use router_border::Context;
use router_stack::table::Rows;

use super::downstream::{RptState, State};
use super::{Sparse, Timer, upstream};
use crate::pim::report::{Sg, Tree};
use crate::pim::rpf::Rpf;
use crate::pim::tables::{AnycastRpRow, PimStateRow, RpRow};

impl Sparse {
    pub(super) fn own_tables(&self, cx: &Context, rows: &mut Rows) {
        rows.offer(self.trees().flat_map(|tree| self.tree_rows(cx, tree)));
        let row = |&group| RpRow { domain: cx.domain(), group, rp: self.rps.of(group) };
        rows.offer(self.groups.keys().map(row));
        let row = |rp, router| {
            let state = match Rpf::of_router(cx, router) {
                Rpf::Here => "own",
                Rpf::Unreachable => "unreachable",
                _ => "reachable",
            };
            AnycastRpRow { domain: cx.domain(), rp, router, state }
        };
        let sets = self.anycast_rps.iter();
        rows.offer(sets.flat_map(|(rp, set)| set.iter().map(|router| row(*rp, *router))));
    }

    /// Only machines that have left their first state have a row.
    fn tree_rows(&self, cx: &Context, tree: Tree) -> Vec<PimStateRow> {
        let state = self.tree(tree);
        let upstream = state.upstream.map(|joined| {
            tree.report("upstream", "joined")
                .towards(joined.neighbor)
                .row_until(cx, Timer::Join(tree))
        });
        let downstream = state.downstream.iter().map(|(&on, &state)| {
            tree.report("downstream", State::name(Some(state)))
                .on(on)
                .row_until(cx, Timer::Expiry(tree, on))
        });
        let asserts = (state.asserts.iter()).map(|(&on, &state)| {
            tree.assert(on, Some(state)).row_until(cx, Timer::Assert(tree, on))
        });
        let own = if let Tree::Source(sg) = tree { self.source_rows(cx, sg) } else { Vec::new() };
        upstream.into_iter().chain(downstream).chain(asserts).chain(own).collect()
    }

    fn source_rows(&self, cx: &Context, sg: Sg) -> Vec<PimStateRow> {
        let (it, tree) = (self.source(cx, sg), sg.tree());
        let register = it.state.register;
        let once = [
            it.state.spt_bit.then(|| tree.flag("spt-bit", true).row(cx)),
            it.is_alive().then(|| tree.flag("keepalive", true).row_until(cx, Timer::Keepalive(sg))),
            register.rp().map(|rp| {
                tree.report("register", register.name())
                    .with(Some(rp))
                    .row_until(cx, Timer::RegisterStop(sg))
            }),
            it.state.pmbr.map(|pmbr| {
                tree.flag("border-router", true).with(Some(pmbr)).row_until(cx, Timer::Pmbr(sg))
            }),
            (it.state.is_announced)
                .then(|| tree.flag("source-active", true).row_until(cx, Timer::Registered(sg))),
            it.is_known_from_other_rp().then(|| {
                tree.flag("other-rp", true).with(cx.origin_of(sg.source, sg.group)).row(cx)
            }),
            (it.state.upstream_rpt == upstream::RptState::Pruned).then(|| {
                tree.report("upstream-rpt", "pruned").towards(it.rpf_neighbor_rpt()).row(cx)
            }),
        ];
        let prunes = it.state.downstream_rpt.iter().map(|(&on, &state)| {
            let report = tree.report("downstream-rpt", RptState::name(Some(state)));
            report.on(on).row_until(cx, Timer::RptExpiry(sg, on))
        });
        once.into_iter().flatten().chain(prunes).collect()
    }
}
