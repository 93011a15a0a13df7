//! YAML as a tree of text with positions. A scalar stays as it was written, so `007` is a name.

use std::ops::Range;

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
    pub const NULL: Self = Self { span: 0..0, value: Value::Null };

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    /// Anything but a map has none.
    pub fn entries(&self) -> &[(Yaml, Yaml)] {
        if let Value::Map(entries) = &self.value { entries } else { &[] }
    }

    /// A key with no value counts as absent.
    pub fn get(&self, key: &str) -> Option<&Yaml> {
        let entry = self.entries().iter().find(|(name, _)| name.as_text() == Some(key));
        entry.map(|(_, value)| value).filter(|value| !value.is_null())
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
