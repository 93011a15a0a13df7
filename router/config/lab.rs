//! What a protocol tells labctl of itself. A router uses none of this.

use std::fmt::Debug;
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::time::Duration;

use router_border::Reason;
use router_keys::{Keys, LabDomain, NodeId, Reader, Yaml};
use router_stack::timers::{Setting, Timers};
use router_wire::ip::Packet;
use router_wire::{Family, Group};
use serde_json::Value;

use crate::{Domain, Peers, Protocol};

/// Fill in what differs from [`InLab::PLAIN`].
pub struct InLab {
    /// For drawings. By default it is the protocol's name in capitals.
    pub title: Option<&'static str>,
    /// The background of its domains in a drawing, as CSS writes it.
    pub color: Option<&'static str>,
    /// The keys that it adds to a domain of a lab file.
    pub keys: fn() -> Keys,
    /// Reads those keys from the domain's map.
    pub read: fn(&mut Reader, &mut dyn LabDomain, &Yaml) -> Box<dyn DomainPlan>,
    /// Tells a router of a domain of one link whether that link serves source-specific multicast.
    pub set_ssm: fn(&mut Domain, bool),
    /// Gives a router its sessions in a domain. It is called only for the top of a system, and
    /// where routers share their sources.
    pub set_sessions: fn(&Peers, &mut Domain),
    /// A bound on what those add to the time that a lab of so many systems takes to settle.
    pub session_time: fn(&Timers, u32) -> Duration,
    /// If `inter-domain` can name it: whether the top domain of a system may run a protocol.
    pub joins_systems_of: Option<fn(Protocol) -> bool>,
    pub center: Option<Center>,
    /// The tables in which it keeps what it knows of a group. `compare` counts their rows, and
    /// `explore` expects them to drain.
    pub group_tables: &'static [&'static str],
    /// Whether a packet is one of its messages, whose bytes `compare` counts.
    pub is_message: fn(Packet) -> bool,
    /// A member gets all sources of its group sent toward it, whichever it has asked for.
    pub ignores_source_filters: bool,
    /// A router prunes a source only once its datagrams have come.
    pub floods_and_prunes: bool,
    /// The cost at which a route of its own counts as unreachable.
    pub infinity: Option<u16>,
    /// For `explore`: gives a domain's map random values for the keys, given its routers' names.
    pub draw: fn(&mut dyn Dice, &[String], &mut Value),
    /// The timers that `explore` sets, each with its length in the profiles `lab` and `spec`.
    pub explored_timers: &'static [(&'static Setting, &'static str, &'static str)],
}

impl InLab {
    pub const PLAIN: Self = Self {
        title: None,
        color: None,
        keys: || Keys::new("a domain", Vec::new()),
        read: |_, _, _| Box::new(()),
        set_ssm: |_, _| {},
        set_sessions: |_, _| {},
        session_time: |_, _| Duration::ZERO,
        joins_systems_of: None,
        center: None,
        group_tables: &[],
        is_message: |_| false,
        ignores_source_filters: false,
        floods_and_prunes: false,
        infinity: None,
        draw: |_, _, _| {},
        explored_timers: &[],
    };
}

/// The router at the root of a group's shared tree.
#[derive(Clone, Copy)]
pub struct Center {
    /// Such as "RP".
    pub name: &'static str,
    /// The key of a domain that takes its name.
    pub key: &'static str,
    /// Why a router that reaches none forwards nothing.
    pub missing: Reason,
}

/// What a protocol has read from its keys of one domain. It knows routers as nodes of the lab,
/// since they have no addresses yet. `()` is that of a protocol with no keys.
pub trait DomainPlan: Debug + Send + Sync {
    /// Fills in what one router is told, for all families at once. `address` gives a router's
    /// address in the domain.
    fn configure(&self, _router: NodeId, _address: AddressOf, _config: &mut Domain) {}

    /// The routers that the file makes a [`Center`].
    fn centers(&self) -> Vec<NodeId> {
        Vec::new()
    }

    /// Those that may be elected one.
    fn candidates(&self) -> Vec<NodeId> {
        Vec::new()
    }

    /// Centers that serve the same groups, and need another protocol to tell each of the sources
    /// that the others know.
    fn sharing_sources(&self) -> Vec<NodeId> {
        Vec::new()
    }

    /// Whether a part of the domain that has only these routers has all that a group's tree needs.
    fn has_center_among(&self, _group: Group, _is_there: &dyn Fn(&NodeId) -> bool) -> bool {
        true
    }
}

/// `None` for a family that the lab lacks.
pub type AddressOf<'a> = &'a dyn Fn(NodeId, Family) -> Option<IpAddr>;

impl DomainPlan for () {}

/// The random choices of `explore`, while it makes up one domain.
pub trait Dice {
    fn chance(&mut self, probability: f64) -> bool;

    fn number(&mut self, range: RangeInclusive<usize>) -> usize;

    /// At least one, if there are any.
    fn some(&mut self, of: &[String], most: usize) -> Vec<String>;

    /// The names of a router's networks in the domain.
    fn networks_of(&self, router: &str) -> Vec<String>;

    /// Whether the lab is a graph of systems. What only such labs have is drawn behind this test,
    /// so that a seed without `--systems` keeps its lab.
    fn in_graph(&self) -> bool;
}

impl dyn Dice + '_ {
    pub fn one_of<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.number(0..=all.len() - 1)].clone()
    }
}
