//! YAML as a tree of text with positions. No other module of the lab reader touches serde_yaml.
//!
//! serde_yaml gives no positions, and turns a name such as `007` into a number. So the text is read
//! twice. The first pass finds the shape. The second then knows where the scalars are and asks for
//! each as a string, which serde_yaml lends straight from the input: its address is its position.

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt;
use std::ops::Range;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::problem::Problem;

/// What the document may grow to once its aliases are expanded, counting 32 bytes for each value.
const MAX_EXPANDED_BYTES: usize = 64 << 20;
const MAX_BRACKET_DEPTH: usize = 128;

#[derive(Clone, Debug)]
pub struct Yaml {
    /// Bytes of the source. For a list or a map, those of its first scalar.
    pub span: Range<usize>,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub enum Value {
    Null,
    Text(String),
    List(Vec<Yaml>),
    Map(Vec<(Yaml, Yaml)>),
}

impl Yaml {
    fn new(value: Value) -> Self {
        Self { span: 0..0, value }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    pub fn is_null(&self) -> bool {
        matches!(self.value, Value::Null)
    }

    pub fn is_list(&self) -> bool {
        matches!(self.value, Value::List(_))
    }

    pub fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }
}

pub(super) fn parse(text: &str, problems: &mut Vec<Problem>) -> Option<Yaml> {
    if let Some(at) = too_deep(text) {
        problems.push(Problem::new(at..at + 1, "brackets are nested too deeply"));
        return None;
    }
    let document = || serde_yaml::Deserializer::from_str(text);
    let parsed =
        Shape(&Cell::new(MAX_EXPANDED_BYTES)).deserialize(document()).and_then(|mut root| {
            if !root.is_null() {
                Fill { node: &mut root, text, last: &Cell::new(0) }.deserialize(document())?;
            }
            Ok(root)
        });
    let mut root = parsed.map_err(|error| problems.push(syntax_problem(text, &error))).ok()?;
    resolve_maps(&mut root, problems);
    Some(root)
}

/// The YAML scanner takes quadratic time in the depth of brackets.
fn too_deep(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    text.bytes().position(|byte| {
        depth = (depth + usize::from(b"[{".contains(&byte)))
            .saturating_sub(b"]}".contains(&byte).into());
        depth > MAX_BRACKET_DEPTH
    })
}

fn syntax_problem(text: &str, error: &serde_yaml::Error) -> Problem {
    if let Some(at) =
        text.rfind("\n---").filter(|_| error.to_string().contains("more than one document"))
    {
        return Problem::new(
            at + 1..at + 4,
            "a file holds one YAML document, and this starts another",
        );
    }
    let at = text.floor_char_boundary(error.location().map_or(0, |location| location.index()));
    let mut problem = Problem::new(at..at + 1, format!("this is not valid YAML: {error}"));
    let line = text[..at].rfind('\n').map_or(text, |start| &text[start + 1..]);
    if line.trim_start_matches(' ').starts_with('\t') {
        problem.hint("indent with spaces, not tabs");
    } else if let Some(line) = text.lines().position(|line| line.contains('\u{a0}')) {
        problem
            .hint(format!("line {} has a no-break space; replace it with a plain one", line + 1));
    }
    problem
}

/// Refuses a key that is given twice, and applies merge keys.
fn resolve_maps(node: &mut Yaml, problems: &mut Vec<Problem>) {
    let entries = match &mut node.value {
        Value::List(items) => {
            return items.iter_mut().for_each(|item| resolve_maps(item, problems));
        }
        Value::Map(entries) => entries,
        Value::Null | Value::Text(_) => return,
    };
    let (mut seen, mut merged) = (HashSet::new(), Vec::new());
    for (key, mut value) in std::mem::take(entries) {
        resolve_maps(&mut value, problems);
        match (key.as_text(), value.value) {
            (Some("<<"), Value::List(maps)) => merged.extend(maps),
            (Some("<<"), other) => merged.push(Yaml { value: other, ..value }),
            (Some(name), other) if seen.insert(name.to_owned()) => {
                entries.push((key, Yaml { value: other, ..value }))
            }
            (Some(name), _) => {
                problems.push(Problem::new(key.span.clone(), format!("\"{name}\" is given twice")))
            }
            (None, _) => problems.push(Problem::new(key.span, "a key must be a plain name")),
        }
    }
    for map in merged {
        match map.value {
            Value::Map(more) => {
                let is_new = |(key, _): &(Yaml, Yaml)| {
                    seen.insert(key.as_text().unwrap_or_default().to_owned())
                };
                entries.extend(more.into_iter().filter(is_new));
            }
            _ => problems.push(Problem::new(map.span, "only a map can be merged with <<")),
        }
    }
}

/// The first pass. It holds what is left of the size limit.
#[derive(Clone, Copy)]
struct Shape<'a>(&'a Cell<usize>);

