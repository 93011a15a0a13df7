//! What the numbers in headers stand for.

pub(super) type Names = &'static [(u16, &'static str)];

pub(super) fn find(names: Names, number: u16) -> Option<&'static str> {
    names.iter().find(|(its, _)| *its == number).map(|(_, name)| *name)
}

pub(super) const ETHER_TYPES: Names = &[
    (0x0842, "wake-on-lan"),
    (0x2001, "nhrp"),
    (0x6002, "dec-mop"),
    (0x8035, "rarp"),
    (0x809b, "appletalk"),
    (0x8137, "ipx"),
    (0x8808, "flow-control"),
    (0x8809, "slow-protocols"),
    (0x883e, "wccp"),
    (0x8863, "pppoe-discovery"),
    (0x888e, "eapol"),
    (0x88cc, "lldp"),
    (0x88e5, "macsec"),
    (0x88e7, "pbb"),
    (0x88f7, "ptp"),
    (0x8902, "cfm"),
    (0x9000, "loop"),
];

pub(super) const LLC_SERVICES: Names =
    &[(0x42, "stp"), (0xe0, "ipx"), (0xf0, "netbios"), (0xff, "ipx")];

/// Under Cisco's number in a SNAP header.
pub(super) const CISCO: Names = &[
    (0x0104, "pagp"),
    (0x010b, "stp"),
    (0x0111, "udld"),
    (0x2000, "cdp"),
    (0x2001, "cgmp"),
    (0x2003, "vtp"),
    (0x2004, "dtp"),
];

pub(super) const NLPIDS: Names =
    &[(0x08, "lmi"), (0x09, "lmi"), (0x81, "clnp"), (0x82, "esis"), (0x83, "isis")];

pub(super) const PPP: Names = &[
    (0x0023, "osi"),
    (0x003d, "multilink"),
    (0x00fd, "compressed"),
    (0x0207, "cdp"),
    (0x8021, "ipcp"),
    (0x8057, "ipv6cp"),
    (0x80fd, "ccp"),
    (0x8207, "cdpcp"),
    (0x8281, "mplscp"),
    (0xc021, "lcp"),
    (0xc023, "pap"),
    (0xc025, "lqr"),
    (0xc223, "chap"),
    (0xc227, "eap"),
];

pub(super) const IP_PROTOCOLS: Names = &[
    (1, "icmp"),
    (2, "igmp"),
    (6, "tcp"),
    (8, "egp"),
    (9, "igrp"),
    (17, "udp"),
    (33, "dccp"),
    (44, "fragment"),
    (46, "rsvp"),
    (50, "esp"),
    (51, "ah"),
    (54, "narp"),
    (58, "icmpv6"),
    (88, "eigrp"),
    (89, "ospf"),
    (103, "pim"),
    (112, "vrrp"),
    (113, "pgm"),
    (115, "l2tp"),
    (132, "sctp"),
    (136, "udplite"),
];

/// Those that have to do with routing.
pub(super) const TCP_SERVICES: Names = &[(179, "bgp"), (639, "msdp"), (646, "ldp")];

/// RFC 4271 §4.1, with RFC 2918's route refresh.
pub(super) const BGP: Names =
    &[(1, "open"), (2, "update"), (3, "notification"), (4, "keepalive"), (5, "route-refresh")];

/// BGP's, but for the two that our routers use.
pub(super) const CAPABILITIES: Names = &[
    (2, "route-refresh"),
    (5, "extended-next-hop"),
    (6, "extended-message"),
    (9, "role"),
    (64, "graceful-restart"),
    (69, "add-path"),
    (70, "enhanced-route-refresh"),
    (71, "long-lived-graceful-restart"),
    (73, "host-name"),
    (128, "cisco-route-refresh"),
];

/// RFC 3618 §12.2.
pub(super) const MSDP: Names = &[
    (1, "source-active"),
    (2, "source-active-request"),
    (3, "source-active-response"),
    (4, "keepalive"),
    (5, "notification"),
    (6, "traceroute"),
    (7, "traceroute-reply"),
];

pub(super) const UDP_SERVICES: Names =
    &[(496, "auto-rp"), (520, "rip"), (646, "ldp"), (1985, "hsrp"), (2268, "amt"), (3784, "bfd")];

pub(super) const ARP: Names = &[
    (1, "request"),
    (2, "reply"),
    (3, "reverse-request"),
    (4, "reverse-reply"),
    (8, "inverse-request"),
    (9, "inverse-reply"),
];

