# --seed 5639
description: Two border routers above a domain with no IPv6 multicast do not join each other for a source in it.

ip: [4, 6]
routers: [r1, r2]
hosts: [member, source]
domains:
  parent:
    protocol: pim-sm
    networks:
      between: [r2, r1]
      lan: [r1, member]
  child:
    protocol: mospf
    parent: parent
    networks:
      below: [r2, r1]
      studio: [r1, source]

scenarios:
  the-state-goes-with-the-member:
    - join: {host: member, group: &g ff3e::8000:1, from: source}
    - expect-state: {router: r1, table: groups, has: {group: *g}}
    - leave: {host: member, group: *g}
    - expect-state: {router: r1, table: pim-state, lacks: {group: *g}, within: 1m}
    - expect-state: {router: r2, table: pim-state, lacks: {group: *g}, within: 1m}
