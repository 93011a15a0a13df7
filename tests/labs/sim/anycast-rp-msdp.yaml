description: Anycast RP by MSDP, with IPv6 beside it by PIM, and each RP's failure.
ip: [4, 6]

#             rp1 ── near-lan    rp2            rp3 ── far-lan
#              │                  │              │
#  studio ── first ──── hub ──── last ── lan    hub

routers: [first, hub, last, rp1, rp2, rp3]
hosts: [source, laptop, near, far]

domains:
  carrier:
    protocol: pim-sm
    anycast-rp: {routers: [rp1, rp2, rp3], by: msdp}
    spt: never
    networks:
      studio: [first, source]
      to-rp1: [first, rp1]
      first-hub: [first, hub]
      hub-last: [hub, last]
      to-rp2: [last, rp2]
      to-rp3: {attach: [hub, rp3], cost: 5}
      lan: [last, laptop]
      near-lan: [rp1, near]
      far-lan: [rp3, far]

scenarios:
  everyone-meets:
    - expect-state: {router: first, table: routes, has: {prefix: 10.0.0.1/32, interface: to-rp1}}
    - expect-state: {router: last, table: routes, has: {prefix: "2001:db8:0:1::1/128", interface: to-rp2}}
    - expect-state: {router: rp1, table: anycast-rps, lacks: {rp: 10.0.0.1}}
    - join: {host: &all [source, laptop, near, far], group: &g 225.1.1.1}
    - join: {host: *all, group: &h "ff1e::1"}
    - wait: 1s
    - send: {host: [source, far], group: *g, count: 1}
    - expect-count: {host: [laptop, near, far], from: source, group: *g, received: 1}
    - expect-count: {host: [source, laptop, near], from: far, group: *g, received: 1}
    - send: {host: source, group: *h, count: 1}
    - expect-count: {host: [laptop, near, far], from: source, group: *h, received: 1}
    - send: {host: *all, group: *g}
    - send: {host: *all, group: *h}
    - expect-flow: {from: source, group: *g, reaches: [laptop, near, far], for: 40s}
    - expect-flow: {from: far, group: *g, reaches: [source, laptop, near]}
    - expect-flow: {from: laptop, group: *h, reaches: [source, near, far]}
    - expect-flow: {from: near, group: *h, reaches: [source, laptop, far]}
    - expect-state: {router: rp2, table: msdp-cache, has: {source: source, group: *g}}
    - stop: {host: *all, group: *g}
    - leave: {host: *all, group: *g}
    - expect-state: {router: rp1, table: pim-state, lacks: {group: *g}, within: 2m}
    - expect-state: {router: rp3, table: pim-state, lacks: {group: *g}, within: 2m}

  a-late-member-finds-an-old-source:
    - send: {host: [source, far], group: *g}
    - send: {host: source, group: *h}
    - wait: 1m
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio]}
    - join: {host: laptop, group: *g}
    - join: {host: laptop, group: *h}
    - expect-flow: {from: source, group: *g, reaches: [laptop], within: 3s}
    - expect-flow: {from: far, group: *g, reaches: [laptop], within: 3s}
    - expect-flow: {from: source, group: *h, reaches: [laptop], avoids: [to-rp1, to-rp3], within: 3s}

  the-sources-rp-fails:
    - send: {host: source, group: *g}
    - send: {host: source, group: *h}
    - wait: 2s
    - crash: rp1
    - wait: 2m
    - join: {host: [laptop, far], group: *g}
    - join: {host: [laptop, far], group: *h}
    - expect-flow: {from: source, group: *g, reaches: [laptop, far], within: 3s}
    - expect-flow: {from: source, group: *h, reaches: [laptop, far], within: 3s}

  the-members-rp-fails-and-returns:
    - join: {host: laptop, group: *g}
    - join: {host: laptop, group: *h}
    - send: {host: far, group: *g}
    - send: {host: far, group: *h}
    - expect-flow: {from: far, group: *g, reaches: [laptop], avoids: [to-rp1]}
    - crash: rp2
    - expect-flow: {from: far, group: *g, reaches: [laptop], avoids: [to-rp2]}
    - expect-flow: {from: far, group: *h, reaches: [laptop], avoids: [to-rp2]}
    - restart: rp2
    - expect-flow: {from: far, group: *g, reaches: [laptop], avoids: [to-rp1], within: 1m, for: 10s}
    - expect-flow: {from: far, group: *h, reaches: [laptop], avoids: [to-rp1]}
