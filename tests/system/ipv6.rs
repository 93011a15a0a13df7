//! What is different in IPv6 for the nodes of a real lab, and for the machine under them.

use std::collections::BTreeSet;
use std::fs::File;
use std::process::Command;

use pcap_file::pcap::PcapReader;
use router_wire::ethernet;
use router_wire::ip::Packet;

use crate::docker::{Lab, TINY, docker};
use crate::images::image;
use crate::netns_programs::{iperf_crosses, start_on};
use crate::support::*;
use crate::user::User;

/// The fragments of its stream fill a frame, and are too big for a Register.
const SMALL: &str = "
ip: 6
routers: [r1, r2]
hosts: [source, laptop]
domains:
  lab: {protocol: pim-sm, rp: r2, networks: {studio: [r1, source], core: [r1, r2], lan: [r2, laptop]}}
scenarios:
  flows:
    - join: {host: laptop, group: &g ff05::1:1}
    - send: {host: source, group: *g, size: 3000, ttl: 9, tos: 184}
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, core, lan]}
    - expect-ping: {from: [source, r1], to: [laptop, r2]}
";

fn dual_stack() -> String {
    SMALL.replace("ip: 6", "ip: [4, 6]")
}

/// Those in the captures of a scenario.
fn frames_in(folder: &str) -> Vec<Vec<u8>> {
    let mut all = Vec::new();
    for file in files_in(folder) {
        let mut frames = PcapReader::new(File::open(file).expect("a file")).expect("a capture");
        while let Some(frame) = frames.next_packet() {
            all.push(frame.expect("a frame").data().to_vec());
        }
    }
    assert!(all.len() > 50, "{all:?}");
    all
}

fn ipv6_in(frame: &[u8]) -> Option<Packet<'_>> {
    let (header, payload) = ethernet::Header::parse(frame).expect("a frame");
    (header.ether_type == ethernet::IPV6).then(|| Packet::parse(payload).expect("a packet"))
}

/// `on` runs a line of plain words on a node.
fn a_host_has_only_what_the_lab_gives_it(on: impl Fn(&str, &str) -> Ran) {
    let addresses = |node| {
        let lines = on(node, "ip -oneline address").exits(0).stdout;
        let words = lines.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let of_lab = words.filter(|it| it[1] != "lo").map(|it| format!("{} {}", it[1], it[3]));
        of_lab.collect::<Vec<_>>().join(", ")
    };
    assert_eq!(addresses("laptop"), "lab0 2001:db8:1:2::2/64, lab0 fe80::1:2:0:2/64");
    let of_router = "lab0 2001:db8:1::1/128, lab0 2001:db8:1:1::1/128, lab0 fe80::1:0:0:1/64";
    assert_eq!(addresses("r1"), of_router);
    for node in ["laptop", "r2"] {
        on(node, "ip -6 route get ff05::7").exits(0).prints("dev lab0");
        let counter = on(node, "grep Icmp6OutRouterSolicits /proc/net/snmp6").exits(0).stdout;
        assert_eq!(counter.split_whitespace().last(), Some("0"));
    }
}

fn kept_after_its_test(runtime: &str) -> Lab {
    let (lab, scratch) = (Lab::named(&format!("only-ipv6-{runtime}")), Scratch::new());
    let (file, out) = (scratch.write("lab.yaml", SMALL), scratch.path("out"));
    labctl(&["test", &file, "--runtime", runtime, "--name", &lab.0, "--keep", "--pcap", &out])
        .exits(0);
    let frames = frames_in(&format!("{out}/flows"));
    let packets = frames.iter().map(|frame| ipv6_in(frame).expect("nothing but IPv6"));
    let stream = packets.filter(|it| it.is_fragment() && it.destination().is_multicast());
    let marks: BTreeSet<_> = stream.map(|it| (it.ttl(), it.tos())).collect();
    assert_eq!(marks, [(9, 184), (8, 184), (7, 184)].into());
    lab.verb("status").exits(0).prints("converged").prints("2001:db8:1:2::2");
    lab.verb("capture lan --count 20").exits(0).prints("2001:db8:1::2 > ff05::1:1");
    lab
}

pub fn a_lab_in_namespaces_has_nothing_else() {
    let lab = kept_after_its_test("netns");
    a_host_has_only_what_the_lab_gives_it(|node, words| {
        run(Command::new(LABCTL).args(["exec", "--lab", &lab.0, node]).args(words.split(' ')))
    });
}

pub fn a_lab_on_docker_has_nothing_else() {
    let lab = kept_after_its_test("docker");
    // The process IDs of an Engine in namespaces of its own mean nothing here.
    if std::env::var_os(crate::engines::AGAIN).is_some() {
        return;
    }
    a_host_has_only_what_the_lab_gives_it(|node, words| run(&mut lab.inside(node, words)));
    for network in lab.list(&["network", "ls"]) {
        let format = ["network", "inspect", "--format", "{{.EnableIPv6}}", &network];
        assert_eq!(docker(&format), ["false"]);
        let heard = std::fs::read_to_string(format!("/proc/net/dev_snmp6/br-{network}"));
        assert!(!heard.expect("counters").contains("Icmp6InType130"), "the machine heard a query");
    }
}

pub fn a_lab_of_ipv4_has_none() {
    let user = User::new();
    user.folder().write("lab.yaml", SMALL.replace("ip: 6", "").replace("ff05::1:1", "225.1.1.1"));
    user.types("labctl test lab.yaml --keep --pcap out").exits(0);
    assert!(frames_in(&user.folder().path("out/flows")).iter().all(|it| ipv6_in(it).is_none()));
    assert_eq!(user.types("labctl exec laptop ip -6 address").exits(0).stdout, "");
}

