//! What the fields of tables and events can hold, so that a reader of lab files can refuse an
//! expectation that could never match.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::{IpNet, Ipv4Net};
use router_wire::ospf::AreaId;
use router_wire::{Group, Mac, Source};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::Name;

/// A row of a table, or an event: field names and their values.
pub type Row = Map<String, Value>;

/// A router that speaks IPv6 adds this field to every row and event: 4 or 6.
pub const FAMILY_FIELD: &str = "ip";
/// A router that does not leaves this field out of its rows.
pub const MLD_FIELD: &str = "mld";

/// The fields of a value that serializes as a map.
pub fn to_row(value: &impl Serialize) -> Row {
    match serde_json::to_value(value) {
        Ok(Value::Object(row)) => row,
        _ => Row::new(),
    }
}

/// The name and the fields of a table or of a kind of event.
#[derive(Clone, Copy, Debug)]
pub struct Schema {
    pub name: &'static str,
    pub fields: &'static [(&'static str, Kind)],
}

/// What a field holds, or holds a list of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Interface,
    Domain,
    Area,
    Address,
    Prefix,
    Group,
    Number,
    Flag,
    Text,
    OneOf(&'static [&'static str]),
    /// A word of a list that each protocol adds to. With all protocols known it becomes `OneOf`.
    From(List),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum List {
    Protocols,
    Messages,
    DropReasons,
    /// Why an interface is an outgoing one.
    Causes,
    RouteOrigins,
}

impl Schema {
    pub fn field_names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.fields.iter().map(|(name, _)| *name)
    }

    /// Keeps the lists of words honest: tests run with this assertion on.
    pub fn debug_check(all: &[Self], name: &str, row: &Row) {
        for (field, kind) in
            all.iter().filter(|schema| schema.name == name).flat_map(|schema| schema.fields)
        {
            if let Kind::OneOf(words) = kind {
                let value = &row[*field];
                let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
                let is_listed =
                    |item: &Value| item.is_null() || words.iter().any(|word| item == word);
                debug_assert!(items.iter().all(is_listed), "{name}: {value}");
            }
        }
    }
}

/// The kind of a field of this type, unless its declaration gives another.
pub trait HasKind {
    const KIND: Kind;
}

macro_rules! kinds {
    ($($kind:ident: $($type:ty),*;)*) => {
        $($(impl HasKind for $type { const KIND: Kind = Kind::$kind; })*)*
    };
}

kinds! {
    Interface: Name;
    Address: IpAddr, Ipv4Addr, Source;
    Area: AreaId;
    Prefix: IpNet, Ipv4Net;
    Group: Group;
    Number: u8, u16, u32, u64, usize;
    Flag: bool;
    Text: String, &'static str, Mac;
}

impl<T: HasKind> HasKind for Option<T> {
    const KIND: Kind = T::KIND;
}

impl<T: HasKind> HasKind for Vec<T> {
    const KIND: Kind = T::KIND;
}

/// A [`Schema`] from a name and fields written as `name: Type` or `name: Type => Kind`, where the
/// variants of [`Kind`] and [`List`] need no prefix.
#[macro_export]
macro_rules! schema {
    ($name:literal { $($field:ident: $type:ty $(=> $kind:expr)?),* }) => {
        $crate::schema::Schema {
            name: $name,
            fields: &[$((
                stringify!($field),
                [
                    $({
                        #[allow(unused_imports)]
                        use $crate::schema::{Kind::*, List::*};
                        $kind
                    },)?
                    <$type as $crate::schema::HasKind>::KIND,
                ][0],
            )),*],
        }
    };
}
