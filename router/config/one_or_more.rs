//! A list of addresses or prefixes that a file may write as its only item.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{DeserializeOwned, Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub fn serialize<T: Serialize, S: Serializer>(all: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    match all {
        [only] => only.serialize(serializer),
        all => all.serialize(serializer),
    }
}

pub fn deserialize<'de, T, D>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    T: FromStr<Err: Display> + DeserializeOwned,
    D: Deserializer<'de>,
{
    read(deserializer, "an address, or a list of them", Ok)
}

/// `finish` runs where the value stands, so that its error has that place.
pub(crate) fn read<'de, T, R, D>(
    deserializer: D,
    expecting: &'static str,
    finish: fn(Vec<T>) -> Result<R, &'static str>,
) -> Result<R, D::Error>
where
    T: FromStr<Err: Display> + DeserializeOwned,
    D: Deserializer<'de>,
{
    deserializer.deserialize_any(Items { expecting, finish })
}

struct Items<T, R> {
    expecting: &'static str,
    finish: fn(Vec<T>) -> Result<R, &'static str>,
}

impl<'de, T: FromStr<Err: Display> + DeserializeOwned, R> Visitor<'de> for Items<T, R> {
    type Value = R;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.expecting)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<R, E> {
        (self.finish)(vec![text.parse().map_err(E::custom)?]).map_err(E::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<R, A::Error> {
        (self.finish)(Vec::deserialize(SeqAccessDeserializer::new(list))?).map_err(Error::custom)
    }
}