/// That is more than one report holds.
pub fn a_host_joins_200_groups() {
    let lab = wide_lab("pim-dm", 200).replace("225.1.0.", "ff05::1:").replace("576", "1280");
    crate::netns::passes(&Scratch::new().write("wide.yaml", format!("ip: 6\n{lab}")));
}

pub fn two_labs_with_the_same_addresses_never_hear_each_other() {
    crate::life_cycle::never_hear_each_other("ipv6-", SMALL, "ff05::1:1");
}

/// Neither program is told which device to use.
pub fn iperf_and_ssmping_cross_a_lab_and_programs_know_both_families() {
    let (user, group) = (User::new(), "ff05::7:7");
    user.folder().write("lab.yaml", dual_stack());
    user.types("labctl up").exits(0);
    let on_laptop = |line: &str| user.types(&format!("labctl exec laptop {line}")).exits(0);
    on_laptop("printenv LAB_INTERFACES").prints("lab0,lan,10.1.2.2/24,2001:db8:1:2::2/64\n");
    on_laptop("getent ahostsv6 r2").prints("2001:db8:1:2::1");
    on_laptop("getent ahostsv4 r2").prints("10.1.2.1");

    let _server = start_on(&user, "source", "ssmpingd");
    eventually("ssmping hears the channel", || {
        let ran = user.types("labctl exec laptop ssmping -6 -c 2 source");
        ran.stdout.find("multicast from 2001:db8:1::2")
    });
    // iperf's datagrams fill a frame, and so would be too big for a Register.
    iperf_crosses(&user, ("laptop", "r2"), group, "--ipv6_domain --len 1225");
}

pub fn more_sources_than_linux_allows_are_named_with_the_cure() {
    let limit = std::fs::read_to_string("/proc/sys/net/ipv6/mld_max_msf");
    let limit: u32 = limit.map_or(64, |it| it.trim().parse().expect("a number"));
    let user = User::new();
    user.folder().write("lab.yaml", format!("ip: 6{TINY}").replace("dvmrp", "mld"));
    user.types("labctl up").exits(0);
    let sources: Vec<_> = (0..=limit).map(|n| format!("2001:db8:9::{n}")).collect();
    let join = format!("- join: {{host: laptop, group: 'ff3e::1', from: {sources:?}}}");
    user.folder().write("steps.yaml", join);
    user.types("labctl run steps.yaml").exits(3).warns("net.ipv6.mld_max_msf");
}

pub fn a_kernel_without_it_is_named_with_the_cure() {
    let student = Student::new();
    student.0.write("lab.yaml", dual_stack());
    let without = |words: &str| {
        let hide = "mount -t tmpfs tmpfs /proc/sys/net/ipv6";
        student.types(&format!("unshare --mount sh -c '{hide} && labctl {words} --runtime netns'"))
    };
    without("test lab.yaml").exits(3).warns("this machine has no IPv6").warns("ipv6.disable=1");
    without("doctor").exits(0).prints("warn  ipv6").prints("cure: take `ipv6.disable=1` off");
}

const BIRD: &str = "router id 9.9.9.9;
protocol device { }
protocol kernel { ipv6 { export all; }; }
protocol ospf v3 { area 0 { interface \"lab*\" { hello 1; dead 4; wait 2; retransmit 2; }; }; }
";

/// Unicast has to cross BIRD, and a host with an image joins by itself.
pub fn routers_and_hosts_run_their_own_images() {
    let programs = ["sh", "bird", "iperf", "getent", "ip"];
    let ((image, _remover), scratch) =
        (image("ipv6", &programs, &[("bird.conf", BIRD)]), Scratch::new());
    let lab = format!(
        "
ip: 6
routers: {{west: , east: , middle: {{image: '{image}', command: bird -f -c /bird.conf -s /run/bird}}}}
hosts:
  source: {{image: '{image}', command: sh}}
  laptop: {{image: '{image}', command: 'iperf --server --udp --ipv6_domain --bind ff05::7:7'}}
  far:
domains:
  lab:
    protocol: pim-dm
    networks: {{studio: [west, source], lan: [west, laptop], left: [west, middle], right: [east, middle], yard: [east, far]}}
scenarios:
  across:
    - expect-ping: &pings {{from: source, to: [far, middle], within: 60s}}
    - exec: {{node: middle, run: 'echo $LAB_INTERFACES', contains: 'lab0,left,2001:db8:1:2::2/64 lab1,right,'}}
    - exec: {{node: source, run: getent hosts far, contains: '2001:db8:1:4::2'}}
    - exec: {{node: source, run: 'test $(ip -6 -oneline address | {{ n=0; while read _; do n=$((n+1)); done; echo $n; }}) = 3'}}
    - expect-state: {{router: west, table: groups, has: {{interface: lan, group: &g 'ff05::7:7'}}}}
    - exec: {{node: source, run: 'iperf --client ff05::7:7 --udp --ipv6_domain --ttl 8 --num 14500', contains: Sent}}
    - expect-cache: {{router: west, from: source, group: *g, oifs: [lan]}}
    - cut: right
    - expect-ping: {{from: source, to: far, reaches: false}}
    - restore: right
    - restart: middle
    - expect-ping: *pings
"
    );
    crate::labs::passes_on_docker(&scratch.write("images-in-ipv6.yaml", lab));
}
