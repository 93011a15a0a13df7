//! Makes a tree with positions of a YAML text: `events` parses it, and this file expands its
//! aliases and merges.

mod addresses;
mod events;

use std::collections::HashSet;

use libyaml_safer::{Event, EventData, ScalarStyle};
use router_keys::{Problem, Value, Yaml};

use events::Document;

/// What the document may grow to once its aliases are expanded.
const MAX_EXPANDED_BYTES: usize = 64 << 20;
const BYTES_PER_VALUE: usize = 32;
const MAX_ALIASES_PER_EVENT: usize = 100;
const MAX_DEPTH: usize = 128;
const NULL_TAG: &str = "tag:yaml.org,2002:null";

pub(super) fn parse(text: &str, problems: &mut Vec<Problem>) -> Option<Yaml> {
    let built = Document::parse(text).and_then(|document| Builder::build(text, &document));
    let mut root = built.map_err(|problem| problems.push(problem)).ok()?;
    resolve_maps(&mut root, problems);
    Some(root)
}

struct Builder<'a> {
    text: &'a str,
    document: &'a Document,
    bytes_left: usize,
    aliases_left: usize,
    /// Where the last scalar ended. A value that is empty, or is not in the text letter for letter,
    /// is placed there: just after its key.
    last_end: usize,
}

impl<'a> Builder<'a> {
    fn build(text: &'a str, document: &'a Document) -> Result<Yaml, Problem> {
        if document.events.is_empty() {
            return Ok(Yaml::NULL);
        }
        let aliases_left = document.events.len() * MAX_ALIASES_PER_EVENT;
        let mut builder =
            Self { text, document, bytes_left: MAX_EXPANDED_BYTES, aliases_left, last_end: 0 };
        builder.node(&mut 0, 0).map(|root| if root.is_null() { Yaml::NULL } else { root })
    }

    /// Builds the value whose first event is at `next`, and moves `next` past its last.
    fn node(&mut self, next: &mut usize, depth: usize) -> Result<Yaml, Problem> {
        let (text, document, index) = (self.text, self.document, *next);
        let event = &document.events[index];
        let refuse = |why| events::invalid_at(text, why, event.start_mark);
        *next += 1;
        let (EventData::Scalar { tag, .. }
        | EventData::SequenceStart { tag, .. }
        | EventData::MappingStart { tag, .. }) = &event.data
        else {
            let too_many = || events::invalid(text, 0, "repetition limit exceeded");
            self.aliases_left = self.aliases_left.checked_sub(1).ok_or_else(too_many)?;
            let mut anchor = document.anchored[&index];
            return self.node(&mut anchor, depth);
        };
        if tag.as_ref().is_some_and(|tag| tag.starts_with('!')) {
            return Err(refuse("expected a value without a !tag"));
        }
        let node = match &event.data {
            EventData::Scalar { value, style, .. } => {
                self.scalar(event, value, *style, tag.as_deref())
            }
            _ if depth == MAX_DEPTH => return Err(refuse("recursion limit exceeded")),
            start => self.collection(start, next, depth)?,
        };
        let bytes = BYTES_PER_VALUE + node.as_text().map_or(0, str::len);
        let too_large = || refuse("it is too large once its aliases are expanded");
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or_else(too_large)?;
        Ok(node)
    }

    fn scalar(
        &mut self,
        event: &Event,
        value: &str,
        style: ScalarStyle,
        tag: Option<&str>,
    ) -> Yaml {
        let is_quoted = matches!(style, ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted);
        let is_plain = style == ScalarStyle::Plain;
        let end = event.end_mark.index as usize - usize::from(is_quoted);
        let written = self.text.get(event.start_mark.index as usize..end);
        let mut span = self.last_end..self.last_end;
        if (is_plain || is_quoted)
            && !value.is_empty()
            && written.is_some_and(|it| it.ends_with(value))
        {
            (span, self.last_end) = (end - value.len()..end, end);
        }
        let may_be_null = tag.map_or(is_plain, |tag| tag == NULL_TAG);
        let is_null = may_be_null && ["", "~", "null", "Null", "NULL"].contains(&value);
        Yaml { span, value: if is_null { Value::Null } else { Value::Text(value.into()) } }
    }

    fn collection(
        &mut self,
        start: &EventData,
        next: &mut usize,
        depth: usize,
    ) -> Result<Yaml, Problem> {
        let (mut items, if_empty) = (Vec::new(), self.last_end..self.last_end);
        let is_end = |data: &_| matches!(data, EventData::SequenceEnd | EventData::MappingEnd);
        while !is_end(&self.document.events[*next].data) {
            items.push(self.node(next, depth + 1)?);
        }
        *next += 1;
        let span = items.first().map_or(if_empty, |first| first.span.clone());
        if let EventData::SequenceStart { .. } = start {
            return Ok(Yaml { span, value: Value::List(items) });
        }
        let mut items = items.into_iter();
        let entries = std::iter::from_fn(|| items.next().zip(items.next()));
        Ok(Yaml { span, value: Value::Map(entries.collect()) })
    }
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

#[cfg(test)]
mod tests;
