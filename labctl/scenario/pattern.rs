//! Matches table rows and events by their fields.
//!
//! Routers know addresses, not the lab's names for nodes, so names are resolved here. Every field
//! and value is checked when the file is read: a `lacks` with a typing mistake would always hold.

use std::fmt;
use std::net::IpAddr;

use ipnet::IpNet;
use labctl_lab::{NodeId, Plan};
use router_core::Name;
use router_core::config::LOCAL;
use router_core::schema::{Kind, Row, Schema};
use router_keys::{Reader, Yaml};
use router_wire::Group;
use serde_json::Value;

use crate::text::text_of;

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
    Text(String),
    Absent,
    /// Exactly this prefix, or an address in it.
    Prefix(IpNet),
    /// One of these, or a prefix that covers one.
    Addresses(Vec<IpAddr>),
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
            let (name, kind) =
                schema.fields.iter().copied().find(|(name, _)| *name == wanted).or_else(|| {
                    reader.unknown(
                        key,
                        format!("{} has no field \"{written}\"", schema.name),
                        schema.field_names(),
                    )
                })?;
            let terms = match value.is_null() {
                true => vec![Term { written: "null".into(), test: Test::Absent }],
                false => {
                    reader.each(value, |reader, at| Term::read(reader, plan, (name, kind), at))?
                }
            };
            Some(Field { name, terms, whole_list: value.is_list() })
        };
        Self(entries.filter_map(field).collect())
    }

    pub fn cache_entry(
        plan: &Plan,
        from: NodeId,
        group: Group,
        iif: Option<Name>,
        oifs: Option<Vec<Name>>,
    ) -> Self {
        let literal = |written: String| Term { test: Test::Text(written.clone()), written };
        let network = |name: Name| literal(name.to_string());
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
        Self(
            key.into_iter()
                .chain(iif.map(|name| single("iif", network(name))))
                .chain(oifs)
                .collect(),
        )
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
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
    fn read(
        reader: &mut Reader,
        plan: &Plan,
        (field, kind): (&str, Kind),
        at: &Yaml,
    ) -> Option<Self> {
        let text = reader.text(at)?;
        let as_written = Test::Text(text.into());
        let test = match kind {
            Kind::Interface | Kind::Domain if text == LOCAL => as_written,
            Kind::Group | Kind::Address if text == "*" => Test::Absent,
            Kind::Text | Kind::From(_) => as_written,
            Kind::Interface => plan.read_interface(reader, at).and(Some(as_written))?,
            Kind::Area => Test::Text(labctl_lab::read_area_id(reader, at)?.to_string()),
            Kind::Domain => plan.read_domain(reader, at).and(Some(as_written))?,
            Kind::Group => Test::Text(reader.group(at)?.to_string()),
            Kind::Number => Test::Text(reader.number(at, field, 0..=u32::MAX)?.to_string()),
            Kind::Flag => Test::Text(reader.flag(at)?.to_string()),
            Kind::OneOf(words) => {
                let choices: Vec<_> = words.iter().map(|word| (*word, *word)).collect();
                Test::Text(reader.word(at, &format!("a value of `{field}`"), &choices)?.into())
            }
            Kind::Address | Kind::Prefix => {
                // A node and a network can have the same name.
                let is_node = kind == Kind::Address && plan.node_named(text).is_some();
                match (plan.network_named(text).filter(|_| !is_node), text.parse()) {
                    (Some(network), _) => Test::Prefix(plan.network(network).subnet),
                    (None, Ok(address)) => Test::Addresses(vec![address]),
                    (None, Err(_)) if text.contains('/') => {
                        Test::Prefix(text.parse().ok().or_else(|| reader.prefix(at))?)
                    }
                    (None, Err(_)) => {
                        let node = plan.node(plan.read_node(reader, at)?);
                        let id = (kind == Kind::Address).then_some(node.router_id().into());
                        Test::Addresses(node.addresses().chain(id).collect())
                    }
                }
            }
        };
        Some(Self { written: text.into(), test })
    }

    fn matches(&self, value: &Value) -> bool {
        let text = text_of(value);
        let prefix = text.parse::<IpNet>().ok();
        // An interface's address comes with the length of its subnet, and a pruned source as a /32.
        let single = prefix.filter(|prefix| *prefix != prefix.trunc() || prefix.prefix_len() == 32);
        let address = single.map(|single| single.addr()).or(text.parse().ok());
        match (&self.test, address) {
            (Test::Absent, _) => value.is_null(),
            (Test::Text(expected), _) => !value.is_null() && text == *expected,
            (Test::Prefix(expected), Some(address)) if *expected == expected.trunc() => {
                expected.contains(&address)
            }
            (Test::Prefix(expected), _) => prefix == Some(*expected),
            (Test::Addresses(expected), Some(address)) => expected.contains(&address),
            (Test::Addresses(expected), None) => {
                prefix.is_some_and(|prefix| expected.iter().any(|address| prefix.contains(address)))
            }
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
