description: Groups that name their own RP, in each domain of a tree.
ip: 6

#  studio ── top ── middle ──┬── left ─── c1 ── west-lan
#                            │            │
#                            ├── right ── c2 ── east-lan
#                            └── gate ─── d1 ── far-lan

routers: [top, middle, left, right, c1, c2, gate, d1]
hosts: [source, west, east, far]

domains:
  carrier:
    protocol: pim-sm
    rp: {"ff15::/16": top}
    networks:
      studio: [top, source]
      top-middle: {attach: [middle, top], subnet: "2001:db8:a::/64"}
      to-left: [middle, left]
      to-right: [middle, right]
      to-gate: [middle, gate]
  campus:
    protocol: pim-sm
    parent: carrier
    rp: {"ff15::/16": c1}
    spt: never
    networks:
      left-c1: [left, c1]
      right-c2: [right, c2]
      c1-c2: {attach: [c1, c2], subnet: "2001:db8:b::/64"}
      west-lan: [c1, west]
      east-lan: [c2, east]
  annex:
    protocol: pim-dm
    parent: carrier
    networks:
      gate-d1: {attach: [gate, d1], subnet: "2001:db8:c::/64"}
      far-lan: [d1, far]

scenarios:
  the-rp-is-in-the-parent:
    - join: {host: &all [source, west, east, far], group: &a "ff7e:130:2001:db8:a::1"}
    - send: {host: *all, group: *a}
    - expect-state: {router: c2, table: rps, has: {group: *a, rp: middle}}
    - expect-flow: {from: source, group: *a, reaches: [west, east, far]}
    - expect-flow: {from: west, group: *a, reaches: [source, east, far]}
    - expect-flow: {from: far, group: *a, reaches: [source, west, east]}
    - expect-state: {router: c1, table: pim-state, lacks: {machine: register}, within: 0s}
    - crash: left
    - expect-flow: {from: source, group: *a, reaches: [west, east, far]}
    - expect-flow: {from: west, group: *a, reaches: [source, east, far]}

  the-rp-is-in-a-child:
    - send: {host: *all, group: &b "ff7e:230:2001:db8:b::1"}
    - expect-state: {router: c1, table: pim-state, has: {machine: register, neighbor: c2, state: pruned}}
    - expect-flow: {from: source, group: *b, reaches: [], avoids: [west-lan, east-lan, far-lan]}
    - join: {host: *all, group: *b}
    - expect-flow: {from: source, group: *b, reaches: [west, east, far]}
    - expect-flow: {from: west, group: *b, reaches: [source, east, far]}
    - expect-flow: {from: far, group: *b, reaches: [source, west, east]}

  the-rp-is-in-a-domain-that-needs-none:
    - join: {host: [source, east], group: &c "ff7e:230:2001:db8:c::1"}
    - send: {host: *all, group: *c}
    - expect-flow: {from: source, group: *c, reaches: [east]}
    - expect-flow: {from: west, group: *c, reaches: [source, east]}
    - expect-flow: {from: far, group: *c, reaches: [source, east]}
    - stop: {host: *all, group: *c}
    - leave: {host: [source, east], group: *c}
    - expect-state: {router: right, table: pim-state, lacks: {group: *c}, within: 5m}
    - expect-state: {router: gate, table: pim-state, lacks: {group: *c}, within: 5m}