impl Shape<'_> {
    fn node<E: Error>(self, value: Value, bytes: usize) -> Result<Yaml, E> {
        let left = self.0.get().checked_sub(32 + bytes);
        self.0.set(left.ok_or_else(|| E::custom("it is too large once its aliases are expanded"))?);
        Ok(Yaml::new(value))
    }
}

impl<'de> DeserializeSeed<'de> for Shape<'_> {
    type Value = Yaml;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Yaml, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($visit:ident $type:ty),*) => {$(
        fn $visit<E: Error>(self, _: $type) -> Result<Yaml, E> {
            self.node(Value::Text(String::new()), 0)
        }
    )*};
}

impl<'de> Visitor<'de> for Shape<'_> {
    type Value = Yaml;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value without a !tag")
    }

    scalars!(visit_bool bool, visit_i64 i64, visit_u64 u64);
    scalars!(visit_i128 i128, visit_u128 u128, visit_f64 f64);

    fn visit_str<E: Error>(self, text: &str) -> Result<Yaml, E> {
        self.node(Value::Text(String::new()), text.len())
    }

    fn visit_unit<E: Error>(self) -> Result<Yaml, E> {
        self.node(Value::Null, 0)
    }

    fn visit_none<E: Error>(self) -> Result<Yaml, E> {
        self.visit_unit()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Yaml, A::Error> {
        let items = std::iter::from_fn(|| list.next_element_seed(self).transpose());
        self.node(Value::List(items.collect::<Result<_, _>>()?), 0)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Yaml, A::Error> {
        let entries = std::iter::from_fn(|| map.next_entry_seed(self, self).transpose());
        self.node(Value::Map(entries.collect::<Result<_, _>>()?), 0)
    }
}

/// The second pass. It writes text and positions into the first one's tree.
struct Fill<'a> {
    node: &'a mut Yaml,
    text: &'a str,
    /// Where the last scalar ended. It stands in for the position of one that has escapes.
    last: &'a Cell<usize>,
}

impl<'de> DeserializeSeed<'de> for Fill<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.node.span = self.last.get()..self.last.get();
        match self.node.value {
            Value::Null | Value::Text(_) => deserializer.deserialize_str(self),
            Value::List(_) => deserializer.deserialize_seq(self),
            Value::Map(_) => deserializer.deserialize_map(self),
        }
    }
}

impl<'de> Visitor<'de> for Fill<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("what the first pass found")
    }

    fn visit_str<E: Error>(self, scalar: &str) -> Result<(), E> {
        let start = scalar.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        if start < self.text.len() && !scalar.is_empty() {
            self.node.span = start..start + scalar.len();
            self.last.set(self.node.span.end);
        }
        if let Value::Text(text) = &mut self.node.value {
            text.push_str(scalar);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let Self { node: Yaml { span, value: Value::List(items) }, text, last } = self else {
            return Ok(());
        };
        for node in items.iter_mut() {
            list.next_element_seed(Fill { node, text, last })?;
        }
        *span = items.first().map_or(span.clone(), |first| first.span.clone());
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Self { node: Yaml { span, value: Value::Map(entries) }, text, last } = self else {
            return Ok(());
        };
        for (key, value) in entries.iter_mut() {
            map.next_entry_seed(Fill { node: key, text, last }, Fill { node: value, text, last })?;
        }
        *span = entries.first().map_or(span.clone(), |(first, _)| first.span.clone());
        Ok(())
    }
}
