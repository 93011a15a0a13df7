//! Makes names into file names that Linux, macOS and Windows all take, since a CI job's files are
//! unpacked on any of them.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

/// In bytes. Escapes can triple a name, and many programs on Windows take no path of over 260.
const LONGEST: usize = 100;
const FORBIDDEN: &str = "<>:\"/\\|?*";
/// Windows takes these for devices, in any case and with any extension.
const DEVICES: &[&str] = &["con", "prn", "aux", "nul", "conin$", "conout$"];

/// A file name for each of `names`, which are to share a folder. One that every system takes stays
/// as it is. Those that a system would take for an earlier one get `.2`, `.3` and so on.
pub fn file_names<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut names: Vec<_> = names.into_iter().map(|name| (name, portable(name))).collect();
    let mut taken = HashSet::new();
    let to_number: Vec<_> = (names.iter_mut())
        .filter(|(name, file)| name != file || !taken.insert(folded(file)))
        .map(|(_, file)| file)
        .collect();
    for file in to_number {
        let (plain, mut number) = (file.clone(), 1);
        while !taken.insert(folded(file)) {
            number += 1;
            *file = format!("{plain}.{number}");
        }
    }
    names.into_iter().map(|(_, file)| file).collect()
}

/// Windows and macOS ignore case, and macOS also how an accent is encoded.
fn folded(file: &str) -> String {
    file.to_lowercase().to_uppercase().nfd().collect()
}

fn portable(name: &str) -> String {
    let mut file = escaped(name);
    if file.len() > LONGEST {
        let mut starts = (0..=LONGEST).rev().filter_map(|length| name.get(..length)).map(escaped);
        file = starts.find(|start| start.len() <= LONGEST).unwrap_or_default();
    }
    let stem = file.split('.').next().unwrap_or_default().trim_end_matches(' ');
    if stem.is_empty() || is_device(stem) {
        file.insert(stem.len(), '_');
    }
    file
}

/// As in a URL. A dot in front would hide the file or lead out of the folder, and Windows drops
/// dots and spaces at the end.
fn escaped(name: &str) -> String {
    let escape = |(at, c): (usize, char)| {
        let is_at_an_end = at == 0 || at + 1 == name.len();
        let is_refused = FORBIDDEN.contains(c) || c.is_control() || u32::from(c) & 0xfffe == 0xfffe;
        if is_refused || c == '%' || is_at_an_end && ". ".contains(c) {
            c.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect()
        } else {
            c.to_string()
        }
    };
    name.char_indices().map(escape).collect()
}

fn is_device(stem: &str) -> bool {
    let stem = stem.to_ascii_lowercase();
    let port = stem.strip_prefix("com").or(stem.strip_prefix("lpt"));
    DEVICES.contains(&stem.as_str())
        || port.is_some_and(|port| port.chars().count() == 1 && "0123456789¹²³".contains(port))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_changes_only_if_some_system_would_refuse_it() {
        for fine in ["late-join", "two words", "v1.2", "Café", "console", "com10", "a&b (c)"] {
            assert_eq!(file_names([fine]), [fine]);
        }
        for (name, file) in [
            ("what? a:b", "what%3F a%3Ab"),
            ("<\"*|>", "%3C%22%2A%7C%3E"),
            ("a/b\\c%", "a%2Fb%5Cc%25"),
            ("line\r\n\t\0", "line%0D%0A%09%00"),
            ("", "_"),
            (".", "%2E"),
            ("..", "%2E%2E"),
            ("etc.", "etc%2E"),
            (" both ", "%20both%20"),
            ("con", "con_"),
            ("NUL.txt", "NUL_.txt"),
            ("aux .1", "aux_ .1"),
            ("Com1", "Com1_"),
            ("lpt²", "lpt²_"),
        ] {
            assert_eq!(file_names([name]), [file]);
        }
    }

    #[test]
    fn a_long_name_is_cut_between_characters() {
        let (fits, long) = ("x".repeat(LONGEST), "x".repeat(LONGEST + 1));
        assert_eq!(file_names([&*fits]), [&*fits]);
        assert_eq!(file_names([&*long]), [&long[..LONGEST]]);
        assert_eq!(file_names([&*"語".repeat(90)]), ["語".repeat(33)]);
        assert_eq!(file_names([&*"?".repeat(90)]), ["%3F".repeat(33)]);
        assert!(file_names([&*"x.".repeat(200)])[0].ends_with('x'));
    }

    #[test]
    fn names_that_a_system_takes_for_one_are_numbered() {
        assert_eq!(file_names(["a", "A", "a", "a.2"]), ["a", "A.3", "a.4", "a.2"]);
        assert_eq!(file_names(["caf\u{e9}", "cafe\u{301}"]), ["caf\u{e9}", "cafe\u{301}.2"]);
        assert_eq!(file_names(["con", "con_"]), ["con_.2", "con_"]);
        let [one, other] = ["1", "2"].map(|end| "x".repeat(300) + end);
        let start = &one[..LONGEST];
        assert_eq!(file_names([&*one, &other]), [start, &format!("{start}.2")]);
    }
}
