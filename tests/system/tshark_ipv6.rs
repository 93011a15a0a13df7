//! Like `tshark_fields`, for what only IPv6 has.

use serde_json::Value;

use crate::tshark_fields::{Fields, add, code, copy, items};

pub const FIELDS: &str = "icmpv6.type icmpv6.echo.identifier icmpv6.echo.sequence_number
    icmpv6.nd.ns.target_address icmpv6.nd.na.target_address icmpv6.nd.na.flag.r icmpv6.nd.na.flag.s
    icmpv6.nd.na.flag.o icmpv6.opt.linkaddr
    icmpv6.mld.maximum_response_delay icmpv6.mld.maximum_response_code icmpv6.mld.multicast_address
    icmpv6.mld.flag.s icmpv6.mld.flag.qrv icmpv6.mld.qqi icmpv6.mld.source_address
    icmpv6.mldr.mar.record_type icmpv6.mldr.mar.multicast_address icmpv6.mldr.mar.source_address
    icmpv6.mcast_ra.query_interval icmpv6.mcast_ra.robustness_variable
    ospf.instance_id ospf.hello.interface_id ospf.v3.lsa ospf.v3.router.lsa.flags ospf.v3.lsa.type
    ospf.v3.lsa.interface_id ospf.v3.lsa.neighbor_interface_id ospf.v3.lsa.neighbor_router_id
    ospf.v3.lsa.attached_router ospf.v3.lsa.destination_router_id ospf.v3.lsa.router_priority
    ospf.v3.lsa.link_local_interface_address.ipv6 ospf.v3.lsa.referenced_link_state_id
    ospf.v3.lsa.referenced_advertising_router ospf.v3.as.external.flags.e
    ospf.v3.lsa.external_route_tag ospf.v3.lsa.forwarding_address.ipv6
    ospf.v3.address_prefix.ipv6 ospf.prefix_length ospf.v3.prefix.options";

/// What tshark calls a field of `tshark_fields` in a packet of IPv6.
pub fn renamed(field: &str) -> String {
    match field {
        "ip.src" | "ip.dst" => field.replace("ip.", "ipv6."),
        "ip.ttl" => "ipv6.hlim".into(),
        "ospf.v2.options" => "ospf.v3.options".into(),
        "pim.join_ip" | "pim.prune_ip" => format!("{field}6"),
        "pim.source"
        | "pim.group"
        | "pim.upstream_neighbor"
        | "pim.address_list"
        | "pim.bsr"
        | "pim.rp"
        | "pim.originator" => format!("{field}_ip6"),
        same => same.into(),
    }
}

pub fn icmpv6(fields: &mut Fields, frame: &Value) {
    let (kind, names): (u8, &[_]) = match frame["message"].as_str().expect("a name") {
        "echo-request" | "echo-reply" => (
            if frame["message"] == "echo-request" { 128 } else { 129 },
            &[
                ("icmpv6.echo.identifier", "identifier"),
                ("icmpv6.echo.sequence_number", "sequence"),
            ],
        ),
        "neighbor-solicitation" => (
            135,
            &[("icmpv6.nd.ns.target_address", "target"), ("icmpv6.opt.linkaddr", "sender_mac")],
        ),
        "neighbor-advertisement" => (
            136,
            &[
                ("icmpv6.nd.na.target_address", "target"),
                ("icmpv6.opt.linkaddr", "target_mac"),
                ("icmpv6.nd.na.flag.r", "router"),
                ("icmpv6.nd.na.flag.s", "solicited"),
                ("icmpv6.nd.na.flag.o", "overrides"),
            ],
        ),
        _ => panic!("{frame}"),
    };
    add(fields, "icmpv6.type", kind);
    copy(fields, frame, names);
}

pub fn mld(fields: &mut Fields, frame: &Value) {
    let names = "query v1-report done v2-report router-advertisement";
    let kind = [130, 131, 132, 143, 151][code(names, &frame["message"]) - 1];
    add(fields, "icmpv6.type", kind);
    if kind <= 132 {
        add(fields, "icmpv6.mld.multicast_address", frame["group"].as_str().unwrap_or("::"));
    }
    if frame["version"] == 2 {
        let times = [
            ("icmpv6.mld.maximum_response_code", "max_response"),
            ("icmpv6.mld.qqi", "query_interval"),
        ];
        copy(fields, frame, &times);
        copy(
            fields,
            frame,
            &[("icmpv6.mld.flag.s", "suppress"), ("icmpv6.mld.flag.qrv", "robustness")],
        );
        copy(fields, frame, &[("icmpv6.mld.source_address", "sources")]);
    } else if kind <= 132 {
        add(
            fields,
            "icmpv6.mld.maximum_response_delay",
            frame["max_response"].as_u64().unwrap_or(0),
        );
    } else {
        copy(fields, frame, &[("icmpv6.mcast_ra.query_interval", "query_interval")]);
        copy(fields, frame, &[("icmpv6.mcast_ra.robustness_variable", "robustness")]);
    }
    for record in items(&frame["records"]) {
        let kinds = "is-include is-exclude to-include to-exclude allow block";
        add(fields, "icmpv6.mldr.mar.record_type", code(kinds, &record["kind"]));
        copy(fields, record, &[("icmpv6.mldr.mar.multicast_address", "group")]);
        copy(fields, record, &[("icmpv6.mldr.mar.source_address", "sources")]);
    }
}

/// What an LSA of version 3 has besides the age, sequence number, checksum and length.
pub fn lsa(fields: &mut Fields, lsa: &Value) {
    copy(
        fields,
        lsa,
        &[
            ("ospf.v3.lsa", "type"),
            ("ospf.link_state_id", "link_state_id"),
            ("ospf.v3.router.lsa.flags", "flags"),
            ("ospf.v3.lsa.attached_router", "routers"),
            ("ospf.v3.lsa.destination_router_id", "router"),
            ("ospf.v3.lsa.router_priority", "priority"),
            ("ospf.v3.lsa.link_local_interface_address.ipv6", "address"),
            ("ospf.v3.as.external.flags.e", "type_2"),
            ("ospf.v3.lsa.external_route_tag", "tag"),
            ("ospf.v3.lsa.forwarding_address.ipv6", "forwarding_address"),
        ],
    );
    copy(fields, &lsa["referenced"], &[("ospf.v3.lsa.referenced_link_state_id", "link_state_id")]);
    let by = [("ospf.v3.lsa.referenced_advertising_router", "advertising_router")];
    copy(fields, &lsa["referenced"], &by);
    for link in items(&lsa["links"]) {
        add(fields, "ospf.v3.lsa.type", code("point-to-point transit stub virtual", &link["type"]));
        copy(
            fields,
            link,
            &[
                ("ospf.metric", "metric"),
                ("ospf.v3.lsa.interface_id", "interface_id"),
                ("ospf.v3.lsa.neighbor_interface_id", "neighbor_interface_id"),
                ("ospf.v3.lsa.neighbor_router_id", "neighbor"),
            ],
        );
    }
    for it in [lsa].into_iter().chain(items(&lsa["prefixes"])) {
        copy(
            fields,
            it,
            &[("ospf.metric", "metric"), ("ospf.v3.prefix.options", "prefix_options")],
        );
        if let Some((address, length)) = it["prefix"].as_str().and_then(|it| it.split_once('/')) {
            add(fields, "ospf.v3.address_prefix.ipv6", address);
            add(fields, "ospf.prefix_length", length);
        }
    }
}
