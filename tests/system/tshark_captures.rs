//! The captures that the tests of `decode` make, judged by tshark.

// The simulator's tests use the rest.
#[allow(dead_code)]
#[path = "../support/captures.rs"]
mod captures;

use std::process::Command;

use serde_json::Value;

use crate::support::*;
use captures::*;

/// For each frame, what `decode` says, and tshark's values of `fields`.
fn both(bytes: &[u8], fields: &[&str]) -> Vec<(Value, Vec<String>)> {
    let scratch = Scratch::new();
    let file = scratch.write("capture", bytes);
    let mut tshark = Command::new("tshark");
    // Linux's port for VXLAN belongs to another protocol.
    tshark.args(["-n", "-r", &file, "-d", "udp.port==8472,vxlan", "-T", "fields"]);
    let table = run(tshark.args(fields.iter().flat_map(|field| ["-e", field]))).exits(0).stdout;
    let ours = labctl(&["decode", &file, "--json"]).exits(0).json();
    assert_eq!(ours.len(), table.lines().count());
    ours.into_iter()
        .zip(table.lines().map(|line| line.split('\t').map(Into::into).collect()))
        .collect()
}

/// As tshark prints a field.
fn cell(value: &Value) -> String {
    if value.is_null() { String::new() } else { value.to_string().replace(['[', ']', '"'], "") }
}

pub fn it_reads_each_form_of_file_as_we_do() {
    for (name, bytes) in files() {
        let frames = both(&bytes, &["frame.time_relative", "igmp.maddr"]);
        for ((_, theirs), time) in frames.iter().zip(TIMES) {
            assert_eq!((theirs[0].parse(), theirs[1].as_str()), (Ok(time), GROUP), "{name}");
        }
        assert_eq!(frames.len(), TIMES.len(), "{name}");
    }
}

pub fn it_finds_the_same_in_each_link_and_tunnel() {
    let fields = [
        ("igmp.maddr", "group"),
        ("mpls.label", "mpls_labels"),
        ("fr.dlci", "dlci"),
        ("erspan.spanid", "erspan_session"),
    ];
    let file = pcapng(wrapped_reports().iter().map(|(link, frame, _)| (*link, &frame[..])));
    for (ours, theirs) in both(&file, &fields.map(|(theirs, _)| theirs)) {
        assert_eq!(theirs, fields.map(|(_, field)| cell(&ours[field])), "{ours}");
    }
    let file = pcapng(other_protocols().iter().map(|(link, frame, _)| (*link, &frame[..])));
    for (ours, theirs) in both(&file, &["frame.protocols"]) {
        assert!(theirs[0].split(':').any(|name| ours["protocol"] == name), "{ours}: {theirs:?}");
    }
    let file = pcapng(ospf_with_other_lsas().iter().map(|frame| (1, &frame[..])));
    for (ours, theirs) in both(&file, &["ospf.lsa"]) {
        let lsas = ["lsas", "headers", "requests"].iter().find_map(|list| ours[list].as_array());
        let types = lsas.expect("a list").iter().map(|lsa| lsa["type"].clone()).collect();
        assert_eq!(theirs, [cell(&types)]);
    }
}
