//! What is wrong with an input file: where, what, and what to do.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::Source;

const MOST_SHOWN: usize = 20;

pub struct Problem {
    span: Range<usize>,
    message: String,
    hint: Option<String>,
}

impl Problem {
    pub fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), hint: None }
    }

    pub fn hint(&mut self, hint: impl Into<String>) -> &mut Self {
        self.hint = Some(hint.into());
        self
    }

    /// Hints at the nearest of `choices`, or lists them if they are few.
    pub fn suggest<'a>(&mut self, typed: &str, choices: impl IntoIterator<Item = &'a str>) {
        let choices: Vec<_> = choices.into_iter().collect();
        let typed: String = typed.to_lowercase().chars().take(80).collect();
        let distance = |choice: &&&str| strsim::damerau_levenshtein(&typed, &choice.to_lowercase());
        let nearest =
            choices.iter().min_by_key(distance).filter(|c| distance(c) <= typed.len().div_ceil(3));
        match nearest {
            Some(nearest) => self.hint = Some(format!("did you mean \"{nearest}\"?")),
            None if (1..=24).contains(&choices.len()) => {
                self.hint = Some(format!("use one of: {}", choices.join(", ")))
            }
            None => {}
        }
    }

    fn render(&self, source: &Source, level: Level) -> String {
        let Some(path) = source.path.as_deref() else {
            let hint = self.hint.as_ref().map(|hint| format!("; {hint}"));
            return format!("error: {}{}", self.message, hint.unwrap_or_default());
        };
        let [start, end] =
            [self.span.start, self.span.end].map(|at| source.text.floor_char_boundary(at));
        let mark = AnnotationKind::Primary.span(start..end).label(self.hint.as_deref());
        let text = if source.text.is_empty() { " " } else { &source.text };
        let report = level
            .primary_title(&self.message)
            .element(Snippet::source(text).path(path).annotation(mark));
        Renderer::plain().render(&[report])
    }
}

/// Whether a problem found now would still be shown, and so is worth a suggestion.
pub(super) fn is_shown(problems: &[Problem]) -> bool {
    problems.len() < MOST_SHOWN
}

pub(super) fn render(source: &Source, mut problems: Vec<Problem>, level: Level) -> String {
    let more = problems.split_off(problems.len().min(MOST_SHOWN)).len();
    problems.sort_by_key(|problem| problem.span.start);
    problems.dedup_by(|a, b| (&a.span, &a.message) == (&b.span, &b.message));
    let shown = problems.iter().map(|problem| problem.render(source, level.clone()));
    shown.chain((more > 0).then(|| format!("... and {more} more"))).collect::<Vec<_>>().join("\n\n")
}
