//! Our parsers and our packets, judged by tshark.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::docker::Lab;
use crate::needs::{CAPTURES, MORE_CAPTURES};
use crate::support::*;
use crate::tshark_fields::{FIELDS, Fields, ours, without_inner_ttl};
use crate::{tshark_ipv6, tshark_sessions};

/// IGMP, DVMRP, OSPF and PIM version 2, but not mtrace, nor a fragment.
const CONTROL: &str = "ip.proto in {2, 89, 103} && !(igmp.type in {0x1e, 0x1f}) && !icmp \
    && !(pim.version == 1) && !(ip.proto == 103 && (ip.flags.mf#1 == 1 || ip.frag_offset#1 > 0))";

/// MLD, OSPF, PIM up to State Refresh, echoes and neighbor discovery; no fragment, and no error with
/// the packet that it quotes.
const CONTROL_V6: &str = "ipv6 && !ip && !ipv6.fraghdr && !(icmpv6.type < 128) && (ospf \
    || pim.type <= 9 || icmpv6.type in {128..132, 135, 136, 143, 151})";

const OSPF: &str =
    "ospf database-description, ospf hello, ospf ls-ack, ospf ls-request, ospf ls-update";

pub fn tshark(file: &Path, filter: &str, arguments: &[&str]) -> String {
    // Left to guess, it takes a stream's datagram for some other protocol now and then.
    // In a joined file a segment is there once for each network, so TCP's numbers are not judged.
    let options = "-o ip.check_checksum:TRUE -o udp.check_checksum:TRUE -d udp.port==5000,data \
        -o tcp.check_checksum:TRUE -o tcp.analyze_sequence_numbers:FALSE";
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

/// Compares every control message of IPv4 in a file, field by field, and returns their names.
fn compare(file: &Path) -> Vec<String> {
    compare_by(file, CONTROL, FIELDS.split_whitespace().collect(), str::to_owned)
}

/// The same for IPv6, of the frames that pass one more filter.
fn compare_ipv6(file: &Path, filter: &str) -> Vec<String> {
    let fields = FIELDS.split_whitespace().chain(tshark_ipv6::FIELDS.split_whitespace());
    compare_by(file, &format!("{CONTROL_V6} && {filter}"), fields.collect(), tshark_ipv6::renamed)
}

fn compare_by(
    file: &Path,
    filter: &str,
    fields: Vec<&'static str>,
    their_name: fn(&str) -> String,
) -> Vec<String> {
    let frames = labctl(&["decode", &file.display().to_string(), "--json"]).exits(0).json();
    let wanted: Vec<_> = fields.iter().map(|field| format!("-e{}", their_name(field))).collect();
    let arguments = ["-Tfields", "-eframe.number"].into_iter().chain(wanted.iter().map(|it| &**it));
    let table = tshark(file, filter, &arguments.collect::<Vec<_>>());
    let decimal = |text: &str| match text.strip_prefix("0x") {
        Some(hex) => u32::from_str_radix(hex, 16).expect("a number").to_string(),
        None => text.replace("True", "1").replace("False", "0"),
    };
    let check = |line: &str| {
        let mut cells = line.split('\t');
        let frame = &frames
            [cells.next().and_then(|number| number.parse::<usize>().ok()).expect("a number") - 1];
        let theirs: Fields = (fields.iter().copied())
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

fn more_captures() -> impl Iterator<Item = PathBuf> {
    let files = files_in(std::env::var_os(MORE_CAPTURES).expect("the folder"));
    files.into_iter().filter(|file| file.extension().is_some_and(|it| it == "pcap"))
}

pub fn other_implementations_sessions_decode_to_its_values() {
    let names = more_captures().flat_map(|file| tshark_sessions::compare(&file));
    let expected = "bgp keepalive, bgp notification, bgp open, bgp update, \
        bgp update ipv4 multicast, bgp update ipv4 unicast, bgp update ipv6 unicast, \
        msdp keepalive, msdp source-active";
    assert_eq!(distinct(names.collect()), expected);
}

pub fn other_implementations_ipv6_decodes_to_its_values() {
    // One Graft there has nothing after its checksum.
    let names =
        more_captures().flat_map(|file| compare_ipv6(&file, "!(pim.type == 6 && ipv6.plen == 4)"));
    let expected = format!(
        "icmpv6 neighbor-advertisement, icmpv6 neighbor-solicitation, mld query, mld v2-report, \
        {OSPF}, pim assert, pim bootstrap, pim candidate-rp, pim hello, pim join-prune, \
        pim register, pim register-stop"
    );
    assert_eq!(distinct(names.collect()), expected);
}

/// Runs labs, and joins all their captures into one file, since tshark is slow to start. It must
/// find no fault there.
fn capture(scratch: &Scratch, labs: &[String], arguments: &[&str]) -> PathBuf {
    let mut all = Vec::new();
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
    // It warns of every reset of TCP, by which a router refuses or gives up a connection. On a
    // peering it also notes the TTL of 1.
    let faults = "ip.checksum.status == 0 || ((_ws.malformed || _ws.expert.severity >= warning) \
        && !(tcp.flags.reset == 1 && (count(_ws.expert) == 1 || (ip.ttl.too_small && count(_ws.expert) == 2))) \
        && !(ip.flags.mf#1 == 1 && ip.proto#1 in {4, 7, 103}) && !(ipv6.fraghdr.more == 1) && !(ospf.lsa.member && count(ospf.lsa.unknown_type) == count(_ws.expert))) \
        || igmp.checksum.status == 0 || dvmrp.checksum.status == 0 || udp.checksum.status == 0 \
        || pim.cksum.status == 0 || tcp.checksum.status == 0 || icmpv6.checksum.status == 0";
    assert_eq!(tshark(&file, faults, &["-oip.defragment:FALSE", "-oipv6.defragment:FALSE"]), "");
    // The filter bites: the same file with a bit flipped in its first message has one fault.
    all[24 + 16 + 14 + 4] ^= 1;
    let damaged = PathBuf::from(scratch.write("damaged.pcap", all));
    assert_eq!(tshark(&damaged, faults, &["-c", "1"]).lines().count(), 1);
    file
}

/// Returns the names of the labs' messages in each family.
fn judge(labs: &[String], arguments: &[&str]) -> [String; 2] {
    let scratch = Scratch::new();
    let file = capture(&scratch, labs, arguments);
    [compare(&file), compare_ipv6(&file, "ipv6")].map(distinct)
}

pub fn it_finds_no_fault_in_our_sessions() {
    let labs = [
        "topologies/msdp.yaml",
        "tests/labs/sim/systems-both-families.yaml",
        "tests/labs/sim/systems-faults.yaml",
    ];
    let scratch = Scratch::new();
    let file = capture(&scratch, &labs.map(repo), &["--runtime", "sim"]);
    let expected = "bgp keepalive, bgp notification, bgp open, bgp update, \
        bgp update ipv4 multicast, bgp update ipv4 unicast, bgp update ipv6 multicast, \
        bgp update ipv6 unicast, msdp keepalive, msdp source-active, msdp source-active with data";
    assert_eq!(distinct(tshark_sessions::compare(&file)), expected);
}

pub fn it_finds_no_fault_in_the_simulators_packets() {
    let expected = "dvmrp graft, dvmrp graft-ack, dvmrp probe, dvmrp prune, dvmrp report, \
        igmp leave, igmp query, igmp router-advertisement, igmp v1-report, igmp v2-report, \
        igmp v3-report";
    let pim = "pim assert, pim bootstrap, pim candidate-rp, pim graft, pim graft-ack, pim hello, \
        pim join-prune, pim register, pim register-stop, pim state-refresh";
    let of_ipv6 = "icmpv6 echo-reply, icmpv6 echo-request, icmpv6 neighbor-advertisement, \
        icmpv6 neighbor-solicitation, mld done, mld query, mld router-advertisement, mld v1-report, \
        mld v2-report";
    let expected = [expected, of_ipv6].map(|own| format!("{own}, {OSPF}, {pim}"));
    assert_eq!(judge(&passing_labs(), &["--runtime", "sim"]), expected);
}

pub fn it_finds_no_fault_in_the_packets_on_docker() {
    let lab = Lab::named("tshark");
    let [seen, _] = judge(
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
