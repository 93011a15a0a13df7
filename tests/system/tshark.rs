//! Our parsers and our packets, judged by tshark.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::docker::Lab;
use crate::needs::CAPTURES;
use crate::support::*;
use crate::tshark_fields::{FIELDS, Fields, ours, without_inner_ttl};

/// IGMP, DVMRP, OSPF and PIM version 2, but not mtrace, nor a fragment.
const CONTROL: &str = "ip.proto in {2, 89, 103} && !(igmp.type in {0x1e, 0x1f}) && !icmp \
    && !(pim.version == 1) && !(ip.proto == 103 && (ip.flags.mf#1 == 1 || ip.frag_offset#1 > 0))";

const OSPF: &str =
    "ospf database-description, ospf hello, ospf ls-ack, ospf ls-request, ospf ls-update";

fn tshark(file: &Path, filter: &str, arguments: &[&str]) -> String {
    // Left to guess, it takes a stream's datagram for some other protocol now and then.
    let options = "-o ip.check_checksum:TRUE -o udp.check_checksum:TRUE -d udp.port==5000,data";
    run(Command::new("tshark")
        .arg("-n")
        .arg("-r")
        .arg(file)
        .args(options.split(' '))
        .args(["-Y", filter])
        .args(arguments))
    .exits(0)
    .stdout
}

/// Compares every control message of a file, field by field, and returns their names.
fn compare(file: &Path) -> Vec<String> {
    let frames = labctl(&["decode", &file.display().to_string(), "--json"]).exits(0).json();
    let wanted = ["frame.number"]
        .into_iter()
        .chain(FIELDS.split_whitespace())
        .flat_map(|field| ["-e", field]);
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
            .split_whitespace()
            .zip(cells)
            .filter(|(_, cell)| !cell.is_empty())
            .map(|(name, cell)| (name, cell.split(',').map(decimal).collect::<Vec<_>>().join(",")))
            .collect();
        assert_eq!(ours(frame), without_inner_ttl(theirs), "{}: {frame}", file.display());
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
    let expected = "dvmrp ask-neighbors, dvmrp graft, dvmrp graft-ack, dvmrp neighbors, \
        dvmrp probe, dvmrp prune, dvmrp report, igmp leave, igmp query, igmp v1-report, \
        igmp v2-report, igmp v3-report";
    let expected = format!(
        "{expected}, {OSPF}, pim bootstrap, pim candidate-rp, pim graft, pim graft-ack, pim hello, \
        pim join-prune, pim register, pim register-stop"
    );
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
    let file = PathBuf::from(scratch.write("all.pcap", &all));
    // A datagram is in the joined file once for each network, which reassembly would take amiss.
    // tshark names a group-membership-LSA and reads its header, but calls its body unknown.
    // Without reassembly, the datagram in the first fragment of an encapsulation looks cut short.
    let faults = "ip.checksum.status == 0 || ((_ws.malformed || _ws.expert.severity >= warning) \
        && !(ip.flags.mf#1 == 1 && ip.proto#1 in {4, 7, 103}) && !(ospf.lsa.member && count(ospf.lsa.unknown_type) == count(_ws.expert))) \
        || igmp.checksum.status == 0 || dvmrp.checksum.status == 0 || udp.checksum.status == 0 \
        || pim.cksum.status == 0";
    assert_eq!(tshark(&file, faults, &["-o", "ip.defragment:FALSE"]), "");
    // The filter bites: the same file with a bit flipped in its first message has one fault.
    all[24 + 16 + 14 + 4] ^= 1;
    let damaged = PathBuf::from(scratch.write("damaged.pcap", all));
    assert_eq!(tshark(&damaged, faults, &["-c", "1"]).lines().count(), 1);
    distinct(compare(&file))
}

pub fn it_finds_no_fault_in_the_simulators_packets() {
    let expected = "dvmrp graft, dvmrp graft-ack, dvmrp probe, dvmrp prune, dvmrp report, \
        igmp leave, igmp query, igmp router-advertisement, igmp v1-report, igmp v2-report, \
        igmp v3-report";
    let pim = "pim assert, pim bootstrap, pim candidate-rp, pim graft, pim graft-ack, pim hello, \
        pim join-prune, pim register, pim register-stop, pim state-refresh";
    assert_eq!(judge(&passing_labs(), &["--runtime", "sim"]), format!("{expected}, {OSPF}, {pim}"));
}

pub fn it_finds_no_fault_in_the_packets_on_docker() {
    let lab = Lab::named("tshark");
    let seen = judge(
        &[repo("topologies/first.yaml")],
        &["--runtime", "docker", "--name", &lab.0, "--scenario", "graft", "--scenario", "leave"],
    );
    let expected = "dvmrp graft, dvmrp graft-ack, dvmrp probe, dvmrp prune, dvmrp report, \
        igmp leave, igmp query";
    assert!(seen.starts_with(expected), "{seen}");
}

pub fn it_reads_our_group_membership_lsas() {
    let (scratch, lab) = (Scratch::new(), repo("topologies/mospf-figure-1.yaml"));
    labctl(&[
        "test",
        &lab,
        "--runtime",
        "sim",
        "--scenario",
        "group-a",
        "--pcap",
        &scratch.path(""),
    ])
    .exits(0);
    let file = PathBuf::from(scratch.path("group-a/RT5-RT6.pcap"));
    let fields = ["-T", "fields", "-e", "ospf.lsa.id", "-e", "ospf.advrouter"];
    let lines =
        tshark(&file, "ospf.msg.lsupdate && ospf.lsa.member && ospf.v2.options.mc == 1", &fields);
    // RT2 and RT9 have a member on a stub network, and RT10 is the Designated Router of N6.
    assert_eq!(
        distinct(lines.lines().map(|line| line.replace('\t', " ")).collect()),
        "225.0.1.1 192.0.2.10, 225.0.1.1 192.0.2.2, 225.0.1.1 192.0.2.9"
    );
}
