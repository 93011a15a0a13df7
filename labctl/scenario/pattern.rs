//! Matches table rows and events by their fields.
//!
//! Routers know addresses, not the lab's names for nodes, so names are resolved here. Every field
//! and name is checked when the file is read: a `lacks` with a typing mistake would always hold.

use std::collections::BTreeSet;
use std::fmt;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_core::config::LOCAL;
use router_core::table::{Row, Schema};
use router_wire::Group;
use serde_json::Value;

use crate::inspect::text_of;
use crate::lab::{NetworkId, NodeId, Plan, Reader, Yaml};

#[derive(Clone)]
pub struct Pattern(Vec<Field>);

#[derive(Clone)]
struct Field {
    name: &'static str,
    terms: Vec<Term>,
    /// The terms are the whole of a list, not one value that is to be in it.
    whole_list: bool,
}

/// One expected value, as it was written and as it is compared.
#[derive(Clone)]
struct Term {
    written: String,
    test: Test,
}

#[derive(Clone)]
enum Test {
    /// The same text.
    Literal,
    Absent,
    Prefix(Ipv4Net),
    /// One of these, or a prefix that covers one.
    Addresses(Vec<Ipv4Addr>),
}

impl Pattern {
    pub fn read<'y>(
        reader: &mut Reader,
        plan: &Plan,
        schema: Schema,
        entries: impl Iterator<Item = &'y (Yaml, Yaml)>,
    ) -> Self {
        let field = |(key, value): &(Yaml, Yaml)| {
            let written = reader.text(key)?;
            let wanted =
                if written == "from" { "source".into() } else { written.replace('-', "_") };
            let name =
                schema.fields.iter().copied().find(|name| *name == wanted).or_else(|| {
                    reader.unknown(
                        key,
                        format!("{} has no field \"{written}\"", schema.name),
                        schema.fields.iter().copied(),
                    )
                })?;
            let terms = match value.is_null() {
                true => vec![Term { written: "null".into(), test: Test::Absent }],
                false => reader.each(value, |reader, at| Term::read(reader, plan, name, at))?,
            };
            Some(Field { name, terms, whole_list: value.is_list() })
        };
        Self(entries.filter_map(field).collect())
    }

    pub fn cache_entry(
        plan: &Plan,
        from: NodeId,
        group: Group,
        iif: Option<NetworkId>,
        oifs: Option<BTreeSet<NetworkId>>,
    ) -> Self {
        let literal = |written: String| Term { written, test: Test::Literal };
        let network = |id| literal(plan.network(id).name.to_string());
        let single = |name, term| Field { name, terms: vec![term], whole_list: false };
        let source = Term {
            written: plan.node(from).name.to_string(),
            test: Test::Addresses(vec![plan.node(from).address()]),
        };
        let key = [single("source", source), single("group", literal(group.to_string()))];
        let oifs = oifs.map(|oifs| Field {
            name: "oifs",
            terms: oifs.into_iter().map(network).collect(),
            whole_list: true,
        });
        Self(key.into_iter().chain(iif.map(|id| single("iif", network(id)))).chain(oifs).collect())
    }

    pub fn matches(&self, row: &Row) -> bool {
        self.mismatches(row) == 0
    }

    /// How many fields differ.
    pub fn mismatches(&self, row: &Row) -> usize {
        self.0
            .iter()
            .filter(|field| !field.matches(row.get(field.name).unwrap_or(&Value::Null)))
            .count()
    }
}

impl Field {
    fn matches(&self, value: &Value) -> bool {
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        self.terms.iter().all(|term| values.iter().any(|value| term.matches(value)))
            && (!self.whole_list
                || values.iter().all(|value| self.terms.iter().any(|term| term.matches(value))))
    }
}

impl Term {
    fn read(reader: &mut Reader, plan: &Plan, field: &str, at: &Yaml) -> Option<Self> {
        let text = reader.text(at)?;
        let test = match field {
            _ if text == LOCAL => Test::Literal,
            "interface" | "interfaces" | "iif" | "oifs" | "forwarder_on" => {
                plan.read_network(reader, at).map(|_| Test::Literal)?
            }
            "domain" | "domains" | "parent" => {
                plan.read_domain(reader, at).map(|_| Test::Literal)?
            }
            "group" if text != "*" => reader.group(at).map(|_| Test::Literal)?,
            "source" | "sources" | "neighbor" | "sender" | "to" | "destination" | "querier"
            | "address" | "prefix" | "dependents" => {
                let subnet = plan.network_named(text).map(|id| plan.network(id).subnet);
                let is_node = field != "prefix" && plan.node_named(text).is_some();
                match (subnet.or(text.parse().ok()).filter(|_| !is_node), text.parse()) {
                    (Some(prefix), _) => Test::Prefix(prefix),
                    (None, Ok(address)) => Test::Addresses(vec![address]),
                    (None, Err(_)) => Test::Addresses(
                        plan.node(plan.read_node(reader, at)?).addresses().collect(),
                    ),
                }
            }
            _ => Test::Literal,
        };
        Some(Self { written: text.into(), test })
    }

    fn matches(&self, value: &Value) -> bool {
        let text = text_of(value);
        match &self.test {
            Test::Absent => value.is_null(),
            Test::Literal => !value.is_null() && text == self.written,
            Test::Prefix(prefix) => text.parse() == Ok(*prefix),
            Test::Addresses(addresses) => match text.parse::<Ipv4Net>() {
                Ok(prefix) if prefix == prefix.trunc() => {
                    addresses.iter().any(|address| prefix.contains(address))
                }
                // An interface's address, which carries the length of its subnet.
                Ok(prefix) => addresses.contains(&prefix.addr()),
                Err(_) => text.parse().is_ok_and(|address| addresses.contains(&address)),
            },
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let field = |field: &Field| {
            let terms =
                field.terms.iter().map(|term| &*term.written).collect::<Vec<_>>().join(", ");
            if field.whole_list {
                format!("{}: [{terms}]", field.name)
            } else {
                format!("{}: {terms}", field.name)
            }
        };
        write!(f, "{{{}}}", self.0.iter().map(field).collect::<Vec<_>>().join(", "))
    }
}
