//! Matches table rows and events by their fields.
//!
//! Routers know addresses, not the lab's names for nodes, so names are resolved here. Every field
//! and value is checked when the file is read: a `lacks` with a typing mistake would always hold.

use std::fmt;
use std::net::IpAddr;

use ipnet::IpNet;
use labctl_lab::{NetworkId, NodeId, Plan};
use router_core::config::LOCAL;
use router_core::schema::{FAMILY_FIELD, Kind, Row, Schema};
use router_core::{CATALOG, Name};
use router_keys::{Reader, Yaml, parse_prefix};
use router_wire::{Family, Group, link_address};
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

/// One expected value, as it is shown and as it is compared.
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
    /// A row with no family is of IPv4.
    Family(Family),
    AnyOf(Vec<Test>),
}

impl Pattern {
    pub fn read<'y>(
        reader: &mut Reader,
        plan: &Plan,
        schema: Schema,
        entries: impl Iterator<Item = &'y (Yaml, Yaml)>,
    ) -> Self {
        let mut chosen = None;
        let field = |(key, value): &(Yaml, Yaml)| {
            let written = reader.text(key)?;
            let wanted =
                if written == "from" { "source".into() } else { written.replace('-', "_") };
            let mut fields = schema.fields.iter().copied().chain([(FAMILY_FIELD, Kind::Number)]);
            let (name, kind) = fields.find(|(name, _)| *name == wanted).or_else(|| {
                reader.unknown(
                    key,
                    format!("{} has no field \"{written}\"", schema.name),
                    schema.field_names(),
                )
            })?;
            let terms = match value.is_null() {
                true => vec![Term { written: "null".into(), test: Test::Absent }],
                false => reader.each(value, |reader, at| {
                    let term = Term::read(reader, plan, (name, kind), at)?;
                    term.check_family(reader, (name, kind), at, &mut chosen).map(|()| term)
                })?,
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
            test: Test::Addresses(vec![plan.node(from).address(group.family())]),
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
        let written = in_shortest_form(text);
        let as_written = Test::Text(written.clone());
        let test = match kind {
            _ if field == FAMILY_FIELD => Test::Family(reader.family(at)?),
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
                let word = reader.word(at, &format!("a value of `{field}`"), &choices)?;
                // In a lab of one family, either name of a protocol means the one that it has there.
                let protocol = CATALOG.protocol(word).filter(|_| plan.families.len() == 1);
                Test::Text(protocol.map_or(word, |it| it.name_in(plan.first_family())).into())
            }
            Kind::Address | Kind::Prefix => Test::of_address(reader, plan, kind, at)?,
        };
        Some(Self { written, test })
    }

    /// No row has two families. `chosen` is that of the terms so far, and the first that had it.
    fn check_family(
        &self,
        reader: &mut Reader,
        (field, kind): (&str, Kind),
        at: &Yaml,
        chosen: &mut Option<(Family, String)>,
    ) -> Option<()> {
        let literal = self.written.split('/').next().and_then(|it| it.parse().ok()).map(Family::of);
        // In a row of IPv6, a router ID looks like an IPv4 address.
        let may_be_id = literal == Some(Family::V4)
            && !matches!(kind, Kind::Group | Kind::Prefix)
            && !["source", "destination", "rp"].contains(&field);
        let family = match (&self.test, literal) {
            (Test::Family(family), _) => *family,
            (_, Some(family)) if !may_be_id => family,
            _ => return Some(()),
        };
        reader.check_family(at, &self.written, family)?;
        let own = format!("`{field}: {}`", self.written);
        match chosen.get_or_insert((family, own.clone())) {
            (first, _) if *first == family => Some(()),
            (first, other) => reader.refuse(
                at,
                format!("this step mixes families: {own} is of {family}, and {other} of {first}"),
            ),
        }
    }

    fn matches(&self, value: &Value) -> bool {
        self.test.passes(value)
    }
}

/// An IPv6 address or prefix as RFC 5952 writes it. Any other text stays as it is.
fn in_shortest_form(text: &str) -> String {
    let address = text.parse::<IpAddr>().ok().map(|it| it.to_string());
    let shortest = address.or(parse_prefix(text).map(|it| it.to_string()));
    shortest.filter(|_| text.contains(':')).unwrap_or(text.into())
}

impl Test {
    /// A node, a network, an address or a prefix. A name stands for the addresses of both families.
    fn of_address(reader: &mut Reader, plan: &Plan, kind: Kind, at: &Yaml) -> Option<Self> {
        let text = reader.text(at)?;
        // A node and a network can have the same name.
        let is_node = kind == Kind::Address && plan.node_named(text).is_some();
        Some(match (plan.network_named(text).filter(|_| !is_node), text.parse()) {
            (Some(network), _) => Self::of_network(plan, network, kind),
            (None, Ok(address)) => Self::Addresses(vec![address]),
            _ if text.contains('/') => {
                Self::Prefix(parse_prefix(text).or_else(|| reader.prefix(at))?)
            }
            _ if text.contains(':') => Self::Addresses(vec![reader.address(at)?]),
            _ => {
                let node = plan.node(plan.read_node(reader, at)?);
                let others = node.link_local_addresses().chain([node.router_id().into()]);
                let others = others.filter(|_| kind == Kind::Address);
                Self::Addresses(node.addresses().chain(others).collect())
            }
        })
    }

    fn of_network(plan: &Plan, id: NetworkId, kind: Kind) -> Self {
        let network = plan.network(id);
        let ports = network.attached.iter().map(|(node, it)| &plan.node(*node).ports[it.0]);
        let link_local = ports.filter_map(|port| port.address(Family::V6)).map(link_address);
        let on_link = (kind == Kind::Address).then(|| Self::Addresses(link_local.collect()));
        Self::AnyOf(network.subnet.iter().map(Self::Prefix).chain(on_link).collect())
    }

    fn passes(&self, value: &Value) -> bool {
        let text = text_of(value);
        let prefix = text.parse::<IpNet>().ok();
        // An interface's address comes with the length of its subnet, and a pruned source as a /32.
        let single =
            prefix.filter(|it| *it != it.trunc() || it.prefix_len() == it.max_prefix_len());
        let address = single.map(|single| single.addr()).or(text.parse().ok());
        match (self, address) {
            (Self::Absent, _) => value.is_null(),
            (Self::Text(expected), _) => !value.is_null() && text == *expected,
            (Self::Family(family), _) => value.as_u64().unwrap_or(4) == *family as u64,
            (Self::AnyOf(tests), _) => tests.iter().any(|test| test.passes(value)),
            (Self::Prefix(expected), Some(address)) if *expected == expected.trunc() => {
                expected.contains(&address)
            }
            (Self::Prefix(expected), _) => prefix == Some(*expected),
            (Self::Addresses(expected), Some(address)) => expected.contains(&address),
            (Self::Addresses(expected), None) => {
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
