//! Names a file of another format that was given as a lab, in place of a list of unknown keys.
//!
//! A text is looked at only after the lab reader has refused it, so no lab is ever taken for one.

use std::path::Path;

use router_keys::Value;

use crate::{Failure, Source, yaml};

/// What the file is, and what to do.
struct Format(&'static str, &'static str);

const REWRITE: &str = "list its nodes under `routers` and `hosts`, and its links under a domain's \
    `networks`; `labctl new` writes a lab to start from";

const CONTAINERLAB: Format = Format("a containerlab topology", REWRITE);
const NETLAB: Format = Format("a netlab topology", REWRITE);
const KATHARA: Format = Format(
    "a Kathará or Netkit lab",
    "list its devices under `routers` and `hosts`, and its collision domains under a domain's \
    `networks`; `labctl new` writes a lab to start from",
);
const COMPOSE: Format = Format(
    "a Docker Compose file",
    "list its services under `hosts`, each with its `image`, and its networks under a domain's \
    `networks`; `labctl new` writes a lab to start from",
);
const ROUTER: Format = Format(
    "the configuration of one router",
    "run it with `router --config FILE`, or start a lab with `labctl new`",
);
const VENDOR_ROUTER: Format = Format(
    "the configuration of another router, such as FRR or Cisco IOS",
    "a lab can run such a router as a node with an `image`; `labctl new` writes a lab to start from",
);
const CAPTURE: Format = Format("a packet capture", "read it with `labctl decode FILE`");
const GZIP: Format = Format(
    "a file that is compressed with gzip",
    "unpack it with `gunzip`, or if it is a capture, read it with `labctl decode FILE`",
);
const ZIP: Format = Format("a zip archive", "unpack it, and name the lab file in it");

impl Format {
    fn refuse(&self, path: impl std::fmt::Display) -> Failure {
        Failure::input(format!("{path} is {}, not a labctl lab file\n  help: {}", self.0, self.1))
    }
}

/// A Kathará lab is a folder.
pub(super) fn folder(path: &Path) -> Option<Failure> {
    path.join("lab.conf").is_file().then(|| KATHARA.refuse(path.display()))
}

/// No YAML file starts as these do.
pub(super) fn binary(path: &Path, bytes: &[u8]) -> Option<Failure> {
    let format = match bytes {
        [0x1f, 0x8b, ..] => GZIP,
        [b'P', b'K', 3, 4, ..] => ZIP,
        // The three kinds of pcap, in either byte order, and then pcapng.
        [0xa1, 0xb2, 0xc3, 0xd4, ..] | [0xd4, 0xc3, 0xb2, 0xa1, ..] => CAPTURE,
        [0xa1, 0xb2, 0x3c, 0x4d, ..] | [0x4d, 0x3c, 0xb2, 0xa1, ..] => CAPTURE,
        [0xa1, 0xb2, 0xcd, 0x34, ..] | [0x34, 0xcd, 0xb2, 0xa1, ..] => CAPTURE,
        [0x0a, 0x0d, 0x0d, 0x0a, _, _, _, _, 0x1a, 0x2b, 0x3c, 0x4d, ..] => CAPTURE,
        [0x0a, 0x0d, 0x0d, 0x0a, _, _, _, _, 0x4d, 0x3c, 0x2b, 0x1a, ..] => CAPTURE,
        _ => return None,
    };
    Some(format.refuse(path.display()))
}

/// For a text that the lab reader has refused.
pub fn other_format(source: &Source) -> Option<Failure> {
    let keys = top_keys(&source.text);
    let has = |names: &[&str]| keys.iter().any(|key| names.contains(&key.as_str()));
    let format = if has(&["routers", "hosts"]) {
        // A lab with a mistake in it, which the reader's own problems point to.
        None
    } else if has(&["domains"]) {
        has(&["interfaces"]).then_some(ROUTER)
    } else {
        by_keys(has).or_else(|| by_lines(&source.text))
    };
    Some(format?.refuse(source.path.as_deref()?))
}

/// A template is not YAML until it is filled in, so failing that, they are the words that start a
/// line. Of netlab's `defaults.device`, the first word counts.
fn top_keys(text: &str) -> Vec<String> {
    let first_word = |key: &str| key.split('.').next().unwrap_or_default().to_owned();
    match yaml::parse(text, &mut Vec::new()).map(|root| root.value) {
        Some(Value::Map(map)) => {
            map.iter().filter_map(|it| it.0.as_text()).map(first_word).collect()
        }
        _ => text
            .lines()
            .filter_map(|line| line.split_once(':'))
            .map(|it| first_word(it.0))
            .collect(),
    }
}

fn by_keys(has: impl Fn(&[&str]) -> bool) -> Option<Format> {
    Some(if has(&["apiVersion"]) && has(&["kind"]) {
        Format("a Kubernetes manifest", "start a lab with `labctl new`")
    } else if has(&["topology"]) && has(&["project_id"]) {
        Format("a GNS3 project", REWRITE)
    } else if has(&["topology"]) {
        CONTAINERLAB
    } else if has(&["services"]) {
        COMPOSE
    } else if has(&["nodes"]) && has(&["lab"]) {
        Format("a Cisco Modeling Labs topology", REWRITE)
    } else if has(&["nodes"]) && has(&["directed", "multigraph", "edges"]) {
        Format("a graph of nodes and edges", REWRITE)
    } else if has(&["nodes"]) && has(&["links", "defaults", "module", "provider", "groups"])
        || has(&["defaults", "provider"]) && has(&["module", "plugin", "links", "groups"])
    {
        NETLAB
    } else {
        return None;
    })
}

fn by_lines(text: &str) -> Option<Format> {
    let lines = || text.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    let any_starts = |starts: &[&str]| lines().any(|it| starts.iter().any(|s| it.starts_with(s)));
    let is_xml = text.trim_start().starts_with('<');
    // GML opens with `graph [`, and DOT with `graph NAME {`.
    let opens_graph = lines().any(|it| it.split([' ', '\t', '[', '{']).next() == Some("graph"));
    Some(if is_xml && text.contains("<graphml") {
        Format("a GraphML graph", REWRITE)
    } else if is_xml && text.contains("<lab ") {
        Format("an EVE-NG lab", REWRITE)
    } else if is_xml {
        Format("an XML or HTML file", "start a lab with `labctl new`")
    } else if lines().any(is_kathara_line) {
        KATHARA
    } else if any_starts(&["digraph ", "digraph{", "strict "]) || opens_graph && text.contains('{')
    {
        Format("a Graphviz DOT graph", REWRITE)
    } else if opens_graph && text.contains('[') && text.contains("node") {
        Format("a GML graph", REWRITE)
    } else if any_starts(&["from mininet", "import mininet"]) {
        Format("a Mininet script", REWRITE)
    } else if any_starts(&["frr version ", "router ospf", "ip pim ", "ip multicast-routing"]) {
        VENDOR_ROUTER
    } else {
        return None;
    })
}

/// `pc1[0]=A`, or `LAB_DESCRIPTION="..."`.
fn is_kathara_line(line: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
    };
    let Some(name) = line.split_once('=').map(|(name, _)| name.trim_end()) else { return false };
    match name.strip_suffix(']').and_then(|name| name.split_once('[')) {
        Some((device, option)) => is_word(device) && is_word(option),
        None => name.starts_with("LAB_") && is_word(name),
    }
}
