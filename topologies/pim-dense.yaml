description: PIM dense mode floods, prunes and grafts, and an assert leaves one forwarder on a LAN.

#            ┌── left ──┐           ┌── d1 ── lan1
#  studio ── r1         ├─ shared ──┤
#            └── right ─┘           └── d2 ── lan2

routers: [r1, left, right, d1, d2]
hosts: [source, one, two]

domains:
  campus:
    protocol: pim-dm
    networks:
      studio: [r1, source]
      r1-left: [r1, left]
      r1-right: {attach: [r1, right], cost: 2}
      shared: [left, right, d1, d2]
      lan1: [d1, one]
      lan2: [d2, two]

scenarios:
  flood-and-prune:
    - send: {host: source, group: &g 225.1.1.1}
    - expect-event: {router: d2, kind: cache-created, group: *g, iif: shared}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio], for: 5s}
    - expect-state: {router: r1, table: pim-state, has: {machine: downstream, interface: r1-left, state: pruned}}

  # Both left and right flood onto the LAN. left has the better route to the source.
  assert:
    - join: {host: one, group: *g}
    - send: {host: source, group: *g}
    - expect-event: {router: right, kind: pim-state, machine: assert, state: loser, neighbor: left}
    - expect-flow: {from: source, group: *g, reaches: [one], over: [studio, r1-left, shared, lan1], for: 5s}

  graft:
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio]}
    - join: {host: two, group: *g}
    - expect-event: {router: d2, kind: received, message: graft-ack, sender: left}
    - expect-flow: {from: source, group: *g, reaches: [two], over: [studio, r1-left, shared, lan2]}

  # d2 prunes, and d1 overrides that with a Join before it takes effect.
  prune-override:
    - join: {host: [one, two], group: *g}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [one, two]}
    - leave: {host: two, group: *g}
    - expect-event: {router: left, kind: received, message: join, sender: d1}
    - expect-flow: {from: source, group: *g, reaches: [one], over: [studio, r1-left, shared, lan1]}

  the-loser-takes-over:
    - join: {host: one, group: *g}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [one], avoids: [r1-right]}
    - cut: r1-left
    - expect-flow: {from: source, group: *g, reaches: [one], over: [studio, r1-right, shared, lan1]}
