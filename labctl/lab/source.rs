//! The text of an input file, however it was saved.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use router_keys::{MOST_SHOWN, Problem, Reader, Yaml};

use crate::{Failure, Plan, foreign, yaml};

const MAX_BYTES: u64 = 16 << 20;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Source {
    /// `None` for a step that was typed on the command line.
    pub path: Option<Arc<str>>,
    pub text: Arc<str>,
}

impl Plan {
    /// Reads a name that the user has typed, with the errors that a lab file would get.
    pub fn look_up<T>(
        &self,
        name: &str,
        read: impl Fn(&Self, &mut Reader, &Yaml) -> Option<T>,
    ) -> Result<T, Failure> {
        Source::typed(&name.into()).read(|reader, at| {
            reader.lacks = self.missing_family();
            read(self, reader, at)
        })
    }
}

impl Source {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let refuse = |why: &dyn std::fmt::Display| {
            Failure::input(format!("cannot read {}: {why}", path.display()))
        };
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        if let Some(failure) = foreign::folder(path).or_else(|| foreign::binary(path, &bytes)) {
            return Err(failure);
        }
        if read.map_err(|error| refuse(&error))? as u64 > MAX_BYTES {
            return Err(refuse(&"it is larger than 16 MiB"));
        }
        // A byte-order mark decides. Without one, what is not UTF-8 is taken as Windows saves it.
        let guess = if std::str::from_utf8(&bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
        let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((guess, 0));
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        let text = text.ok_or_else(|| refuse(&format!("it is not valid {}", encoding.name())))?;
        if encoding == WINDOWS_1252 {
            eprintln!("note: {} is not UTF-8, so it is read as Windows-1252", path.display());
        }
        if text.contains('\0') {
            return Err(refuse(
                &"it is not text, or is UTF-16 without a byte-order mark; save it as UTF-8",
            ));
        }
        Ok(Self::new(&path.display().to_string(), &text.replace("\r\n", "\n").replace('\r', "\n")))
    }

    pub fn new(path: &str, text: &str) -> Self {
        Self { path: Some(path.into()), text: text.into() }
    }

    /// Something from the command line. JSON is YAML too.
    pub fn typed(value: &serde_json::Value) -> Self {
        Self { path: None, text: value.to_string().into() }
    }

    /// The file's name without its folder and extension.
    pub(super) fn stem(&self) -> String {
        let stem = Path::new(self.path.as_deref().unwrap_or_default()).file_stem();
        stem.unwrap_or_default().to_string_lossy().into_owned()
    }

    /// That of a lab file, or nothing.
    pub fn description(&self) -> String {
        let file = self.to_json().unwrap_or_default();
        file["description"].as_str().unwrap_or_default().into()
    }

    /// `file:line` for a byte offset.
    pub fn place(&self, offset: usize) -> Option<(&str, usize)> {
        let line =
            self.text.as_bytes().iter().take(offset).filter(|byte| **byte == b'\n').count() + 1;
        Some((self.path.as_deref()?, line))
    }

    /// Parses the YAML and lets `take` read it. Fails with every problem that either found.
    pub fn read<T>(
        &self,
        take: impl FnOnce(&mut Reader, &Yaml) -> Option<T>,
    ) -> Result<T, Failure> {
        let mut reader = Reader::default();
        let value =
            yaml::parse(&self.text, &mut reader.problems).and_then(|root| take(&mut reader, &root));
        value
            .filter(|_| reader.problems.is_empty())
            .ok_or_else(|| Failure::Input(self.render_all(reader.problems, Level::ERROR)))
    }

    /// `None` if there are none.
    pub fn render_warnings(&self, warnings: Vec<Problem>) -> Option<String> {
        (!warnings.is_empty()).then(|| self.render_all(warnings, Level::WARNING))
    }

    fn render_all(&self, mut problems: Vec<Problem>, level: Level) -> String {
        let more = problems.split_off(problems.len().min(MOST_SHOWN)).len();
        problems.sort_by_key(|problem| problem.span.start);
        problems.dedup_by(|a, b| (&a.span, &a.message) == (&b.span, &b.message));
        let shown = problems.iter().map(|problem| self.render(problem, level.clone()));
        let rest = (more > 0).then(|| format!("... and {more} more"));
        shown.chain(rest).collect::<Vec<_>>().join("\n\n")
    }

    fn render(&self, Problem { span, message, hint }: &Problem, level: Level) -> String {
        let Some(path) = self.path.as_deref() else {
            let hint = hint.as_ref().map(|hint| format!("; {hint}"));
            return format!("error: {message}{}", hint.unwrap_or_default());
        };
        let [start, end] = [span.start, span.end].map(|at| self.text.floor_char_boundary(at));
        let mark = AnnotationKind::Primary.span(start..end).label(hint.as_deref());
        let text = if self.text.is_empty() { " " } else { &self.text };
        let snippet = Snippet::source(text).path(path).annotation(mark);
        Renderer::plain().render(&[level.primary_title(message).element(snippet)])
    }
}
