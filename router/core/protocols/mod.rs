//! The protocols. Adding one is a folder here, an arm in [`component`], and a variant of
//! [`ProtocolTimer`] if it has timers.

pub(crate) mod cbt;
pub(crate) mod dvmrp;
pub(crate) mod dwr;
pub(crate) mod igmp;
mod mospf;
pub(crate) mod ospf;
pub(crate) mod pim;
mod recent;
mod simple;

use crate::border::{Component, Context, Flow, Oif, OwnedInterface, Upstream};
use crate::config::{Config, Domain, Dwr, Protocol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum ProtocolTimer {
    Cbt(cbt::Timer),
    Dvmrp(dvmrp::Timer),
    Dwr(dwr::Timer),
    Pim(pim::Timer),
}

/// The instance of a protocol for one domain, which owns these interfaces.
pub(crate) fn component(
    config: &Config,
    domain: &Domain,
    interfaces: &[OwnedInterface],
) -> Box<dyn Component> {
    match domain.protocol {
        _ if !config.multicast => Box::new(UnicastOnly),
        Protocol::Cbt => Box::new(cbt::Cbt::new(domain)),
        Protocol::Dvmrp => Box::new(dvmrp::Dvmrp::new(interfaces)),
        Protocol::Igmp => Box::new(igmp::IgmpOnly::new(interfaces[0], config.serves_ssm(domain))),
        Protocol::Mospf => Box::new(mospf::Mospf::new(config.tos)),
        Protocol::PimDm => Box::new(pim::Dense::new()),
        Protocol::PimSm => Box::new(pim::Sparse::new(domain)),
        Protocol::Flooding => Box::<simple::Flooding>::default(),
        Protocol::SpanningTree => Box::new(simple::Broadcast::SpanningTree),
        Protocol::Rpb => Box::new(simple::Broadcast::ReversePath),
        Protocol::Trpb => Box::new(simple::Broadcast::Truncated),
    }
}

/// The component that learns a domain's groups, for a protocol that does not know them.
pub(crate) fn reports(kind: Dwr) -> Box<dyn Component> {
    match kind {
        Dwr::Senders => Box::<dwr::MembersAreSenders>::default(),
        _ => Box::<dwr::Reports>::default(),
    }
}

/// What stands in a domain's place on a router that does no multicast.
struct UnicastOnly;

impl Component for UnicastOnly {
    fn outgoing(&self, _: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        Vec::new()
    }
}

/// Splits items into the fewest runs, in order, that each fit `room` bytes. `length` is told the
/// item before it in the same run. An item that fits nowhere gets a run to itself.
pub(crate) fn pack<T>(
    items: impl IntoIterator<Item = T>,
    room: usize,
    length: impl Fn(&T, Option<&T>) -> usize,
) -> Vec<Vec<T>> {
    let (mut runs, mut used) = (Vec::<Vec<T>>::new(), 0);
    for item in items {
        match runs.last_mut() {
            Some(run) if used + length(&item, run.last()) <= room => {
                used += length(&item, run.last());
                run.push(item);
            }
            _ => {
                used = length(&item, None);
                runs.push(vec![item]);
            }
        }
    }
    runs
}
