//! What is wrong with an input file: where, what, and what to do.

use std::ops::Range;

/// Of a file's problems, the first so many are shown.
pub const MOST_SHOWN: usize = 20;

pub struct Problem {
    pub span: Range<usize>,
    pub message: String,
    pub hint: Option<String>,
}

impl Problem {
    pub fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), hint: None }
    }

    pub fn hint(&mut self, hint: impl Into<String>) {
        self.hint = Some(hint.into());
    }

    /// Hints at the nearest of `choices`, or lists them if they are few.
    pub(crate) fn suggest(&mut self, typed: &str, choices: &[&str]) {
        let typed: String = typed.to_lowercase().chars().take(80).collect();
        let distance = |choice: &&&str| strsim::damerau_levenshtein(&typed, &choice.to_lowercase());
        let nearest =
            choices.iter().min_by_key(distance).filter(|c| distance(c) <= typed.len().div_ceil(3));
        match nearest {
            Some(nearest) => self.hint(format!("did you mean \"{nearest}\"?")),
            None if (1..=24).contains(&choices.len()) => {
                self.hint(format!("use one of: {}", choices.join(", ")))
            }
            None => {}
        }
    }
}
