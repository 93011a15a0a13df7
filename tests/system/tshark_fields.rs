//! What `labctl decode` says of a control message, under tshark's names for the fields.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde_json::Value;

use crate::tshark_ipv6;

pub const FIELDS: &str = "ip.src ip.dst ip.ttl
    igmp.type igmp.version igmp.max_resp igmp.s igmp.qrv igmp.qqic igmp.record_type igmp.maddr
    igmp.saddr dvmrp.v3.code dvmrp.capabilities dvmrp.maj_ver dvmrp.min_ver dvmrp.genid
    dvmrp.neighbor dvmrp.netmask dvmrp.saddr dvmrp.metric dvmrp.maddr dvmrp.lifetime dvmrp.local
    dvmrp.threshold dvmrp.flag.querier
    ospf.msg ospf.srcrouter ospf.area_id ospf.auth.type ospf.v2.options ospf.hello.network_mask
    ospf.hello.hello_interval ospf.hello.router_priority ospf.hello.router_dead_interval
    ospf.hello.designated_router ospf.hello.backup_designated_router ospf.hello.active_neighbor
    ospf.db.interface_mtu ospf.db.dd_sequence ospf.dbd.i ospf.dbd.m ospf.dbd.ms ospf.link_state_id
    ospf.lsa ospf.lsa.id ospf.advrouter ospf.lsa.age ospf.lsa.seqnum ospf.lsa.chksum ospf.lsa.length
    ospf.v2.router.lsa.flags ospf.lsa.router.linktype ospf.lsa.router.linkid
    ospf.lsa.router.linkdata ospf.lsa.router.metric0 ospf.lsa.network.netmask
    ospf.lsa.network.attchrtr ospf.lsa.asbr.netmask ospf.lsa.asext.netmask ospf.lsa.asext.type
    ospf.lsa.asext.fwdaddr ospf.lsa.asext.extrttag ospf.metric
    pim.type pim.holdtime pim.t pim.propagation_delay pim.override_interval pim.dr_priority
    pim.generation_id pim.state_refresh_interval pim.address_list pim.register_flag.border
    pim.register_flag.null_register pim.group pim.source pim.mask_len pim.upstream_neighbor
    pim.join_ip pim.prune_ip pim.source_addr.flags.s pim.source_addr.flags.w pim.source_addr.flags.r
    pim.rpt pim.metric_pref pim.metric pim.originator pim.ttl pim.prune_indicator pim.prune_now
    pim.assert_override pim.interval pim.fragment_tag pim.hash_mask_len pim.bsr_priority pim.bsr
    pim.rp_count pim.rp pim.priority";

/// A field that occurs several times has its values with commas between. Numbers are decimal.
pub type Fields = BTreeMap<&'static str, String>;

pub fn ours(frame: &Value) -> Fields {
    let mut fields = Fields::new();
    copy(
        &mut fields,
        frame,
        &[("ip.src", "tunnel_src"), ("ip.dst", "tunnel_dst"), ("ip.ttl", "tunnel_ttl")],
    );
    copy(&mut fields, frame, &[("ip.src", "src"), ("ip.dst", "dst"), ("ip.ttl", "ttl")]);
    match frame["protocol"].as_str() {
        Some("dvmrp") => dvmrp(&mut fields, frame),
        Some("ospf") => ospf(&mut fields, frame),
        Some("pim") => pim(&mut fields, frame),
        Some("icmpv6") => tshark_ipv6::icmpv6(&mut fields, frame),
        Some("mld") => tshark_ipv6::mld(&mut fields, frame),
        _ => igmp(&mut fields, frame),
    }
    fields
}

/// `decode` does not give the TTL of the datagram in a Register, nor the dummy PIM header in a
/// Null-Register of IPv6 (RFC 7761 §4.9.3).
pub fn without_inner_ttl(mut fields: Fields) -> Fields {
    if fields.get("pim.type").is_some_and(|kind| kind == "1" || kind == "1,0") {
        for name in ["ip.ttl", "pim.type"] {
            fields.entry(name).and_modify(|all| all.truncate(all.find(',').unwrap_or(all.len())));
        }
    }
    fields
}

