//! The active sources that a domain's components tell each other of. So the root of a shared tree
//! can hear of the sources that are known at other roots.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::IpAddr;

use router_wire::ip::OwnedPacket;
use router_wire::{Group, Source};

use crate::{Change, ComponentId, Router};

pub struct SourceNews {
    pub source: Source,
    pub group: Group,
    /// The router that first knew of it. `None` if the source is no longer active.
    pub origin: Option<IpAddr>,
    /// One of its datagrams, which would be lost if it waited for a tree.
    pub datagram: Option<OwnedPacket>,
}

/// Each component bounds its own rows.
#[derive(Default)]
pub(crate) struct ActiveSources {
    /// The origin of each, by the component that announces it.
    pub rows: BTreeMap<(ComponentId, Group, Source), IpAddr>,
    /// The domains in which an assistant wants to hear of sources.
    pub listened_to: BTreeSet<ComponentId>,
    pub news: VecDeque<(ComponentId, SourceNews)>,
}

impl Router {
    pub(crate) fn pass_on(&mut self, from: ComponentId, news: &SourceNews) {
        let domain = self.shared.domains.works_in(from);
        if from == domain {
            self.tell_assistants(domain, Change::Source(news));
        } else {
            self.tell(domain, Change::Source(news));
        }
    }
}
