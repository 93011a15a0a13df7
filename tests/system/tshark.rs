//! Our parsers and our packets, judged by tshark.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::process::Command;

use ipnet::Ipv4Net;
use serde_json::Value;

use crate::docker::Lab;
use crate::needs::CAPTURES;
use crate::support::*;

/// IGMP and DVMRP, but not mtrace.
const CONTROL: &str = "ip.proto == 2 && !(igmp.type in {0x1e, 0x1f}) && !icmp && !pim";
const FIELDS: &str = "ip.src ip.dst ip.ttl igmp.type igmp.version igmp.max_resp igmp.s igmp.qrv igmp.qqic \
    igmp.record_type igmp.maddr igmp.saddr dvmrp.v3.code dvmrp.capabilities dvmrp.maj_ver dvmrp.min_ver dvmrp.genid \
    dvmrp.neighbor dvmrp.netmask dvmrp.saddr dvmrp.metric dvmrp.maddr dvmrp.lifetime dvmrp.local dvmrp.threshold dvmrp.flag.querier";

type Fields = BTreeMap<&'static str, String>;

fn tshark(file: &Path, filter: &str, arguments: &[&str]) -> String {
    let checksums = ["-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"];
    run(Command::new("tshark")
        .arg("-n")
        .arg("-r")
        .arg(file)
        .args(checksums)
        .args(["-Y", filter])
        .args(arguments))
    .exits(0)
    .stdout
}

/// Our reading of a frame, under tshark's names and with numbers in decimal.
fn ours(frame: &Value) -> Fields {
    let mut fields = Fields::new();
    let mut add = |name, value: &Value| {
        for value in value
            .as_array()
            .map_or(std::slice::from_ref(value), Vec::as_slice)
            .iter()
            .filter(|value| !value.is_null())
        {
            let text = value
                .as_bool()
                .map_or(value.to_string().replace('"', ""), |flag| u8::from(flag).to_string());
            fields.entry(name).and_modify(|list| *list += &format!(",{text}")).or_insert(text);
        }
    };
    let items = |name: &str| frame[name].as_array().cloned().unwrap_or_default();
    let code = |names: &[&str], name: &Value| {
        Value::from(names.iter().position(|known| name == known).expect("a known name") + 1)
    };
    let mut copy = Vec::from([("ip.src", "src"), ("ip.dst", "dst"), ("ip.ttl", "ttl")]);
    let message = frame["message"].as_str().unwrap_or_else(|| panic!("{frame}"));
    if frame["protocol"] == "dvmrp" {
        add(
            "dvmrp.v3.code",
            &code(
                &[
                    "probe",
                    "report",
                    "",
                    "",
                    "ask-neighbors",
                    "neighbors",
                    "prune",
                    "graft",
                    "graft-ack",
                ],
                &frame["message"],
            ),
        );
        copy.extend([
            ("dvmrp.maj_ver", "major_version"),
            ("dvmrp.min_ver", "minor_version"),
            ("dvmrp.genid", "generation_id"),
        ]);
        copy.extend([
            ("dvmrp.neighbor", "neighbors"),
            ("dvmrp.saddr", "source"),
            ("dvmrp.maddr", "group"),
        ]);
        copy.extend([("dvmrp.lifetime", "lifetime"), ("dvmrp.netmask", "netmask")]);
        copy.extend(
            ["probe", "neighbors"]
                .contains(&message)
                .then_some(("dvmrp.capabilities", "capabilities")),
        );
        let mut last_mask = None;
        for route in items("routes") {
            let network: Ipv4Net =
                route["network"].as_str().and_then(|text| text.parse().ok()).expect("a prefix");
            if last_mask.replace(network.netmask()) != Some(network.netmask()) {
                // tshark shows the default route as 0.0.0.0/8, against §3.4.2 of the draft.
                let shown = network.netmask() | Ipv4Addr::new(255, 0, 0, 0);
                add("dvmrp.netmask", &shown.to_string().into());
            }
            add("dvmrp.saddr", &network.addr().to_string().into());
            add("dvmrp.metric", &route["metric"]);
        }
        for interface in items("interfaces") {
            for (theirs, name) in [
                ("dvmrp.local", "address"),
                ("dvmrp.metric", "metric"),
                ("dvmrp.threshold", "threshold"),
                ("dvmrp.neighbor", "neighbors"),
            ] {
                add(theirs, &interface[name]);
            }
            add(
                "dvmrp.flag.querier",
                &interface["flags"].as_u64().map(|flags| flags & 0x40 != 0).into(),
            );
        }
    } else {
        let (kind, version) = match message {
            "query" => (0x11, frame["version"].as_u64()),
            "v1-report" => (0x12, Some(1)),
            "v2-report" => (0x16, Some(2)),
            "leave" => (0x17, Some(2)),
            "v3-report" => (0x22, Some(3)),
            _ => (0x30, None),
        };
        add("igmp.type", &kind.into());
        add("igmp.version", &version.into());
        copy.extend([("igmp.maddr", "group"), ("igmp.saddr", "sources")]);
        match (message, version) {
            ("query", Some(3)) => copy.extend([
                ("igmp.max_resp", "max_response"),
                ("igmp.s", "suppress"),
                ("igmp.qrv", "robustness"),
                ("igmp.qqic", "query_interval"),
            ]),
            ("query", Some(2)) => copy.push(("igmp.max_resp", "max_response")),
            (_, Some(2)) => add("igmp.max_resp", &0.into()),
            _ => {}
        }
        if message == "query" && frame["group"].is_null() {
            add("igmp.maddr", &"0.0.0.0".into());
        }
        for record in items("records") {
            add(
                "igmp.record_type",
                &code(
                    &["is-include", "is-exclude", "to-include", "to-exclude", "allow", "block"],
                    &record["kind"],
                ),
            );
            add("igmp.maddr", &record["group"]);
            add("igmp.saddr", &record["sources"]);
        }
    }
    copy.into_iter().for_each(|(theirs, name)| add(theirs, &frame[name]));
    fields
}