pub fn add(fields: &mut Fields, name: &'static str, value: impl ToString) {
    let text = value.to_string().replace('"', "").replace("true", "1").replace("false", "0");
    fields.entry(name).and_modify(|list| *list += &format!(",{text}")).or_insert(text);
}

pub fn items(value: &Value) -> &[Value] {
    match value {
        Value::Null => &[],
        Value::Array(items) => items,
        single => std::slice::from_ref(single),
    }
}

pub fn copy(fields: &mut Fields, from: &Value, names: &[(&'static str, &str)]) {
    for (theirs, name) in names {
        items(&from[name]).iter().for_each(|value| add(fields, theirs, value));
    }
}

/// The place of `name` among `names`, from 1.
pub fn code(names: &str, name: &Value) -> usize {
    names.split(' ').position(|known| name == known).expect("a known name") + 1
}

fn dvmrp(fields: &mut Fields, frame: &Value) {
    let codes = "probe report old-ask-neighbors old-neighbors ask-neighbors neighbors prune graft graft-ack";
    add(fields, "dvmrp.v3.code", code(codes, &frame["message"]));
    if frame["message"] == "probe" || frame["message"] == "neighbors" {
        add(fields, "dvmrp.capabilities", &frame["capabilities"]);
    }
    copy(fields, frame, &[("dvmrp.maj_ver", "major_version"), ("dvmrp.min_ver", "minor_version")]);
    copy(fields, frame, &[("dvmrp.genid", "generation_id"), ("dvmrp.neighbor", "neighbors")]);
    copy(fields, frame, &[("dvmrp.saddr", "source"), ("dvmrp.maddr", "group")]);
    copy(fields, frame, &[("dvmrp.lifetime", "lifetime"), ("dvmrp.netmask", "netmask")]);
    let mut last_mask = None;
    for route in items(&frame["routes"]) {
        let network: Ipv4Net = serde_json::from_value(route["network"].clone()).expect("a prefix");
        if last_mask.replace(network.netmask()) != Some(network.netmask()) {
            // tshark shows the default route as 0.0.0.0/8, against §3.4.2 of the draft.
            add(fields, "dvmrp.netmask", network.netmask() | Ipv4Addr::new(255, 0, 0, 0));
        }
        add(fields, "dvmrp.saddr", network.addr());
        add(fields, "dvmrp.metric", &route["metric"]);
    }
    for info in items(&frame["interfaces"]) {
        copy(fields, info, &[("dvmrp.local", "address"), ("dvmrp.metric", "metric")]);
        copy(fields, info, &[("dvmrp.threshold", "threshold"), ("dvmrp.neighbor", "neighbors")]);
        add(fields, "dvmrp.flag.querier", info["flags"].as_u64().expect("flags") & 0x40 != 0);
    }
}

fn igmp(fields: &mut Fields, frame: &Value) {
    let (kind, version) = match frame["message"].as_str() {
        Some("query") => (0x11, frame["version"].as_u64().expect("a version")),
        Some("v1-report") => (0x12, 1),
        Some("v2-report") => (0x16, 2),
        Some("leave") => (0x17, 2),
        Some("v3-report") => (0x22, 3),
        // tshark reads no more of it than that.
        Some("router-advertisement") => return add(fields, "igmp.type", 0x30),
        _ => panic!("{frame}"),
    };
    add(fields, "igmp.type", kind);
    add(fields, "igmp.version", version);
    copy(fields, frame, &[("igmp.maddr", "group"), ("igmp.saddr", "sources")]);
    if kind == 0x11 && frame["group"].is_null() {
        add(fields, "igmp.maddr", Ipv4Addr::UNSPECIFIED);
    }
    match (kind, version) {
        (0x11, 3) => {
            copy(fields, frame, &[("igmp.max_resp", "max_response"), ("igmp.s", "suppress")]);
            copy(fields, frame, &[("igmp.qrv", "robustness"), ("igmp.qqic", "query_interval")]);
        }
        (_, 2) => add(fields, "igmp.max_resp", frame["max_response"].as_u64().unwrap_or(0)),
        _ => {}
    }
    for record in items(&frame["records"]) {
        let kinds = "is-include is-exclude to-include to-exclude allow block";
        add(fields, "igmp.record_type", code(kinds, &record["kind"]));
        copy(fields, record, &[("igmp.maddr", "group"), ("igmp.saddr", "sources")]);
    }
}

fn ospf(fields: &mut Fields, frame: &Value) {
    let codes = "hello database-description ls-request ls-update ls-ack";
    add(fields, "ospf.msg", code(codes, &frame["message"]));
    copy(
        fields,
        frame,
        &[
            ("ospf.srcrouter", "router_id"),
            ("ospf.area_id", "area"),
            ("ospf.auth.type", "authentication"),
            ("ospf.instance_id", "instance"),
            ("ospf.hello.interface_id", "interface_id"),
            ("ospf.v2.options", "options"),
            ("ospf.hello.network_mask", "netmask"),
            ("ospf.hello.hello_interval", "hello_interval"),
            ("ospf.hello.router_priority", "priority"),
            ("ospf.hello.router_dead_interval", "dead_interval"),
            ("ospf.hello.designated_router", "designated"),
            ("ospf.hello.backup_designated_router", "backup"),
            ("ospf.hello.active_neighbor", "neighbors"),
            ("ospf.db.interface_mtu", "mtu"),
            ("ospf.db.dd_sequence", "sequence"),
            ("ospf.dbd.i", "init"),
            ("ospf.dbd.m", "more"),
            ("ospf.dbd.ms", "master"),
        ],
    );
    let is_v3 = !frame["instance"].is_null();
    for request in items(&frame["requests"]) {
        copy(
            fields,
            request,
            &[
                (if is_v3 { "ospf.v3.lsa" } else { "ospf.lsa" }, "type"),
                ("ospf.link_state_id", "link_state_id"),
                ("ospf.advrouter", "advertising_router"),
            ],
        );
    }
    for it in items(&frame["headers"]).iter().chain(items(&frame["lsas"])) {
        lsa_header(fields, it);
        if is_v3 { tshark_ipv6::lsa(fields, it) } else { lsa(fields, it) }
    }
}

fn lsa_header(fields: &mut Fields, lsa: &Value) {
    assert_eq!(lsa["error"], Value::Null);
    copy(
        fields,
        lsa,
        &[
            ("ospf.advrouter", "advertising_router"),
            ("ospf.lsa.age", "age"),
            ("ospf.v2.options", "options"),
            ("ospf.lsa.chksum", "checksum"),
            ("ospf.lsa.length", "length"),
        ],
    );
    let sequence = lsa["sequence"].as_str().and_then(|hex| u32::from_str_radix(&hex[2..], 16).ok());
    add(fields, "ospf.lsa.seqnum", sequence.expect("a sequence number"));
}

/// Of a group-membership-LSA tshark reads the header alone.
fn lsa(fields: &mut Fields, lsa: &Value) {
    copy(
        fields,
        lsa,
        &[
            ("ospf.lsa", "type"),
            ("ospf.lsa.id", "link_state_id"),
            ("ospf.v2.router.lsa.flags", "flags"),
            ("ospf.lsa.network.attchrtr", "routers"),
            ("ospf.metric", "metric"),
        ],
    );
    if let Some(length) = lsa["prefix_length"].as_u64() {
        let name = match lsa["type"].as_u64() {
            Some(2) => "ospf.lsa.network.netmask",
            Some(5) => "ospf.lsa.asext.netmask",
            _ => "ospf.lsa.asbr.netmask",
        };
        add(fields, name, Ipv4Net::new_assert(Ipv4Addr::UNSPECIFIED, length as u8).netmask());
    }
    for link in items(&lsa["links"]) {
        add(
            fields,
            "ospf.lsa.router.linktype",
            code("point-to-point transit stub virtual", &link["type"]),
        );
        copy(
            fields,
            link,
            &[
                ("ospf.lsa.router.linkid", "id"),
                ("ospf.lsa.router.linkdata", "data"),
                ("ospf.lsa.router.metric0", "metric"),
            ],
        );
    }
    for metric in items(&lsa["metrics"]) {
        copy(
            fields,
            metric,
            &[
                ("ospf.lsa.asext.type", "type_2"),
                ("ospf.metric", "metric"),
                ("ospf.lsa.asext.fwdaddr", "forwarding_address"),
                ("ospf.lsa.asext.extrttag", "tag"),
            ],
        );
    }
}

/// Adds the address of a prefix, and its length. tshark gives each group twice.
fn masked(fields: &mut Fields, names: &[&'static str], prefix: &Value) {
    let text = prefix.as_str().expect("a prefix");
    let (address, length) =
        text.split_once('/').unwrap_or((text, if text.contains(':') { "128" } else { "32" }));
    names.iter().for_each(|name| add(fields, name, address));
    add(fields, "pim.mask_len", length);
}

fn pim(fields: &mut Fields, frame: &Value) {
    const GROUP: &[&str] = &["pim.group", "pim.group"];
    let codes = "hello register register-stop join-prune bootstrap assert graft graft-ack \
        candidate-rp state-refresh";
    add(fields, "pim.type", code(codes, &frame["message"]) - 1);
    if frame["message"] == "register" {
        return copy(
            fields,
            frame,
            &[
                ("pim.register_flag.border", "border"),
                ("pim.register_flag.null_register", "null"),
                ("ip.src", "source"),
                ("ip.dst", "group"),
            ],
        );
    }
    items(&frame["group"]).iter().for_each(|group| masked(fields, GROUP, group));
    let same = "holdtime dr_priority generation_id state_refresh_interval source upstream_neighbor \
        rpt metric originator prune_indicator prune_now assert_override interval fragment_tag bsr rp";
    for name in same.split(' ') {
        let theirs = FIELDS.split_whitespace().find(|it| it.strip_prefix("pim.") == Some(name));
        copy(fields, frame, &[(theirs.expect("a field"), name)]);
    }
    let priority =
        if frame["message"] == "bootstrap" { "pim.bsr_priority" } else { "pim.priority" };
    copy(
        fields,
        frame,
        &[
            (priority, "priority"),
            ("pim.address_list", "addresses"),
            ("pim.metric_pref", "preference"),
            ("pim.mask_len", "mask_length"),
            ("pim.ttl", "refresh_ttl"),
            ("pim.hash_mask_len", "hash_mask_length"),
        ],
    );
    copy(
        fields,
        &frame["lan_prune_delay"],
        &[
            ("pim.t", "tracking"),
            ("pim.propagation_delay", "propagation_delay"),
            ("pim.override_interval", "override_interval"),
        ],
    );
    for set in items(&frame["groups"]) {
        masked(fields, GROUP, if set.is_string() { set } else { &set["group"] });
        for (list, name) in [("joins", "pim.join_ip"), ("prunes", "pim.prune_ip")] {
            for entry in items(&set[list]) {
                masked(fields, &[name, "pim.source"], &entry["source"]);
                copy(
                    fields,
                    entry,
                    &[
                        ("pim.source_addr.flags.s", "sparse"),
                        ("pim.source_addr.flags.w", "wildcard"),
                        ("pim.source_addr.flags.r", "rpt"),
                    ],
                );
            }
        }
    }
    for range in items(&frame["ranges"]) {
        masked(fields, GROUP, &range["groups"]);
        copy(fields, range, &[("pim.rp_count", "rp_count")]);
        for rp in items(&range["rps"]) {
            copy(
                fields,
                rp,
                &[("pim.rp", "rp"), ("pim.holdtime", "holdtime"), ("pim.priority", "priority")],
            );
        }
    }
}
