description: An anycast RP in two OSPF areas, which a BSR announces, with a stub area and a campus on two border routers.
ip: [4, 6]

#       area 1               area 0              area 2
#  rp1 ── w ── abr1 ──── core1 ──── core2 ──── abr2 ── e ── rp2
#         │               │  └─ gate1 gate2 ─┘ │       │
#       studio          stub area   campus            lan

routers:
  rp1: {loopback: [192.0.2.1, "2001:db8:f::1"]}
  rp2: {loopback: [192.0.2.1, "2001:db8:f::1"]}
  w:
  e:
  abr1:
  abr2:
  core1:
  core2:
  leaf:
  d1:
hosts: [source, laptop, kiosk, student]

domains:
  carrier:
    protocol: pim-sm
    bsr: core1
    anycast-rp: {routers: [rp1, rp2]}
    spt: never
    rp-spt: never
    areas: {3: {stub: true}}
    networks:
      backbone: {attach: [core1, core2], cost: 3}
      to-abr1: [core1, abr1]
      to-abr2: [core2, abr2]
      abr1-w: {attach: [abr1, w], area: 1}
      to-rp1: {attach: [w, rp1], area: 1}
      studio: {attach: [w, source], area: 1}
      abr2-e: {attach: [abr2, e], area: 2}
      to-rp2: {attach: [e, rp2], area: 2}
      lan: {attach: [e, laptop], area: 2}
      to-leaf: {attach: [core2, leaf], area: 3}
      shop: {attach: [leaf, kiosk], area: 3}
  campus:
    protocol: pim-dm
    parent: carrier
    networks:
      d1-abr1: [d1, abr1]
      d1-abr2: [d1, abr2]
      hall: [d1, student]

scenarios:
  the-route-leads-to-the-nearest-and-then-to-the-other:
    - expect-state: {router: core1, table: routes, has: {prefix: &v4 192.0.2.1/32, interface: to-abr1}}
    - expect-state: {router: core2, table: routes, has: {prefix: *v4, interface: to-abr2}}
    - expect-state: {router: core1, table: routes, has: {prefix: &v6 "2001:db8:f::1/128", interface: to-abr1}}
    - expect-state: {router: core2, table: routes, has: {prefix: *v6, interface: to-abr2}}
    - expect-state: {router: leaf, table: rp-set, has: {rp: 192.0.2.1, origin: bootstrap}}
    - crash: rp2
    - expect-state: {router: e, table: routes, has: {prefix: *v4, interface: abr2-e}}
    - expect-state: {router: abr2, table: routes, has: {prefix: *v6, interface: to-abr2}}

  everyone-meets-and-outlives-either-rp:
    - join: {host: &all [source, laptop, kiosk, student], group: &g 225.1.1.1}
    - join: {host: *all, group: &h "ff1e::1"}
    - send: {host: *all, group: *g, rate: 10}
    - send: {host: *all, group: *h, rate: 10}
    - &a {expect-flow: {from: source, group: *g, reaches: [laptop, kiosk, student], within: 1m, for: 10s}}
    - &b {expect-flow: {from: student, group: *g, reaches: [source, laptop, kiosk], within: 1m, for: 10s}}
    - &c {expect-flow: {from: kiosk, group: *h, reaches: [source, laptop, student], within: 1m}}
    - &d {expect-flow: {from: student, group: *h, reaches: [source, laptop, kiosk], within: 1m}}
    - crash: rp1
    - *a
    - *b
    - *c
    - *d
    - restart: rp1
    - crash: rp2
    - *a
    - *b
    - *c
    - *d
