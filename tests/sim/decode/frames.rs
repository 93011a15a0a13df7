//! The headers around a message, and the messages that our routers do not read in full.

use serde_json::{Value, json};

use super::captures::*;
use super::decode;
use crate::support::*;

fn decoded(frames: &[Vec<u8>]) -> Vec<Value> {
    decode(&pcapng(frames.iter().map(|frame| (1, &frame[..])))).exits(0).json()
}

/// A frame with a message that has its checksum where IGMP and PIM do.
fn message(protocol: u8, text: &str) -> Vec<u8> {
    ethernet("0800", &ip(protocol, &summed(hex(text), 2)))
}

#[track_caller]
pub fn has(frame: &Value, fields: Value) {
    for (name, value) in fields.as_object().expect("an object") {
        assert_eq!(&frame[name], value, "{name} in {frame}");
    }
}

#[test]
fn a_report_is_found_on_every_link_and_in_every_tunnel() {
    let (scratch, samples) = (Scratch::new(), wrapped_reports());
    let file =
        scratch.write("all", pcapng(samples.iter().map(|(link, frame, _)| (*link, &frame[..]))));
    let lines = labctl(&["decode", &file]).exits(0).stdout;
    assert_eq!(lines.lines().count(), samples.len());
    for (line, (.., adds)) in lines.lines().zip(&samples) {
        assert!(line.contains("10.0.0.9 > 225.1.2.3  igmp v2-report"), "{line}");
        assert_eq!(line.split_once("group=225.1.2.3").unwrap().1.trim(), adds);
    }
}

#[test]
fn a_tunnels_ends_are_those_of_the_outermost() {
    let arp =
        ethernet("0806", &hex("0001 0800 0604 0001 020000000009 0a000009 000000000000 0a000001"));
    let frames = decoded(&[
        tunneled(4, &ip(4, &report())),
        tunneled(17, &udp(4789, &[hex("08000000 00000100"), arp].concat())),
        tunneled(17, &udp(4789, b"no tunnel at all")),
    ]);
    has(&frames[0], json!({"tunnel_src": "192.0.2.1", "src": "10.0.0.9", "group": GROUP}));
    has(&frames[1], json!({"tunnel_dst": "192.0.2.2", "dst": null, "target": "10.0.0.1"}));
    has(&frames[2], json!({"protocol": "udp", "size": 16, "error": null}));
}

#[test]
fn other_protocols_are_named_and_are_no_error() {
    let samples = other_protocols();
    let frames = decode(&pcapng(samples.iter().map(|(link, frame, _)| (*link, &frame[..])))).json();
    assert_eq!(frames.len(), samples.len());
    for (frame, (.., name)) in frames.iter().zip(samples) {
        has(frame, json!({"protocol": name, "error": null}));
    }
    has(&frames[0], json!({"src": "fe80::1", "payload": "pim"}));
    let frames = decoded(&[
        ethernet("1234", &[]),
        tunneled(253, &[]),
        message(2, "1f20 0000 e1010203"),
        message(103, "2a10 0000"),
        message(103, "2f00 0000"),
    ]);
    has(&frames[0], json!({"protocol": "ethernet", "ether_type": 0x1234, "error": null}));
    has(&frames[1], json!({"protocol": "ipv4", "ip_protocol": 253, "error": null}));
    has(&frames[2], json!({"message": "mtrace-query", "error": null}));
    has(&frames[3], json!({"message": "df-election", "error": null}));
    has(&frames[4], json!({"protocol": "pim", "error": "PIM type 0xf is not supported"}));
}

#[test]
fn an_lsa_of_another_type_is_named_and_the_rest_is_read() {
    let frames = decoded(&ospf_with_other_lsas());
    for (frame, list) in frames.iter().zip(["lsas", "headers", "requests", "headers"]) {
        assert!(!frame.to_string().contains("error"), "{frame}");
        has(
            &frame[list][0],
            json!({"type_name": "opaque-area", "opaque_name": "traffic-engineering"}),
        );
        has(&frame[list][1], json!({"type": 7, "type_name": "nssa-external"}));
        has(&frame[list][2], json!({"type": 99, "type_name": "unknown"}));
        has(&frame[list][3], json!({"type": 3, "link_state_id": "10.1.0.0"}));
    }
    has(&frames[0]["lsas"][1]["metrics"][0], json!({"metric": 20, "type_2": true}));
    has(&frames[0]["lsas"][3], json!({"metric": 5}));
}

#[test]
fn other_options_records_and_families_are_named_and_the_rest_is_read() {
    let six = "ff3e0000000000000000000000000001";
    let cbt = "1007 0000 0020 0000 00000000 0a000009 0a000001 00000900 00008404 00000005";
    let frames = decoded(&[
        message(2, "2200 0000 0000 0002 0901 0001 e1010209 0a000001 ffffffff 0400 0000 e1010203"),
        message(103, &format!("2000 0000 0016 0000 0018 0012 0200 {six} 0001 0002 0069")),
        message(
            103,
            &format!(
                "2300 0000 0100 0a000001 0002 00d2 0200 0080 {six} 0000 0000 \
                 0100 0020 e1010203 0001 0000 0101 0420 0a000005 4006 0100 0a000006"
            ),
        ),
        tunneled(17, &udp(7777, &summed(hex(cbt), 6))),
        tunneled(17, &udp(644, &hex("00000001 e1010203 0900 0001 00000000"))),
    ]);
    let address = json!({"part": "address", "address": "ff3e::1"});
    let unread = [
        json!([{"part": "record", "type": 9, "group": "225.1.2.9"}]),
        json!([{"part": "option", "type": 22, "length": 0, "name": "bidirectional-capable"}, address]),
        json!([address, {"part": "join-attribute", "type": 0, "length": 6, "name": "rpf-vector"}]),
        json!([{"part": "option", "type": 9, "length": 0}]),
        json!([{"part": "option", "type": 9, "length": 4}]),
    ];
    let rest = [
        ("/records/0/group", json!(GROUP)),
        ("/holdtime", json!(105)),
        ("/groups/0/joins/0/source", json!("10.0.0.5/32")),
        ("/cost", json!(5)),
        ("/groups/0/groups", json!("225.1.2.3/32")),
    ];
    for (index, (unread, (pointer, value))) in unread.into_iter().zip(rest).enumerate() {
        has(&frames[index], json!({"unread": unread, "error": null}));
        assert_eq!(frames[index].pointer(pointer), Some(&value), "{}", frames[index]);
    }
}

