#[path = "../support/captures.rs"]
mod captures;
mod files;
mod frames;
mod sessions;

use crate::support::*;

fn decode(capture: &[u8]) -> Ran {
    labctl(&["decode", &Scratch::new().write("capture", capture), "--json"])
}

/// The capture of the exchange in the first lab's graft scenario.
fn capture(scratch: &Scratch) -> String {
    let lab = repo("topologies/first.yaml");
    labctl(&["test", &lab, "--runtime", "sim", "--scenario", "graft", "--pcap", &scratch.path("")])
        .exits(0);
    scratch.path("graft/exchange.pcap")
}

#[test]
fn a_capture_tells_the_story_of_its_scenario() {
    let scratch = Scratch::new();
    let file = capture(&scratch);
    let frames = labctl(&["decode", &file, "--json"]).exits(0).json();
    assert!(frames.iter().all(|frame| frame.get("error").is_none()));
    let about_the_group =
        frames.iter().filter(|frame| frame["group"] == "225.1.1.1" || frame["dst"] == "225.1.1.1");
    let mut story: Vec<_> =
        about_the_group.map(|frame| frame.get("message").unwrap_or(&frame["protocol"])).collect();
    story.dedup();
    assert_eq!(story, ["udp", "prune", "graft", "graft-ack", "udp"]);
    labctl(&["decode", &file])
        .exits(0)
        .prints("10.1.3.3 > 10.1.3.1  dvmrp prune  ttl=1 source=10.1.0.2 group=225.1.1.1");
}

#[test]
fn a_damaged_frame_gets_an_error_and_a_damaged_file_exit_2() {
    let scratch = Scratch::new();
    let mut bytes = std::fs::read(capture(&scratch)).unwrap();
    // The file's header, the record's, Ethernet, IP with Router Alert, and into the first probe.
    bytes[24 + 16 + 14 + 24 + 9] ^= 1;
    let frames = labctl(&["decode", &scratch.write("bad.pcap", &bytes), "--json"]).exits(0).json();
    assert_eq!(
        (&frames[0]["protocol"], &frames[0]["error"]),
        (&"dvmrp".into(), &"the checksum of the DVMRP message is wrong".into())
    );
    let cut = labctl(&["decode", &scratch.write("cut.pcap", &bytes[..bytes.len() - 3]), "--json"])
        .exits(2)
        .warns("cut short");
    assert_eq!(cut.json().len(), frames.len() - 1);
    labctl(&["decode", &repo("Cargo.toml")]).exits(2).warns("not a whole pcap");
}