pub(super) const ICMP: Names = &[
    (0, "echo-reply"),
    (3, "unreachable"),
    (4, "source-quench"),
    (5, "redirect"),
    (8, "echo-request"),
    (9, "router-advertisement"),
    (10, "router-solicitation"),
    (11, "time-exceeded"),
    (12, "parameter-problem"),
    (13, "timestamp-request"),
    (14, "timestamp-reply"),
    (17, "mask-request"),
    (18, "mask-reply"),
];

pub(super) const ICMPV6: Names = &[
    (1, "unreachable"),
    (2, "packet-too-big"),
    (3, "time-exceeded"),
    (4, "parameter-problem"),
    (128, "echo-request"),
    (129, "echo-reply"),
    (133, "router-solicitation"),
    (134, "router-advertisement"),
    (135, "neighbor-solicitation"),
    (136, "neighbor-advertisement"),
    (137, "redirect"),
    (138, "router-renumbering"),
    (139, "node-information-query"),
    (140, "node-information-response"),
    (155, "rpl"),
];

pub(super) const MLD: Names = &[
    (130, "query"),
    (131, "v1-report"),
    (132, "done"),
    (143, "v2-report"),
    (151, "router-advertisement"),
    (152, "router-solicitation"),
    (153, "router-termination"),
];

pub(super) const IGMP: Names = &[
    (0x11, "query"),
    (0x12, "v1-report"),
    (0x16, "v2-report"),
    (0x17, "leave"),
    (0x1e, "mtrace-response"),
    (0x1f, "mtrace-query"),
    (0x30, "router-advertisement"),
    (0xfc, "rgmp-leave"),
    (0xfd, "rgmp-join"),
    (0xfe, "rgmp-bye"),
    (0xff, "rgmp-hello"),
];

/// The codes of IGMP type 0x14.
pub(super) const PIM_VERSION_1: Names = &[
    (0, "pimv1-query"),
    (1, "pimv1-register"),
    (2, "pimv1-register-stop"),
    (3, "pimv1-join-prune"),
    (4, "pimv1-rp-reachable"),
    (5, "pimv1-assert"),
    (6, "pimv1-graft"),
    (7, "pimv1-graft-ack"),
    (8, "pimv1-mode"),
];

pub(super) const DVMRP: Names = &[
    (1, "probe"),
    (2, "report"),
    (3, "old-ask-neighbors"),
    (4, "old-neighbors"),
    (5, "ask-neighbors"),
    (6, "neighbors"),
    (7, "prune"),
    (8, "graft"),
    (9, "graft-ack"),
];

pub(super) const OSPF: Names = &[
    (1, "hello"),
    (2, "database-description"),
    (3, "ls-request"),
    (4, "ls-update"),
    (5, "ls-ack"),
];

/// Those beyond the six that our routers know.
pub(super) const LSAS: Names = &[
    (7, "nssa-external"),
    (8, "external-attributes"),
    (9, "opaque-link"),
    (10, "opaque-area"),
    (11, "opaque-as"),
];

pub(super) const LSAS_V3: Names = &[(0x2006, "group-membership"), (0x2007, "nssa-external")];

pub(super) const OPAQUE_LSAS: Names = &[
    (1, "traffic-engineering"),
    (3, "grace"),
    (4, "router-information"),
    (6, "inter-as-traffic-engineering"),
    (7, "extended-prefix"),
    (8, "extended-link"),
];

/// By the first byte, which has the version and the type.
pub(super) const PIM: Names = &[
    (0x20, "hello"),
    (0x21, "register"),
    (0x22, "register-stop"),
    (0x23, "join-prune"),
    (0x24, "bootstrap"),
    (0x25, "assert"),
    (0x26, "graft"),
    (0x27, "graft-ack"),
    (0x28, "candidate-rp"),
    (0x29, "state-refresh"),
    (0x2a, "df-election"),
    (0x2b, "ecmp-redirect"),
    (0x2c, "flooding-mechanism"),
];

pub(super) const HELLO_OPTIONS: Names = &[
    (17, "label-parameters"),
    (18, "old-dr-priority"),
    (22, "bidirectional-capable"),
    (23, "vci-capability"),
    (24, "address-list"),
    (26, "join-attribute"),
    (27, "pim-over-tcp"),
    (28, "pim-over-sctp"),
    (29, "pop-count"),
    (30, "mt-id"),
    (31, "interface-id"),
    (32, "ecmp-redirect"),
    (65001, "old-address-list"),
];

pub(super) const JOIN_ATTRIBUTES: Names = &[
    (0, "rpf-vector"),
    (1, "mvpn"),
    (2, "mt-id"),
    (3, "pop-count"),
    (4, "explicit-rpf-vector"),
    (5, "transport"),
    (6, "receiver-rloc"),
];
