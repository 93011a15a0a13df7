//! The steps that expect.

use std::collections::BTreeSet;
use std::time::Duration;

use router_core::Profile;
use router_core::event::KINDS;
use router_core::schema::Schema;
use router_core::table::TABLES;

use super::{Read, StepKind, StepReader};
use crate::lab::{Fields, Keys, NetworkId, NodeId, Yaml};
use crate::scenario::pattern::Pattern;
use crate::scenario::step::{Exec, ExpectCount, ExpectEvent, ExpectFlow, ExpectPing, ExpectRow};

const MOST_PINGS: usize = 4096;

impl StepReader<'_> {
    pub(super) fn exec(&mut self, body: &Yaml) -> Read {
        let fields = self.fields(body, &["node", "run", "contains", "within"]);
        let node = self
            .reader
            .required(&fields, "node")
            .and_then(|at| self.plan.read_node(self.reader, at));
        let command = self.reader.required(&fields, "run").and_then(|at| self.reader.command(at));
        let contains = fields.get("contains").and_then(|at| self.reader.text(at)).map(String::from);
        let step = Exec {
            within: self.within(fields.get("within")),
            node: node?,
            command: command?,
            contains,
        };
        let subject = format!("{} on {}", step.command[0], self.plan.node(step.node).name);
        Some((StepKind::Exec(step), subject))
    }

    fn within(&mut self, at: Option<&Yaml>) -> Duration {
        let default = if self.plan.timers.profile() == Profile::Lab { 30 } else { 600 };
        at.and_then(|at| self.reader.duration(at)).unwrap_or(Duration::from_secs(default))
    }

    fn sender(&mut self, fields: &Fields) -> Option<NodeId> {
        self.reader.required(fields, "from").and_then(|at| self.endpoint(at))
    }

    fn router(&mut self, fields: &Fields) -> Option<NodeId> {
        self.reader.required(fields, "router").and_then(|at| self.plan.read_router(self.reader, at))
    }

    fn networks(&mut self, at: Option<&Yaml>) -> Option<BTreeSet<NetworkId>> {
        let plan = self.plan;
        self.reader.each(at?, |reader, at| plan.read_network(reader, at)).map(BTreeSet::from_iter)
    }

    fn schema(&mut self, at: &Yaml, what: &str, all: &[Schema]) -> Option<Schema> {
        let name = self.reader.text(at)?;
        let found = all.iter().find(|schema| schema.name == name).copied();
        found.or_else(|| {
            self.reader.unknown(
                at,
                format!("there is no {what} \"{name}\""),
                all.iter().map(|schema| schema.name),
            )
        })
    }

    pub(super) fn expect_flow(&mut self, body: &Yaml) -> Read {
        let fields = self.fields(
            body,
            &[
                "from",
                "group",
                "reaches",
                "may-reach",
                "over",
                "avoids",
                "loop-free",
                "within",
                "for",
            ],
        );
        let (from, group) = (self.sender(&fields), self.group(&fields));
        let reaches = self.reader.required(&fields, "reaches").and_then(|at| self.endpoints(at));
        let (over, avoids) = (
            self.networks(fields.get("over")),
            self.networks(fields.get("avoids")).unwrap_or_default(),
        );
        let (within, lasting) = (
            self.within(fields.get("within")),
            fields.get("for").and_then(|at| self.reader.duration(at)),
        );
        let may_reach =
            fields.get("may-reach").and_then(|at| self.endpoints(at)).unwrap_or_default();
        let loop_free =
            fields.get("loop-free").and_then(|at| self.reader.flag(at)).unwrap_or(false);
        let (from, group, mut reaches) = (from?, group?, reaches?);
        reaches.remove(&from);
        let expect = ExpectFlow {
            from,
            group,
            reaches,
            may_reach,
            loop_free,
            over,
            avoids,
            within,
            lasting,
        };
        Some((StepKind::ExpectFlow(expect), format!("{} -> {group}", self.names(&[from]))))
    }

    pub(super) fn expect_count(&mut self, body: &Yaml) -> Read {
        let fields = self.fields(body, &["host", "from", "group", "received", "duplicates"]);
        let (hosts, from, group) = (self.hosts(&fields), self.sender(&fields), self.group(&fields));
        let received = self
            .reader
            .required(&fields, "received")
            .and_then(|at| self.reader.number(at, "received", 0..=u32::MAX.into()));
        let duplicates =
            self.reader.optional_number(&fields, "duplicates", 0..=u32::MAX.into()).unwrap_or(0);
        let expect = ExpectCount {
            hosts: hosts?,
            from: from?,
            group: group?,
            received: received?,
            duplicates,
        };
        let subject = format!(
            "{} -> {} at {}",
            self.names(&[expect.from]),
            expect.group,
            self.names(&expect.hosts)
        );
        Some((StepKind::ExpectCount(expect), subject))
    }

    pub(super) fn expect_ping(&mut self, body: &Yaml) -> Read {
        let (fields, plan) = (self.fields(body, &["from", "to", "reaches", "within"]), self.plan);
        let [from, to] = ["from", "to"].map(|key| {
            let list = self.reader.required(&fields, key)?;
            self.reader.each(list, |reader, at| plan.read_node(reader, at))
        });
        let reaches = fields.get("reaches").and_then(|at| self.reader.flag(at)).unwrap_or(true);
        let (within, from, to) = (self.within(fields.get("within")), from?, to?);
        if from.len() * to.len() > MOST_PINGS {
            return self
                .reader
                .refuse(body, format!("one step pings between {MOST_PINGS} pairs at the most"));
        }
        let all = from.iter().flat_map(|from| to.iter().map(|to| (*from, *to)));
        let pairs: Vec<_> = all.filter(|(from, to)| from != to).collect();
        if pairs.is_empty() {
            return self.reader.refuse(body, "this step needs two different nodes");
        }
        let subject = format!("{} -> {}", self.names(&from), self.names(&to));
        Some((StepKind::ExpectPing(ExpectPing { pairs, reaches, within }), subject))
    }

    pub(super) fn expect_cache(&mut self, body: &Yaml) -> Read {
        let fields = self.fields(body, &["router", "from", "group", "iif", "oifs", "within"]);
        let (router, from, group) =
            (self.router(&fields), self.sender(&fields), self.group(&fields));
        let (plan, within) = (self.plan, self.within(fields.get("within")));
        let iif = fields.get("iif").and_then(|at| plan.read_interface(self.reader, at));
        let oifs = fields
            .get("oifs")
            .and_then(|list| self.reader.each(list, |reader, at| plan.read_interface(reader, at)));
        let has = Some(Pattern::cache_entry(self.plan, from?, group?, iif, oifs));
        let subject = format!("{} {} -> {}", self.names(&[router?]), self.names(&[from?]), group?);
        Some((
            StepKind::ExpectRow(ExpectRow {
                router: router?,
                table: "cache",
                has,
                lacks: None,
                within,
            }),
            subject,
        ))
    }

    pub(super) fn expect_state(&mut self, body: &Yaml) -> Read {
        let fields = self.fields(body, &["router", "table", "has", "lacks", "within"]);
        let (router, within) = (self.router(&fields), self.within(fields.get("within")));
        let table = self
            .reader
            .required(&fields, "table")
            .and_then(|at| self.schema(at, "table", TABLES))?;
        let [has, lacks] = ["has", "lacks"].map(|key| {
            let entries = self.reader.entries(fields.get(key)?, &format!("`{key}`"));
            Some(Pattern::read(self.reader, self.plan, table, entries.iter()))
        });
        if has.is_none() && lacks.is_none() {
            return self.reader.refuse(body, "this step needs `has` or `lacks`");
        }
        let subject = format!("{} {}", self.names(&[router?]), table.name);
        Some((
            StepKind::ExpectRow(ExpectRow {
                router: router?,
                table: table.name,
                has,
                lacks,
                within,
            }),
            subject,
        ))
    }

    /// Its keys beyond the three of its own are the event's fields.
    pub(super) fn expect_event(&mut self, body: &Yaml) -> Read {
        const OWN: [&str; 3] = ["router", "kind", "within"];
        let entries = self.reader.entries(body, "this step");
        let keys: Vec<_> = entries.iter().filter_map(|(key, _)| key.as_text()).collect();
        let fields = self.reader.fields(body, &Keys { of: "this step", known: &keys });
        let (router, within) = (self.router(&fields), self.within(fields.get("within")));
        let kind = self
            .reader
            .required(&fields, "kind")
            .and_then(|at| self.schema(at, "kind of event", KINDS))?;
        let others =
            entries.iter().filter(|(key, _)| key.as_text().is_none_or(|key| !OWN.contains(&key)));
        let fields = Pattern::read(self.reader, self.plan, kind, others);
        let subject = format!("{} {}", self.names(&[router?]), kind.name);
        Some((
            StepKind::ExpectEvent(ExpectEvent { router: router?, kind: kind.name, fields, within }),
            subject,
        ))
    }
}