fn snapped(frame: &[u8], missing: usize) -> Value {
    let (kept, header) = (frame.len() - missing, LITTLE.pcap_header(0xa1b2_c3d4, 96, 1));
    let record = LITTLE.words(&[1, 0, kept as u32, frame.len() as u32]);
    let frame = decode(&[&header, &record, &frame[..kept]].concat()).exits(0).json().remove(0);
    has(&frame, json!({"not_captured": missing, "src": "10.0.0.9"}));
    frame
}

#[test]
fn a_frame_that_a_snaplen_cut_shows_its_whole_items_and_no_more() {
    let [update, description, ..] = ospf_with_other_lsas();
    let set = "0100 0020 e1010203 0001 0000 0100 0420 0a000005";
    for (frame, list, whole) in [
        (update, "lsas", 3),
        (description, "headers", 3),
        (message(2, "2200 0000 0000 0002 0400 0000 e1010203 0400 0000 e1010204"), "records", 1),
        (message(2, "1164 0000 e1010203 027d 0002 0a000001 0a000002"), "sources", 1),
        (message(2, "1302 0000 0000 ff03 ffff00 0a0100 01 0a0200 01 0a0300 81"), "routes", 2),
        (message(103, &format!("2300 0000 0100 0a000001 0002 00d2 {set} {set}")), "groups", 1),
    ] {
        let (all, cut) = (decoded(std::slice::from_ref(&frame)).remove(0), snapped(&frame, 2));
        has(&cut, json!({"message": all["message"], "error": "the IP packet is cut short"}));
        has(&cut, json!({list: all[list].as_array().unwrap()[..whole]}));
    }
    let datagram = ip(17, &udp(9, &[0; 500]));
    has(&snapped(&ethernet("0800", &datagram), 450), json!({"size": 500, "error": null}));
    let register = ethernet("0800", &ip(103, &[hex("2100 deff 00000000"), datagram].concat()));
    has(&snapped(&register, 450), json!({"message": "register", "group": GROUP}));
    let query = message(2, "1164 0000 00000000 027d 0000");
    has(&snapped(&query, 4), json!({"message": "query", "version": null}));
}

#[test]
fn a_wrong_checksum_hides_no_field_and_one_left_to_the_device_is_no_error() {
    let with = |at: usize, bytes: [u8; 2]| {
        let mut frame = ethernet("0800", &report());
        frame[14 + at..][..2].copy_from_slice(&bytes);
        frame
    };
    let frames = decoded(&[with(10, [0, 0]), with(10, [1, 1]), with(22, [1, 1])]);
    let wrong = |what| json!(format!("the checksum of the {what} is wrong"));
    for (index, error) in
        [Value::Null, wrong("IP header"), wrong("IGMP message")].iter().enumerate()
    {
        has(&frames[index], json!({"group": GROUP, "error": error}));
    }
}

#[test]
fn headers_without_end_are_exit_2_and_hide_no_other_frame() {
    let tags = ethernet(&"8100 0001".repeat(10_000), &[]);
    let labels = ethernet("8847", &hex("00010040").repeat(10_000));
    let packets = ethernet("0800", &(0..1000).fold(report(), |inner, _| ip(4, &inner)));
    let good = ethernet("0800", &report());
    let file = pcapng([&good, &tags, &labels, &packets, &good].map(|frame| (1, &frame[..])));
    let frames =
        decode(&file).exits(2).warns("the headers of frame 2 are nested too deeply").json();
    let failed: Vec<_> = frames.iter().map(|frame| frame["error"].is_string()).collect();
    assert_eq!(failed, [false, true, true, true, false]);
}

#[test]
fn a_frame_that_is_cut_or_changed_anywhere_still_gets_its_line() {
    let wrapped = wrapped_reports().into_iter().map(|(link, frame, _)| (link, frame));
    let others = other_protocols().into_iter().map(|(link, frame, _)| (link, frame));
    let mut damaged = Vec::new();
    for (link, frame) in wrapped.chain(others).chain(ospf_with_other_lsas().map(|it| (1, it))) {
        for at in 0..frame.len() {
            damaged.push((link, frame[..at].to_vec()));
            damaged.push((link, [&frame[..at], &[!frame[at]], &frame[at + 1..]].concat()));
        }
    }
    let ran = decode(&pcapng(damaged.iter().map(|(link, frame)| (*link, &frame[..])))).exits(0);
    assert_eq!(ran.stdout.lines().count(), damaged.len());
}
