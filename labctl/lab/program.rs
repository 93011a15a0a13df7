//! The user's own software on a node: `image` and `command`.

use super::{Fields, Reader, Yaml};

const LONGEST_IMAGE_NAME: usize = 400;
/// A command with any of these is for a shell.
const SHELL_SYNTAX: &str = "|&;<>()$`\\\"'*?[]#~\n";

#[derive(Debug)]
pub struct Program {
    /// With none, the command is a program of this machine.
    pub image: Option<String>,
    /// In place of the image's own.
    pub command: Option<Vec<String>>,
}

/// A router with a program takes no other option, since labctl cannot configure it.
pub(super) fn read(reader: &mut Reader, options: &Fields, others: &[&str]) -> Option<Program> {
    let image = options.get("image");
    image.or(options.get("command"))?;
    let what = if image.is_some() { "an `image`" } else { "a `command`" };
    let others = others.iter().filter(|key| !["image", "command"].contains(key));
    for (key, at) in others.filter_map(|key| Some((key, options.get(key)?))) {
        reader
            .problem(at, format!("labctl cannot give `{key}` to a router with {what}"))
            .hint("set it in that router's own configuration");
    }
    let command = options.get("command").and_then(|at| reader.command(at));
    let Some(at) = image else { return Some(Program { image: None, command }) };
    let is_name = |text: &&str| {
        text.starts_with(|c: char| c.is_ascii_alphanumeric())
            && text.len() <= LONGEST_IMAGE_NAME
            && !text.contains("..")
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:@".contains(c))
    };
    match reader.text(at)? {
        image if is_name(&image) => Some(Program { image: Some(image.into()), command }),
        other => reader.refuse(at, format!("\"{other}\" is not the name of an image")),
    }
}

impl Reader {
    /// A list is the program and its arguments. So are the words of a line, unless it needs a shell.
    pub fn command(&mut self, at: &Yaml) -> Option<Vec<String>> {
        let words: Vec<_> = match at.as_text() {
            Some(line)
                if line.contains(|c| SHELL_SYNTAX.contains(c))
                    || line.split_whitespace().next().is_some_and(|first| first.contains('=')) =>
            {
                ["/bin/sh", "-c", line].map(String::from).into()
            }
            Some(line) => line.split_whitespace().map(String::from).collect(),
            None => self.each(at, |reader, word| reader.text(word).map(String::from))?,
        };
        if words.is_empty() { self.refuse(at, "the command is empty") } else { Some(words) }
    }
}
