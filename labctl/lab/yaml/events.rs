//! The events of a YAML document, and the words for a text that is not one.
//!
//! The parser is a port of libyaml, so it takes what most programs take. Parsers that keep strictly
//! to YAML 1.2 refuse more, such as a list in brackets whose second line is not indented.

use std::collections::HashMap;
use std::fmt::Display;

use libyaml_safer::{Encoding, Error, Event, EventData, Mark, Parser};
use router_keys::Problem;

use super::addresses::{hide_colons, with_colons};
use super::{MAX_DEPTH, MAX_EXPANDED_BYTES};

/// The parser panics if the text ends within a line of a block scalar, or at a backslash in quotes.
/// So the last line is ended with a line break of a kind that can be told from the text's own.
const ADDED_BREAK: &str = "\u{2028}";

#[derive(Default)]
pub(super) struct Document {
    /// Those of one whole value, or none.
    pub events: Vec<Event>,
    /// For the index of each alias, that of the event with its anchor.
    pub anchored: HashMap<usize, usize>,
}

impl Document {
    pub fn parse(text: &str) -> Result<Self, Problem> {
        if let Some(at) = too_deep(text) {
            return Err(Problem::new(at..at + 1, "brackets are nested too deeply"));
        }
        let is_open = !text.ends_with('\n') && text.contains(['|', '>', '\\']);
        let hidden = hide_colons(text);
        let mut ended =
            [hidden.as_deref().unwrap_or(text), if is_open { ADDED_BREAK } else { "" }].concat();
        // Each round reads the whole text, so a large one gets few.
        let mut rounds = 0..MAX_EXPANDED_BYTES / (text.len() + 1);
        while let Some(mark) = tag_before_comma(&ended) {
            let blanked = rounds.next().and_then(|_| blank_tag(&mut ended, mark.index as usize));
            blanked.ok_or_else(|| invalid_at(text, "expected a value without a !tag", mark))?;
        }
        let (mut parser, mut document) = (parser(&ended), Self::default());
        let mut anchors = HashMap::new();
        loop {
            let mut event = parser.parse().map_err(|error| syntax_problem(text, &error))?;
            let (index, is_last) =
                (document.events.len(), event.end_mark.index > text.len() as u64);
            match &mut event.data {
                EventData::StreamStart { .. } | EventData::DocumentStart { .. } => continue,
                EventData::StreamEnd => return Ok(document),
                EventData::DocumentEnd { .. } => break,
                EventData::Alias { anchor } => {
                    let unknown = || invalid_at(text, "unknown anchor", event.start_mark);
                    document.anchored.insert(index, *anchors.get(anchor).ok_or_else(unknown)?);
                }
                EventData::Scalar { anchor, value, .. } => {
                    anchors.extend(anchor.take().map(|name| (name, index)));
                    if is_last && value.ends_with(ADDED_BREAK) {
                        value.pop();
                    }
                    if hidden.is_some() {
                        *value = with_colons(value);
                    }
                }
                EventData::SequenceStart { anchor, .. }
                | EventData::MappingStart { anchor, .. } => {
                    anchors.extend(anchor.take().map(|name| (name, index)));
                }
                EventData::SequenceEnd | EventData::MappingEnd => {}
            }
            document.events.push(event);
        }
        match parser.parse() {
            Ok(event) if event.data == EventData::StreamEnd => Ok(document),
            _ => Err(second_document(text)),
        }
    }
}

fn parser(text: &str) -> Parser<&[u8]> {
    let mut parser = Parser::new();
    parser.set_encoding(Encoding::Utf8);
    parser.set_input(text.as_bytes());
    parser
}

/// The YAML scanner takes quadratic time in the depth of brackets.
fn too_deep(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    text.bytes().position(|byte| {
        depth = (depth + usize::from(b"[{".contains(&byte)))
            .saturating_sub(b"]}".contains(&byte).into());
        depth > MAX_DEPTH
    })
}

/// The parser panics at a tag that a comma follows, as in `[!x, y]`. A trial run finds one, with `@`
/// for each `!` that may start it: `@` is harmless in a value or a comment, and an error elsewhere.
fn tag_before_comma(text: &str) -> Option<Mark> {
    let disarm = |word: &str| {
        // A tag in angle brackets may hold commas.
        let comma = word.rfind(if word.contains("!<") { ">," } else { "," });
        let (before, after) = word.split_at(comma.unwrap_or(0));
        before.replace('!', "@") + after
    };
    let trial: String =
        text.contains('!').then(|| text.split_inclusive([' ', '\t', '\n']))?.map(disarm).collect();
    let mark = parser(&trial).find_map(Result::err)?.problem_mark()?;
    let at = mark.index as usize;
    (trial.as_bytes().get(at) != text.as_bytes().get(at)).then_some(mark)
}

/// One of YAML's own tags with no value is an empty text, so this writes `""` over it.
fn blank_tag(text: &mut String, at: usize) -> Option<()> {
    let length = match text.get(at..)? {
        tag if tag.starts_with("!!") => tag.find(',')?,
        tag if tag.starts_with("!<tag:") => tag.find(">,")? + 1,
        _ => return None,
    };
    text.replace_range(at..at + length, &["\"\"", &" ".repeat(length - 2)].concat());
    Some(())
}

fn second_document(text: &str) -> Problem {
    match text.rfind("\n---") {
        Some(at) => {
            Problem::new(at + 1..at + 4, "a file holds one YAML document, and this starts another")
        }
        None => invalid(text, 0, "there is more than one document"),
    }
}

fn syntax_problem(text: &str, error: &Error) -> Problem {
    let Some(mark) = error.problem_mark() else {
        let is_refused = |c: char| c.is_control() && !"\t\n\r\u{85}".contains(c);
        let at = text.find(is_refused).or(text.find(['\u{fffe}', '\u{ffff}'])).filter(|at| *at > 0);
        let place = at.map(|at| format!(" at position {at}")).unwrap_or_default();
        return invalid(text, 0, format!("{}{place}", error.problem()));
    };
    let mut why = format!("{}{}", error.problem(), place(mark));
    if let Some((context, start)) = error.context().zip(error.context_mark()) {
        let is_apart = (start.line, start.column) != (mark.line, mark.column);
        why += &format!(", {context}{}", if is_apart { place(start) } else { String::new() });
    }
    invalid(text, mark.index as usize, why)
}

/// Nothing for the start of the text.
fn place(mark: Mark) -> String {
    if (mark.line, mark.column) == (0, 0) { String::new() } else { format!(" at {mark}") }
}

pub(super) fn invalid_at(text: &str, why: &str, mark: Mark) -> Problem {
    invalid(text, mark.index as usize, format!("{why}{}", place(mark)))
}

pub(super) fn invalid(text: &str, at: usize, why: impl Display) -> Problem {
    let at = text.floor_char_boundary(at);
    let mut problem = Problem::new(at..at + 1, format!("this is not valid YAML: {why}"));
    let line = text[..at].rfind('\n').map_or(text, |start| &text[start + 1..]);
    if line.trim_start_matches(' ').starts_with('\t') {
        problem.hint("indent with spaces, not tabs");
    } else if let Some(line) = text.lines().position(|line| line.contains('\u{a0}')) {
        problem
            .hint(format!("line {} has a no-break space; replace it with a plain one", line + 1));
    }
    problem
}
