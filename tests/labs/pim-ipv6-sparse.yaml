description: PIM-SM in IPv6, with a bootstrap, an assert, a channel and a Register that is too big.
ip: 6

#            ┌── left ──┐           ┌── d1 ── lan1
#  studio ── r1         ├─ shared ──┤
#            └── right ─┘           └── d2 ── lan2

routers:
  r1:
  left:
  right:
  d1: {routes: {studio: left}}
  d2: {routes: {studio: right}}
hosts: [source, one, two]

domains:
  carrier:
    protocol: pim-sm
    bsr: [right]
    candidate-rps: {left: {groups: ["ff1e::/16"]}, d1: {groups: ["ff15::/16"]}}
    rp-spt: never
    networks:
      studio: [r1, source]
      r1-left: {attach: [r1, left], mtu: 1400}
      r1-right: {attach: [r1, right], cost: 2}
      shared: {attach: [left, right, d1, d2], cost: 5}
      lan1: [d1, one]
      lan2: [d2, two]

scenarios:
  # The static routes of d1 and d2 name different neighbors, and by their global addresses.
  bootstrap-and-assert:
    - expect-state: {router: d2, table: bsr, has: {bsr: right}}
    - expect-state: {router: r1, table: rp-set, has: {groups: "ff1e::/16", rp: left}}
    - join: {host: [one, two], group: &g "ff1e::1:1"}
    - send: {host: source, group: *g}
    - expect-event: {router: right, kind: pim-state, machine: assert, state: loser, neighbor: left}
    - expect-flow: {from: source, group: *g, reaches: [one, two], over: [studio, r1-left, shared, lan1, lan2]}

  a-channel:
    - join: {host: two, group: &channel "ff3e::8000:1", from: source}
    - send: {host: source, group: *channel}
    - expect-flow: {from: source, group: *channel, reaches: [two], over: [studio, r1-right, shared, lan2]}

  # The datagram fits r1-left, but not with the 48 bytes of a Register.
  a-register-that-is-too-big:
    - join: {host: one, group: &h "ff15::1:2"}
    - send: {host: source, group: *h, size: 1340}
    - expect-state: {router: r1, table: drops, has: {reason: too-big}}
    - expect-flow: {from: source, group: *h, reaches: [one]}
