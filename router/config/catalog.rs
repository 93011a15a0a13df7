//! The descriptions of a router's protocols, and all that they add up to.

use std::time::Duration;

use router_border::{Cause, Reason};
use router_stack::DropReason;
use router_stack::schema::{Kind, List, Schema};
use router_stack::timers::{Setting, Timers};
use router_wire::Family;

use crate::{Protocol, Runs, Terms};

static STACK: Terms = Terms {
    tables: router_stack::table::TABLES,
    events: router_stack::event::EVENTS,
    limits: router_stack::limits::ALL,
    route_origins: &["connected", "static", "discard"],
    ..Terms::NONE
};

static BORDER: Terms = Terms {
    timers: router_border::timers::ALL,
    settling_time: |timers| timers.length(router_border::timers::START_DELAY),
    tables: router_border::tables::TABLES,
    events: router_border::event::EVENTS,
    limits: router_border::limits::ALL,
    causes: Cause::COMMON,
    reasons: Reason::COMMON,
    ..Terms::NONE
};

pub struct Catalog {
    pub(crate) descriptions: Vec<Protocol>,
    /// Each once.
    terms: Vec<&'static Terms>,
    /// Every table, with its columns.
    pub tables: &'static [Schema],
    /// Every kind of event, with its fields.
    pub events: &'static [Schema],
}

impl Catalog {
    /// Make one for the life of the program: its lists are never freed.
    pub fn new(descriptions: &[Protocol]) -> Self {
        let mut terms = vec![&STACK, &BORDER];
        for description in descriptions {
            if !terms.iter().any(|known| std::ptr::eq(*known, description.terms)) {
                terms.push(description.terms);
            }
        }
        let catalog = Self { descriptions: descriptions.into(), terms, tables: &[], events: &[] };
        let (tables, events) = (catalog.schemas(|it| it.tables), catalog.schemas(|it| it.events));
        Self { tables, events, ..catalog }
    }

    fn all<T: Copy>(&self, of: fn(&Terms) -> &'static [T]) -> impl Iterator<Item = T> {
        self.terms.iter().flat_map(move |terms| of(terms)).copied()
    }

    fn words(&self, list: List) -> &'static [&'static str] {
        let limits = self.all(|it| it.limits).map(|limit| limit.name);
        let mut words: Vec<_> = match list {
            List::Protocols => {
                let names = |family| self.descriptions.iter().map(move |it| it.name_in(family));
                Family::BOTH.into_iter().flat_map(names).collect()
            }
            List::Messages => self.all(|it| it.messages).collect(),
            List::DropReasons => DropReason::NAMES.iter().copied().chain(limits).collect(),
            List::Causes => self.all(|it| it.causes).map(Cause::name).collect(),
            List::RouteOrigins => self.all(|it| it.route_origins).collect(),
        };
        let mut seen = std::collections::BTreeSet::new();
        words.retain(|word| seen.insert(*word));
        words.leak()
    }

    fn schemas(&self, of: fn(&Terms) -> &'static [Schema]) -> &'static [Schema] {
        let field = |&(name, kind): &(&'static str, Kind)| match kind {
            Kind::From(list) => (name, Kind::OneOf(self.words(list))),
            kind => (name, kind),
        };
        let fields = |schema: Schema| schema.fields.iter().map(field).collect::<Vec<_>>().leak();
        self.all(of).map(|it| Schema { fields: fields(it), ..it }).collect::<Vec<_>>().leak()
    }

    pub fn descriptions(&self) -> impl Iterator<Item = Protocol> {
        self.descriptions.iter().copied()
    }

    /// Those that a domain can run.
    pub fn protocols(&self) -> impl Iterator<Item = Protocol> {
        self.descriptions.iter().copied().filter(|it| matches!(it.runs, Runs::InDomain(_)))
    }

    pub fn protocol(&self, name: &str) -> Option<Protocol> {
        self.protocols().find(|protocol| protocol.name == name || protocol.ipv6_name == Some(name))
    }

    pub fn cause(&self, name: &str) -> Option<Cause> {
        self.all(|it| it.causes).find(|cause| cause.name() == name)
    }

    pub fn reason(&self, name: &str) -> Option<Reason> {
        self.all(|it| it.reasons).find(|reason| reason.name == name)
    }

    pub fn is_periodic(&self, message: &str) -> bool {
        self.all(|it| it.periodic_messages).any(|it| it == message)
    }

    pub fn timers(&self) -> impl Iterator<Item = &'static Setting> {
        self.all(|it| it.timers)
    }

    /// Refuses timers that contradict each other.
    pub fn check_timers(&self, timers: &Timers) -> Result<(), String> {
        self.terms.iter().flat_map(|it| it.timer_rules).try_for_each(|rule| timers.check(rule))
    }

    /// A bound on the time that routers take to settle after they start.
    pub fn settling_time(&self, timers: &Timers) -> Duration {
        self.terms.iter().map(|terms| (terms.settling_time)(timers)).sum()
    }
}
