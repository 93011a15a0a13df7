description: Two systems, each with an anycast RP at the same address, one by PIM and one by MSDP.

#   wa ─┐             ┌─ ea
#       w1 ═══════ e1
#   wb ─┴─ w2   e2 ───┴─ eb       source is on w2, laptop on e2, near on wa, far on ea

routers:
  w1:
  w2:
  e1:
  e2:
  wa: &rp {loopback: 192.0.2.1}
  wb: *rp
  ea: *rp
  eb: *rp
hosts: [source, near, laptop, far]

domains:
  west:
    as: 65001
    protocol: pim-sm
    anycast-rp: {routers: [wa, wb], by: pim}
    spt: never
    networks: {w1-w2: [w1, w2], to-wa: [w1, wa], to-wb: [w2, wb], studio: [w2, source], near-lan: [wa, near]}
  east:
    as: 65002
    protocol: pim-sm
    anycast-rp: {routers: [ea, eb], by: msdp}
    spt: never
    networks: {e1-e2: [e1, e2], to-ea: [e1, ea], to-eb: [e2, eb], lan: [e2, laptop], far-lan: [ea, far]}

peerings:
  link: [w1, e1]

scenarios:
  a-first-datagram-arrives-once-though-two-rps-announce-it:
    - join: {host: &all [source, near, laptop, far], group: &g 225.1.1.1}
    - wait: 1s
    - send: {host: [source, laptop], group: *g, count: 1}
    - expect-count: {host: [near, laptop, far], from: source, group: *g, received: 1}
    - expect-count: {host: [source, near, far], from: laptop, group: *g, received: 1}

  each-system-outlives-an-rp:
    - crash: wb
    - crash: eb
    - join: {host: *all, group: *g}
    - send: {host: [source, laptop], group: *g}
    - expect-flow: {from: source, group: *g, reaches: [near, laptop, far], for: 20s}
    - expect-flow: {from: laptop, group: *g, reaches: [source, near, far]}

  a-system-with-no-rp-left-does-not-use-the-other-systems:
    - crash: ea
    - crash: eb
    - wait: 10s
    - expect-state: {router: e2, table: routes, has: {prefix: 192.0.2.1/32, origin: bgp}}
    - join: {host: [near, laptop], group: *g}
    - send: {host: [source, laptop], group: *g}
    - expect-flow: {from: source, group: *g, reaches: [near], avoids: [link], for: 3s}
    - expect-flow: {from: laptop, group: *g, reaches: [], over: [lan]}
