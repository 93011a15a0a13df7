description: Two Rendezvous Points with one address. A source and a member meet though each uses its nearest, and outlive either.

#            west-rp            east-rp
#               │                  │
#  studio ── first ──── hub ──── last ── lan

routers:
  first:
  hub:
  last:
  west-rp: {loopback: 192.0.2.1}
  east-rp: {loopback: 192.0.2.1}
hosts: [source, laptop]

domains:
  carrier:
    protocol: pim-sm
    rp: 192.0.2.1
    anycast-rp: {routers: [west-rp, east-rp], by: pim}
    networks:
      studio: [first, source]
      west: [first, west-rp]
      first-hub: [first, hub]
      hub-last: [hub, last]
      east: [last, east-rp]
      lan: [last, laptop]

scenarios:
  each-uses-its-nearest-rp:
    - join: {host: laptop, group: &g 225.1.1.1}
    - expect-state: {router: east-rp, table: pim-state, has: {machine: downstream, group: *g, source: null}}
    - send: {host: source, group: *g}
    - expect-event: {router: first, kind: received, message: register-stop, interface: west}
    - expect-flow: {from: source, group: *g, reaches: [laptop], avoids: [west]}

  a-new-stream-outlives-the-members-rp:
    - join: {host: laptop, group: *g}
    - cut: east
    - send: {host: source, group: *g}
    - expect-state: {router: west-rp, table: pim-state, has: {machine: downstream, group: *g, source: null}}
    - expect-flow: {from: source, group: *g, reaches: [laptop]}

  a-new-stream-outlives-the-sources-rp:
    - join: {host: laptop, group: *g}
    - cut: west
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [laptop]}
