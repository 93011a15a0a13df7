//! The user's own software on a node: `image` and `command`.

use router_keys::{Keys, Kind, Reader, Shape, Yaml, keys};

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

keys! {
    pub(super) struct ProgramKeys for "a node" {
        /// An image that Docker already has.
        image: String = Kind::new(Shape::TEXT, read_image),
        /// In place of the image's own. With no image, a program of this machine, for
        /// `--runtime netns`.
        command: Vec<String> = command(),
    }
}

/// `barred` are the keys that the node cannot have beside a program, since labctl cannot
/// configure one.
pub(super) fn read(reader: &mut Reader, options: &Yaml, barred: fn() -> Keys) -> Option<Program> {
    let ProgramKeys { image, command } = ProgramKeys::within(options);
    image.at.or(command.at)?;
    let what = if image.at.is_some() { "an `image`" } else { "a `command`" };
    for (key, at) in barred().given(options).filter(|(key, _)| !ProgramKeys::keys().has(key)) {
        reader
            .problem(at, format!("labctl cannot give `{key}` to a router with {what}"))
            .hint("set it in that router's own configuration");
    }
    let command = command.read(reader);
    let image = if image.at.is_some() { Some(image.read(reader)?) } else { None };
    Some(Program { image, command })
}

fn read_image(reader: &mut Reader, at: &Yaml) -> Option<String> {
    let text = reader.text(at)?;
    let is_name = text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text.len() <= LONGEST_IMAGE_NAME
        && !text.contains("..")
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:@".contains(c));
    if !is_name {
        return reader.refuse(at, format!("\"{text}\" is not the name of an image"));
    }
    Some(text.into())
}

/// A list is the program and its arguments. So are the words of a line, unless it needs a shell.
pub fn command() -> Kind<Vec<String>> {
    let needs_shell = |line: &str| {
        line.contains(|c| SHELL_SYNTAX.contains(c))
            || line.split_whitespace().next().is_some_and(|first| first.contains('='))
    };
    let words = move |reader: &mut Reader, at: &Yaml| match at.as_text() {
        Some(line) if needs_shell(line) => Some(["/bin/sh", "-c", line].map(String::from).into()),
        Some(line) => Some(line.split_whitespace().map(String::from).collect()),
        None => reader.each(at, |reader, word| reader.text(word).map(String::from)),
    };
    Kind::new(Shape::one_or_more(Shape::TEXT), words)
        .only(|words| !words.is_empty(), "the command is empty")
}
