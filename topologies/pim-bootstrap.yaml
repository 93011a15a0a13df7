description: PIM sparse mode learns its RPs from a Bootstrap Router, and outlives the loss of either.

#                 ┌── north ──┐
#  studio ── first            last ── lan
#                 └── south ──┘

routers: [first, north, south, last]
hosts: [source, laptop]

domains:
  carrier:
    protocol: pim-sm
    bsr: {north: {priority: 100}, south: }
    candidate-rps: {north: {priority: 10}, south: }
    spt: never
    networks:
      studio: [first, source]
      first-north: [first, north]
      first-south: [first, south]
      north-last: [north, last]
      south-last: [south, last]
      lan: [last, laptop]

scenarios:
  election:
    - expect-state: {router: last, table: bsr, has: {bsr: north, state: accept-preferred}, within: 0s}
    - expect-state: {router: south, table: bsr, has: {bsr: north, state: candidate}, within: 0s}
    - expect-state: {router: first, table: rp-set, has: {rp: south, origin: bootstrap}, within: 0s}
    - join: {host: laptop, group: &g 225.1.1.1}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, first-north, north-last, lan]}

  failover:
    - join: {host: laptop, group: *g}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, first-north, north-last, lan]}
    - crash: north
    - expect-event: {router: south, kind: bsr-changed, state: elected}
    - expect-event: {router: last, kind: rp-changed, group: *g, rp: south}
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, first-south, south-last, lan]}
    - restart: north
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, first-north, north-last, lan]}
