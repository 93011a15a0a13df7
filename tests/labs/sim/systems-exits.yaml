description: Routers that are on no peering, and the domains below them, find the right one of several exits.

#  west ══ p1 ── p2 ── p3 ── p4 ══ east
#                │     │
#             campus  plant

routers:
  w1: {loopback: 192.0.2.1}
  e1:
  p1:
  p2:
  p3: {loopback: [192.0.2.3, 192.0.2.33]}
  p4:
  c1: {loopback: 192.0.2.9}
  m1:
hosts: [hw, he, hp, hc, hm]

domains:
  west: {as: 65001, protocol: pim-sm, rp: w1, networks: {nw: [w1, hw]}}
  east: {as: 65002, protocol: pim-sm, rp: e1, networks: {ne: [e1, he]}}
  provider:
    as: 65003
    protocol: pim-sm
    bsr: [p2]
    candidate-rps: [p2, p3]
    networks: {p1-p2: [p1, p2], p2-p3: [p2, p3], p3-p4: [p3, p4], np: [p2, hp]}
  campus: {protocol: pim-dm, parent: provider, networks: {p2-c1: [p2, c1], nc: [c1, hc]}}
  plant: {protocol: mospf, parent: provider, networks: {p3-m1: [p3, m1], nm: [m1, hm]}}

peerings:
  to-west: [p1, w1]
  to-east: [p4, e1]

scenarios:
  pings:
    - expect-ping: {from: &all [hw, he, hp, hc, hm, w1, p2, c1], to: *all, within: 3s}
    - expect-ping: {from: [he, hm, p3], to: [192.0.2.1, 192.0.2.3, 192.0.2.33, 192.0.2.9], within: 3s}
    - crash: c1
    - expect-ping: {from: he, to: 192.0.2.9, reaches: false}

  joins:
    - join: {host: [hp, hc, hm], group: &g 225.1.1.1}
    - send: {host: hw, group: *g}
    - send: {host: he, group: *g}
    - expect-flow: {from: hw, group: *g, reaches: [hp, hc, hm], avoids: [p3-p4, to-east], loop-free: true}
    - expect-flow: {from: he, group: *g, reaches: [hp, hc, hm], avoids: [p1-p2, to-west], loop-free: true}

  a-stream-passes-through:
    - join: {host: he, group: *g}
    - send: {host: hw, group: *g}
    - expect-flow: {from: hw, group: *g, reaches: [he], over: [nw, to-west, p1-p2, p2-p3, p3-p4, to-east, ne]}

  sources-below-the-top-are-announced:
    - join: {host: [hw, he], group: *g}
    - send: {host: hc, group: *g}
    - send: {host: hm, group: *g}
    - expect-flow: {from: hc, group: *g, reaches: [hw, he]}
    - expect-flow: {from: hm, group: *g, reaches: [hw, he]}

  no-member-no-stream:
    - send: {host: hw, group: *g}
    - expect-flow: {from: hw, group: *g, reaches: [], over: [nw], for: 5s}