/// Compares every control message of a file, field by field, and returns their names.
fn compare(file: &Path) -> Vec<String> {
    let frames = labctl(&["decode", &file.display().to_string(), "--json"]).exits(0).json();
    let wanted =
        ["frame.number"].into_iter().chain(FIELDS.split(' ')).flat_map(|field| ["-e", field]);
    let table =
        tshark(file, CONTROL, &["-T", "fields"].into_iter().chain(wanted).collect::<Vec<_>>());
    let decimal = |text: &str| match text.strip_prefix("0x") {
        Some(hex) => u32::from_str_radix(hex, 16).expect("a number").to_string(),
        None => text.replace("True", "1").replace("False", "0"),
    };
    let check = |line: &str| {
        let mut cells = line.split('\t');
        let frame = &frames
            [cells.next().and_then(|number| number.parse::<usize>().ok()).expect("a number") - 1];
        let theirs: Fields = FIELDS
            .split(' ')
            .zip(cells)
            .filter(|(_, cell)| !cell.is_empty())
            .map(|(name, cell)| (name, decimal(cell)))
            .collect();
        assert_eq!(ours(frame), theirs, "{}: {frame}", file.display());
        format!("{} {}", frame["protocol"], frame["message"]).replace('"', "")
    };
    table.lines().map(check).collect()
}

fn distinct(mut names: Vec<String>) -> String {
    names.sort();
    names.dedup();
    names.join(", ")
}

pub fn other_implementations_messages_decode_to_its_values() {
    let is_capture = |file: &&PathBuf| {
        file.extension().is_some_and(|extension| extension == "pcap" || extension == "pcapng")
    };
    let files = files_in(std::env::var_os(CAPTURES).expect("the folder"));
    let expected = "dvmrp ask-neighbors, dvmrp graft, dvmrp graft-ack, dvmrp neighbors, dvmrp probe, dvmrp prune, dvmrp report, \
        igmp leave, igmp query, igmp v1-report, igmp v2-report, igmp v3-report";
    assert_eq!(
        distinct(files.iter().filter(is_capture).flat_map(|file| compare(file)).collect()),
        expected
    );
}

/// Runs labs, and joins all their captures into one file, since tshark is slow to start.
fn judge(labs: &[String], arguments: &[&str]) -> String {
    let (scratch, mut all) = (Scratch::new(), Vec::new());
    for (index, lab) in labs.iter().enumerate() {
        let folder = scratch.path(&index.to_string());
        labctl(&[&["test", lab, "--pcap", &folder], arguments].concat()).exits(0);
        for file in files_in(folder).into_iter().flat_map(files_in) {
            const FILE_HEADER: usize = 24;
            let skip = if all.is_empty() { 0 } else { FILE_HEADER };
            all.extend(&std::fs::read(file).expect("a capture")[skip..]);
        }
    }
    let file = PathBuf::from(scratch.write("all.pcap", all));
    // A datagram is in the joined file once for each network, which reassembly would take amiss.
    let faults = "_ws.malformed || _ws.expert.severity >= warning || ip.checksum.status == 0 || igmp.checksum.status == 0 \
        || dvmrp.checksum.status == 0 || udp.checksum.status == 0";
    assert_eq!(tshark(&file, faults, &["-o", "ip.defragment:FALSE"]), "");
    distinct(compare(&file))
}

pub fn it_finds_no_fault_in_the_simulators_packets() {
    let expected = "dvmrp graft, dvmrp graft-ack, dvmrp probe, dvmrp prune, dvmrp report, \
        igmp leave, igmp query, igmp router-advertisement, igmp v1-report, igmp v2-report, igmp v3-report";
    assert_eq!(judge(&passing_labs(), &["--runtime", "sim"]), expected);
}

pub fn it_finds_no_fault_in_the_packets_on_docker() {
    let lab = Lab::named("tshark");
    let seen = judge(
        &[repo("topologies/first.yaml")],
        &["--runtime", "docker", "--name", &lab.0, "--scenario", "graft", "--scenario", "leave"],
    );
    assert!(seen.starts_with("dvmrp graft, dvmrp graft-ack, dvmrp probe, dvmrp prune, dvmrp report, igmp leave, igmp query"), "{seen}");
}
