description: A campus of each protocol below a PIM-SM provider reaches the world and is reached, whatever else its border router is.

#  studio ── w1 ═══ p1 ── p2 ── p3        p1 is on the peering, p2 is the RP, p3 is neither.
#            ║
#            ╚═════ q1                    q1 is all at once, and its system's only top router.

routers: [w1, p1, p2, p3, q1, d1, d2, m1, n1, c1, s1, f1]
hosts: [source, d, m, n, c, s, f]

domains:
  world: {as: 65001, protocol: pim-sm, rp: w1, networks: {studio: [w1, source]}}
  provider: {as: 65002, protocol: pim-sm, rp: p2, networks: {p1-p2: [p1, p2], p2-p3: [p2, p3]}}
  dvmrp: {protocol: dvmrp, parent: provider, networks: {p1-d1: [p1, d1], p3-d2: [p3, d2], d1-d2: [d1, d2], d-lan: [d2, d]}}
  mospf: {protocol: mospf, parent: provider, networks: {p2-m1: [p2, m1], m-lan: [m1, m]}}
  dense: {protocol: pim-dm, parent: provider, networks: {p3-n1: [p3, n1], n-lan: [n1, n]}}
  cbt: {protocol: cbt, parent: provider, cores: c1, networks: {p1-c1: [p1, c1], c-lan: [c1, c]}}
  sparse: {protocol: pim-sm, parent: provider, rp: s1, networks: {p2-s1: [p2, s1], s-lan: [s1, s]}}
  small: {as: 65003, protocol: pim-sm, rp: q1, networks: {spare: [q1]}}
  far: {protocol: dvmrp, parent: small, networks: {q1-f1: [q1, f1], f-lan: [f1, f]}}

peerings:
  to-provider: [w1, p1]
  to-small: [w1, q1]

scenarios:
  each-campus-is-reached-only-while-it-has-a-member:
    - send: {host: source, group: &g 225.1.1.1}
    - &none {expect-flow: {from: source, group: *g, reaches: [], over: [studio], for: 3s}}
    - join: {host: d, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [d], avoids: [to-small]}
    - leave: {host: d, group: *g}
    - *none
    - join: {host: m, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [m], avoids: [to-small]}
    - leave: {host: m, group: *g}
    - *none
    - join: {host: n, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [n], avoids: [to-small]}
    - leave: {host: n, group: *g}
    - *none
    - join: {host: c, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [c], avoids: [to-small]}
    - leave: {host: c, group: *g}
    - *none
    - join: {host: s, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [s], avoids: [to-small]}
    - leave: {host: s, group: *g}
    - *none
    - join: {host: f, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [f], over: [studio, to-small, q1-f1, f-lan]}
    - leave: {host: f, group: *g}
    - *none

  each-campus-reaches-a-member-that-comes-late:
    - send: {host: &campuses [d, m, n, c, s, f], group: *g, rate: 5}
    - wait: 90s
    - expect-flow: {from: d, group: *g, reaches: [], avoids: [to-provider, to-small]}
    - join: {host: source, group: *g}
    - expect-flow: {from: d, group: *g, reaches: [source], avoids: [to-small], within: 8s}
    - expect-flow: {from: m, group: *g, reaches: [source], avoids: [to-small], within: 8s}
    - expect-flow: {from: n, group: *g, reaches: [source], avoids: [to-small], within: 8s}
    - expect-flow: {from: c, group: *g, reaches: [source], avoids: [to-small], within: 8s}
    - expect-flow: {from: s, group: *g, reaches: [source], avoids: [to-small], within: 8s}
    - expect-flow: {from: f, group: *g, reaches: [source], avoids: [to-provider], within: 8s}
    - stop: {host: *campuses, group: *g}
    - expect-state: {router: w1, table: msdp-cache, lacks: {group: *g}, within: 5m}

  a-single-datagram-goes-from-campus-to-campus:
    - join: {host: &all [source, d, m, n, c, s, f], group: *g}
    - wait: 3s
    - send: {host: [m, f], group: *g, count: 1}
    - expect-count: {host: [source, d, n, c, s, f], from: m, group: *g, received: 1}
    - expect-count: {host: [source, m, n, c, s], from: f, group: *g, received: 1}

  a-campus-outlives-one-of-its-border-routers:
    - join: {host: [source, d], group: *g}
    - send: {host: [source, d], group: *g, rate: 10}
    - expect-flow: {from: source, group: *g, reaches: [d]}
    - crash: p3
    - expect-flow: {from: source, group: *g, reaches: [d], within: 1m}
    - expect-flow: {from: d, group: *g, reaches: [source], within: 1m}
    - expect-ping: {from: d, to: f}
