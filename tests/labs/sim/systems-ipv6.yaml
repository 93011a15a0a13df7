description: Channels and embedded RPs cross systems with no Source-Active message, to and from domains below the top.
ip: [4, 6]

#  studio ── s1 ── w1 ═══ m1 ── m2 ═══ e1 ── e2 ── lan
#  (below west)    ║      office             ├──── c1 ── hall    (PIM-SM)
#                  ╚═══ x1 ═══ y1 ═══ e1     └──── d1 ── dorm    (PIM-DM)

routers:
  s1:
  w1:
  m1:
  m2: {loopback: "2001:db8:f::1"}
  x1:
  y1:
  e1:
  e2:
  c1:
  d1:
hosts: [source, kiosk, laptop, student, guest]

domains:
  # Its one router has no network but those of the domain below, and a spare one.
  west: {as: 65001, protocol: pim-sm, networks: {spare: [w1]}}
  lot: {protocol: pim-sm, parent: west, rp: s1, networks: {w1-s1: [w1, s1], studio: [s1, source]}}
  middle: {as: 65002, protocol: pim-sm, bsr: m1, networks: {m1-m2: [m1, m2], office: [m1, kiosk]}}
  x: {as: 65003, protocol: pim-sm, networks: {x-lan: [x1]}}
  y: {as: 65004, protocol: pim-sm, networks: {y-lan: [y1]}}
  east: {as: 65005, protocol: pim-sm, rp: e2, networks: {e1-e2: [e1, e2], lan: [e2, laptop]}}
  college: {protocol: pim-sm, parent: east, rp: c1, networks: {e2-c1: [e2, c1], hall: [c1, student]}}
  annex: {protocol: pim-dm, parent: east, networks: {e2-d1: [e2, d1], dorm: [d1, guest]}}

peerings:
  w-m: [w1, m1]
  m-e: [m2, e1]
  w-x: [w1, x1]
  x-y: [x1, y1]
  y-e: [y1, e1]

scenarios:
  a-channel-takes-the-best-path:
    - join: {host: [laptop, student], group: &g 232.1.1.1, from: source}
    - join: {host: [laptop, student], group: &h "ff3e::8000:1", from: source}
    - send: {host: source, group: *g}
    - send: {host: source, group: *h}
    - expect-flow: {from: source, group: *g, reaches: &two [laptop, student], over: &short [studio, w1-s1, w-m, m1-m2, m-e, e1-e2, lan, e2-c1, hall]}
    - expect-flow: {from: source, group: *h, reaches: *two, over: *short}
    - expect-state: {router: e2, table: msdp-cache, lacks: {group: *g}, within: 0s}
    - expect-state: {router: e1, table: bsr, lacks: {bsr: m1}, within: 0s}
    - cut: m-e
    - expect-flow: {from: source, group: *g, reaches: *two, over: &long [studio, w1-s1, w-x, x-y, y-e, e1-e2, lan, e2-c1, hall]}
    - expect-flow: {from: source, group: *h, reaches: *two, over: *long}
    - leave: {host: *two, group: *h}
    - expect-flow: {from: source, group: *h, reaches: [], avoids: [w-m, w-x]}

  a-channel-starts-in-a-dense-domain:
    - send: {host: guest, group: *g}
    - send: {host: guest, group: *h}
    - wait: 10s
    - join: {host: [source, kiosk], group: *g, from: guest}
    - join: {host: [source, kiosk], group: *h, from: guest}
    - expect-flow: {from: guest, group: *g, reaches: [source, kiosk], avoids: &far [w-x, x-y, y-e]}
    - expect-flow: {from: guest, group: *h, reaches: [source, kiosk], avoids: *far}

  a-group-embeds-a-loopback-of-another-system:
    - join: {host: &all [source, kiosk, laptop, student, guest], group: &e "ff7e:130:2001:db8:f::1"}
    - send: {host: *all, group: *e, rate: 10}
    - expect-flow: {from: source, group: *e, reaches: [kiosk, laptop, student, guest], avoids: *far, for: 20s}
    - expect-flow: {from: guest, group: *e, reaches: [source, kiosk, laptop, student], avoids: *far}
    - expect-flow: {from: student, group: *e, reaches: [source, kiosk, laptop, guest], avoids: *far}
    - expect-flow: {from: kiosk, group: *e, reaches: [source, laptop, student, guest], avoids: *far}
    - expect-state: {router: w1, table: pim-state, has: {machine: register, group: *e, state: pruned}}
    - leave: {host: *all, group: *e}
    - expect-flow: {from: source, group: *e, reaches: [], avoids: [w-m, w-x], within: 1m}
    - join: {host: guest, group: *e}
    - expect-flow: {from: source, group: *e, reaches: [guest], avoids: *far}

  any-other-group-of-ipv6-stays-in-its-system:
    - join: {host: *all, group: &o "ff1e::1"}
    - send: {host: laptop, group: *o}
    - expect-flow: {from: laptop, group: *o, reaches: [student, guest], avoids: [m-e, y-e], for: 5s}
