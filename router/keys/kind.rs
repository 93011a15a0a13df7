//! The kinds of value that a key can have.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use ipnet::IpNet;
use router_wire::{Family, Group};

use crate::reader::FLAGS;
use crate::{Keys, Reader, Yaml};

/// What a value may look like. The lab file's JSON Schema is made of these.
#[derive(Clone)]
pub enum Shape {
    /// Any single value, with some examples.
    Text(&'static [&'static str]),
    Duration,
    /// A whole number, from the first to the second.
    Number(u64, u64),
    /// One of these, in any case and with `_` for `-`.
    Word(Vec<&'static str>),
    Anything,
    List(Box<Shape>),
    /// From names of the user's own to values of one shape.
    Map(Box<Shape>),
    Keys(fn() -> Keys),
    /// A map with exactly one of the keys.
    OneKey(fn() -> Keys),
    /// A map that does not have both of these keys.
    NotBoth(&'static str, &'static str),
    /// The first one's rules hold where both could apply.
    Either(Box<[Shape; 2]>),
    /// The schema describes it once, under this name.
    Defined(&'static str, Box<Shape>),
}

impl Shape {
    pub const TEXT: Self = Self::Text(&[]);

    pub fn words<T>(choices: &[(&'static str, T)]) -> Self {
        Self::Word(choices.iter().map(|(word, _)| *word).collect())
    }

    pub fn list(item: Self) -> Self {
        Self::List(Box::new(item))
    }

    pub fn map(value: Self) -> Self {
        Self::Map(Box::new(value))
    }

    /// What [`Reader::list`] takes.
    pub fn one_or_more(item: Self) -> Self {
        item.clone().or(Self::list(item))
    }

    /// What [`Reader::named`] takes.
    pub fn named(options: Self) -> Self {
        Self::one_or_more(Self::TEXT.or(Self::map(options)))
    }

    pub fn or(self, other: Self) -> Self {
        Self::Either(Box::new([self, other]))
    }

    pub fn defined_as(self, name: &'static str) -> Self {
        Self::Defined(name, Box::new(self))
    }

    pub fn required(self) -> Kind<()> {
        Kind::from(self).required()
    }
}

/// It is given the context, the value and the name of the key.
type Read<T, C> = dyn Fn(&C, &mut Reader, &Yaml, &str) -> Option<T>;

/// A shape, and how to read a `T` from it. `C` is what that needs besides, such as the lab's names.
pub struct Kind<T, C = ()> {
    pub(crate) shape: Shape,
    pub(crate) is_required: bool,
    pub(crate) read: Box<Read<T, C>>,
}

impl<T> Kind<T> {
    pub fn new(shape: Shape, read: impl Fn(&mut Reader, &Yaml) -> Option<T> + 'static) -> Self {
        Self::with_context(shape, move |(), reader, at| read(reader, at))
    }

    /// For a value that is under no declared key.
    pub fn read(&self, reader: &mut Reader, at: &Yaml) -> Option<T> {
        (self.read)(&(), reader, at, "this")
    }
}

impl<T, C> Kind<T, C> {
    pub fn with_context(
        shape: Shape,
        read: impl Fn(&C, &mut Reader, &Yaml) -> Option<T> + 'static,
    ) -> Self {
        let read: Box<Read<T, C>> = Box::new(move |it, reader, at, _| read(it, reader, at));
        Self { shape, is_required: false, read }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }
}

impl<T: 'static, C: 'static> Kind<T, C> {
    /// In messages, `what` stands in place of the key.
    pub fn called(self, what: &'static str) -> Self {
        Self { read: Box::new(move |it, reader, at, _| (self.read)(it, reader, at, what)), ..self }
    }

    pub fn map<U: 'static>(self, change: fn(T) -> U) -> Kind<U, C> {
        let read: Box<Read<U, C>> =
            Box::new(move |it, reader, at, key| (self.read)(it, reader, at, key).map(change));
        Kind { shape: self.shape, is_required: self.is_required, read }
    }

    /// Refuses a value for which `is_good` is false.
    pub fn only(self, is_good: fn(&T) -> bool, otherwise: &'static str) -> Self {
        let read = move |it: &C, reader: &mut Reader, at: &Yaml, key: &str| {
            let value = (self.read)(it, reader, at, key)?;
            if is_good(&value) { Some(value) } else { reader.refuse(at, otherwise) }
        };
        Self { read: Box::new(read), ..self }
    }
}

impl From<Shape> for Kind<()> {
    fn from(shape: Shape) -> Self {
        Self::new(shape, |_, _| Some(()))
    }
}

/// A list, or a single value for a list of one.
pub fn each<T: 'static, C: 'static>(item: Kind<T, C>) -> Kind<Vec<T>, C> {
    let read = move |it: &C, reader: &mut Reader, list: &Yaml, key: &str| {
        reader.each(list, |reader, at| (item.read)(it, reader, at, key))
    };
    Kind { shape: Shape::one_or_more(item.shape), is_required: false, read: Box::new(read) }
}

pub fn text() -> Kind<String> {
    Kind::new(Shape::TEXT, |reader, at| reader.text(at).map(String::from))
}

pub fn flag() -> Kind<bool> {
    Kind::new(Shape::words(&FLAGS), Reader::flag)
}

/// `what` completes "... is not".
pub fn word<T: Copy>(what: &'static str, choices: &'static [(&str, T)]) -> Kind<T> {
    Kind::new(Shape::words(choices), move |reader, at| reader.word(at, what, choices))
}

pub fn number<T>(range: RangeInclusive<T>) -> Kind<T>
where
    T: Copy + Into<u64> + FromStr + PartialOrd + Display + 'static,
{
    let shape = Shape::Number((*range.start()).into(), (*range.end()).into());
    let read: Box<Read<T, ()>> =
        Box::new(move |(), reader, at, key| reader.number(at, key, range.clone()));
    Kind { shape, is_required: false, read }
}

pub fn duration() -> Kind<Duration> {
    Kind::new(Shape::Duration, Reader::duration)
}

pub fn bit_rate() -> Kind<f64> {
    Kind::new(Shape::Text(&["64kbit", "1mbit"]), Reader::bit_rate)
}

pub fn family() -> Kind<Family> {
    Kind::new(Shape::Text(&["4", "6"]), Reader::family)
}

pub fn prefix() -> Kind<IpNet> {
    Kind::new(Shape::Text(&["192.168.1.0/24", "2001:db8:a::/64"]), Reader::prefix)
}

pub fn group() -> Kind<Group> {
    Kind::new(Shape::Text(&["225.1.1.1", "ff05::1:1"]), Reader::group)
}

pub fn group_ranges() -> Kind<Vec<IpNet>> {
    each(Kind::new(Shape::Text(&["239.0.0.0/8", "ff05::/16"]), Reader::group_range))
}
