description: Two border routers between two MOSPF domains do not keep each other's memberships alive.

routers: [p, a, b, c]
hosts: [above, below]
domains:
  parent:
    protocol: mospf
    networks: {above-lan: [p, above], p-a: [p, a], p-b: [p, b]}
  child:
    protocol: mospf
    parent: parent
    networks: {a-c: [a, c], b-c: [b, c], below-lan: [c, below]}

scenarios:
  state-drains:
    - expect-state: {router: a, table: lsdb, lacks: {bits: w}}
    - join: {host: [above, below], group: &g 225.1.1.1}
    - send: {host: [above, below], group: *g}
    - expect-flow: {from: above, group: *g, reaches: [below]}
    - expect-flow: {from: below, group: *g, reaches: [above]}
    - leave: {host: [above, below], group: *g}
    - expect-state: {router: a, table: lsdb, lacks: {lsa: group-membership}}
    - expect-flow: {from: above, group: *g, reaches: [], over: [above-lan]}
    - expect-flow: {from: below, group: *g, reaches: [], over: [below-lan]}

  a-border-router-loses-its-parent:
    - join: {host: [below, b], group: *g}
    - send: {host: above, group: *g}
    - cut: {network: p-b, silent: true}
    - expect-state: {router: c, table: lsdb, has: {prefix: 0.0.0.0/0, origin: b, metric: 16}}
    - expect-flow: {from: above, group: *g, reaches: [below, b], over: [above-lan, p-a, a-c, b-c, below-lan]}
    - expect-ping: {from: below, to: above}
