//! Reads a router's configuration, whose domains and timers have keys that the protocols declare.
//!
//! Each value is read where it stands, as its own type, so that an error has the value's place.

use std::collections::BTreeMap;
use std::fmt::{self, Formatter};
use std::sync::LazyLock;

use router_config::{Config, Description, Domain, Protocol};
use router_stack::schema::to_row;
use router_stack::timers::{Profile, Timers};
use serde::de::value::MapAccessDeserializer;
use serde::de::{
    DeserializeOwned, DeserializeSeed, EnumAccess, Error, IntoDeserializer, MapAccess,
    VariantAccess, Visitor,
};
use serde::{Deserialize, Deserializer, Serialize};

use crate::list::{CATALOG, read_any_setting};

/// It is not yet checked.
pub fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Config, D::Error> {
    let config = Config::<WholeDomain, CheckedTimers>::deserialize(deserializer)?;
    Ok(config.map(|domain| domain.0, |timers| timers.0))
}

#[derive(Default, Deserialize)]
#[serde(try_from = "WrittenTimers")]
struct CheckedTimers(Timers);

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected lab, spec, or a map of profile and timers such as 2s")]
enum WrittenTimers {
    Profile(Profile),
    Map(BTreeMap<String, String>),
}

impl TryFrom<WrittenTimers> for CheckedTimers {
    type Error = String;

    fn try_from(written: WrittenTimers) -> Result<Self, String> {
        let mut map = match written {
            WrittenTimers::Profile(profile) => return Ok(Self(Timers::new(profile))),
            WrittenTimers::Map(map) => map,
        };
        let profile = map.remove("profile").map_or(Ok(Profile::Spec), |text| text.parse())?;
        let mut timers = Timers::new(profile);
        for (name, text) in map {
            let length =
                humantime::parse_duration(&text).map_err(|why| format!("{name}: {why}"))?;
            let setting = CATALOG.timers().find(|setting| setting.name == name);
            timers.set(setting.ok_or(format!("no timer is named \"{name}\""))?, length)?;
        }
        CATALOG.check_timers(&timers).map(|()| Self(timers))
    }
}

struct WholeDomain(Domain);

impl<'de> Deserialize<'de> for WholeDomain {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Domain::new(&Description::PLAIN)))
    }
}

impl<'de> Visitor<'de> for WholeDomain {
    type Value = Self;

    fn expecting(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str("a domain")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, map: A) -> Result<Self, A::Error> {
        let common = Domain::deserialize(MapAccessDeserializer::new(Sieve(map, &mut self.0)))?;
        let Domain { protocol, settings, .. } = self.0;
        if *protocol == Description::PLAIN {
            return Err(Error::missing_field("protocol"));
        }
        Ok(Self(Domain { protocol, settings, ..common }))
    }
}

/// Reads the protocol and its settings into the domain, and passes on the other keys.
struct Sieve<'a, A>(A, &'a mut Domain);

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Sieve<'_, A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        while let Some(key) = self.0.next_key_seed(DomainKey)? {
            if key == "protocol" {
                self.1.protocol = self.0.next_value_seed(ProtocolName)?;
            } else if !read_any_setting(key, &mut self.0, self.1)? {
                return seed.deserialize(key.into_deserializer()).map(Some);
            }
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.0.next_value_seed(seed)
    }
}

/// Reads the next value of `map` into the domain, if `S` has the key. Returns whether it has.
pub(crate) fn read_setting<'de, S: Default + Serialize + DeserializeOwned, A: MapAccess<'de>>(
    key: &str,
    map: &mut A,
    domain: &mut Domain,
) -> Result<bool, A::Error> {
    let defaults = to_row(&S::default());
    if defaults.contains_key(key) {
        let read = to_row(&S::deserialize(MapAccessDeserializer::new(OneEntry(Some(key), map)))?);
        domain.settings.extend(read.into_iter().filter(|(key, value)| defaults[key] != *value));
    }
    Ok(defaults.contains_key(key))
}

/// A key that has been taken from a map, and the value that comes next there.
struct OneEntry<'a, A>(Option<&'a str>, &'a mut A);

impl<'de, A: MapAccess<'de>> MapAccess<'de> for OneEntry<'_, A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        self.0.take().map(|key| seed.deserialize(key.into_deserializer())).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.1.next_value_seed(seed)
    }
}

struct DomainKey;

impl<'de> DeserializeSeed<'de> for DomainKey {
    type Value = &'static str;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for DomainKey {
    type Value = &'static str;

    fn expecting(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: Error>(self, key: &str) -> Result<Self::Value, E> {
        static KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| {
            let common = to_row(&Domain::new(&Description::PLAIN)).into_iter();
            let own = CATALOG.descriptions().flat_map(|protocol| (protocol.settings)());
            common.chain(own).map(|(key, _)| &*key.leak()).collect()
        });
        KEYS.iter().copied().find(|it| *it == key).ok_or_else(|| E::unknown_field(key, &KEYS))
    }
}

struct ProtocolName;

static PROTOCOLS: LazyLock<Vec<&str>> =
    LazyLock::new(|| CATALOG.protocols().map(|it| it.name).collect());

impl<'de> DeserializeSeed<'de> for ProtocolName {
    type Value = Protocol;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Protocol, D::Error> {
        deserializer.deserialize_enum("Protocol", &PROTOCOLS, self)
    }
}

impl<'de> Visitor<'de> for ProtocolName {
    type Value = Protocol;

    fn expecting(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str("a protocol")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, word: A) -> Result<Protocol, A::Error> {
        let (name, nothing): (String, _) = word.variant()?;
        nothing.unit_variant()?;
        CATALOG.protocol(&name).ok_or_else(|| Error::unknown_variant(&name, &PROTOCOLS))
    }
}
