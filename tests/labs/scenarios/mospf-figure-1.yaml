# More of RFC 1584 for topologies/mospf-figure-1.yaml. Group A is 225.0.1.1 and group B 225.0.1.2.

table-1:
  - join: {host: [a2, a6, a11], group: 225.0.1.1}
  - join: {host: [b1, b2, b3], group: 225.0.1.2}
  - expect-state: {router: RT1, table: local-groups, has: {group: 225.0.1.2, interface: N1}, lacks: {interface: N3}}
  - expect-state: {router: RT1, table: local-groups, lacks: {group: 225.0.1.1}}
  - expect-state: {router: RT2, table: local-groups, has: {group: 225.0.1.1, interface: N2}, lacks: {interface: N3}}
  - expect-state: {router: RT2, table: local-groups, has: {group: 225.0.1.2, interface: N2}}
  - expect-state: {router: RT3, table: local-groups, has: {group: 225.0.1.2, interface: N3}, lacks: {interface: N4}}
  - expect-state: {router: RT3, table: local-groups, lacks: {group: 225.0.1.1}}
  - expect-state: {router: RT4, table: local-groups, lacks: {}}
  # A stub network is advertised as its router, and a transit network as itself.
  - expect-state:
      {router: RT12, table: lsdb, has: {lsa: group-membership, id: 225.0.1.2, origin: RT1, content: ["router:192.0.2.1"]}}
  - expect-state:
      {router: RT12, table: lsdb, has: {lsa: group-membership, id: 225.0.1.2, origin: RT3, content: ["network:10.1.2.3"]}}

table-2:
  - join: {host: [a2, a6, a11], group: 225.0.1.1}
  - send: {host: H2, group: 225.0.1.1}
  - expect-state: {router: RT10, table: oifs, has: {interface: N6, hops: 1, cause: member}}
  - expect-state: {router: RT10, table: oifs, has: {interface: N8, hops: 2, cause: tree}}
  - expect-state: {router: RT11, table: oifs, has: {interface: N9, hops: 1}}
  - expect-state: {router: RT3, table: oifs, has: {interface: N3, hops: 1}}
  - expect-state: {router: RT3, table: oifs, has: {interface: RT3-RT6, hops: 3}}
  - expect-state: {router: RT6, table: oifs, has: {interface: RT6-RT10, hops: 2}}
  - expect-state: {router: RT2, table: oifs, has: {interface: N2, hops: 1}}
  # §2.3.4: those that hear it but are off the tree have an empty entry, and RT5 has none.
  - expect-cache: {router: RT1, from: H2, group: 225.0.1.1, oifs: []}
  - expect-cache: {router: RT4, from: H2, group: 225.0.1.1, oifs: []}
  - expect-cache: {router: RT8, from: H2, group: 225.0.1.1, oifs: []}
  - expect-cache: {router: RT12, from: H2, group: 225.0.1.1, oifs: []}
  - expect-state: {router: RT5, table: cache, lacks: {}}

expanding-ring:
  - join: {host: [a2, a6, a11], group: 225.0.1.1}
  # Three routers deep is a6, so a datagram that cannot get there does not set out for it.
  - send: {host: H2, group: 225.0.1.1, ttl: 3}
  - expect-flow: {from: H2, group: 225.0.1.1, reaches: [a2], over: [N4, N3, N2]}
  - send: {host: H2, group: 225.0.1.1, ttl: 4}
  - expect-flow: {from: H2, group: 225.0.1.1, reaches: [a2, a6], over: [N4, N3, N2, RT3-RT6, RT6-RT10, N6]}

one-tree-for-all-groups:
  - join: {host: a2, group: 225.0.1.1}
  - join: {host: b1, group: 225.0.1.2}
  - send: {host: H2, group: 225.0.1.1}
  - send: {host: H2, group: 225.0.1.2}
  - expect-state: {router: RT3, table: trees, has: {group: 225.0.1.1, router: RT2, calculation: 1}}
  - expect-state: {router: RT3, table: trees, has: {group: 225.0.1.2, router: RT1, calculation: 1}}
  # A new member prunes the same tree differently, but a change of topology makes a new one.
  - join: {host: a6, group: 225.0.1.1}
  - expect-state: {router: RT3, table: trees, has: {network: N6, calculation: 1}}
  - cut: RT3-RT6
  - expect-state: {router: RT3, table: trees, has: {router: RT7, parent_router: RT5}, lacks: {calculation: 1}}
  - expect-flow: {from: H2, group: 225.0.1.1, reaches: [a2, a6], over: [N4, N3, N2, RT4-RT5, RT5-RT7, N6]}

# RT3 is the Designated Router of N3, but RT4 is its parent. Read literally, §12.3 has both send.
one-copy-on-a-transit-lan:
  - join: {host: b3, group: 225.0.1.2}
  - expect-state: {router: RT3, table: ospf-interfaces, has: {interface: N3, state: dr}}
  - send: {host: RT5, group: 225.0.1.2}
  - join: {host: RT3, group: 225.0.1.2}
  - expect-flow: {from: RT5, group: 225.0.1.2, reaches: [b3, RT3], over: [RT4-RT5, N3]}
  - expect-cache: {router: RT3, from: RT5, group: 225.0.1.2, iif: N3, oifs: []}

the-backup-takes-over:
  - join: {host: b3, group: 225.0.1.2}
  - send: {host: H5, group: 225.0.1.2}
  - expect-flow: {from: H5, group: 225.0.1.2, reaches: [b3]}
  - crash: RT3
  - expect-event: {router: RT4, kind: ospf-interface, interface: N3, state: dr}
  - expect-flow: {from: H5, group: 225.0.1.2, reaches: [b3], over: [N7, N6, RT5-RT7, RT4-RT5, N3]}
  # A router that comes back does not take the office away again, whatever its priority.
  - restart: RT3
  - expect-state: {router: RT3, table: ospf-interfaces, has: {interface: N3, state: dr-other, dr: RT4}}
  - expect-flow: {from: H5, group: 225.0.1.2, reaches: [b3], for: 5s}

restarts-are-noticed:
  - restart: RT6
  - expect-event: {router: RT3, kind: ospf-neighbor, id: RT6, state: init}
  - expect-event: {router: RT3, kind: ospf-neighbor, id: RT6, state: full}
  - restart: RT6
  - expect-event: {router: RT3, kind: ospf-neighbor, id: RT6, state: init}
  - expect-ping: {from: &hosts [H2, H4, H5, a2, a6, a11, b1, RT12], to: *hosts}

a-crashed-routers-lsas-age-out:
  - join: {host: a11, group: 225.0.1.1}
  - send: {host: H2, group: 225.0.1.1, rate: 1}
  - crash: RT9
  - expect-flow: {from: H2, group: 225.0.1.1, reaches: [], over: [N4], within: 2m}
  - stop: {host: H2, group: 225.0.1.1}
  - expect-state: {router: RT1, table: lsdb, has: {origin: RT9, lsa: group-membership}}
  - wait: 1h
  - expect-state: {router: RT1, table: lsdb, has: {origin: RT12, lsa: router}, lacks: {origin: RT9}}
  - expect-ping: {from: H2, to: RT12, within: 0s}
