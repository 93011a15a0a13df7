description: One DVMRP tunnel takes over from another, and a third runs between two neighbors on a LAN.
timers: spec

routers:
  chosen:
  second:
  plain: {multicast: false}
  below:
  leaf:
hosts: [source, near, far]

domains:
  mbone:
    protocol: dvmrp
    networks:
      up1: [chosen, plain]
      up2: [second, plain]
      studio: [chosen, second, source]
      down: [below, leaf, near]
      over: [plain, below]
      end: [leaf, far]
    tunnels:
      first: [chosen, below]
      spare: {between: [second, below], metric: 2}
      next-door: {between: [below, leaf], metric: 3}

scenarios:
  failover:
    - join: {host: [near, far], group: &g 225.1.1.1}
    - send: {host: source, group: *g, rate: 10}
    - expect-flow: {from: source, group: *g, reaches: [near, far], avoids: [up2]}
    - cut: {network: studio, node: chosen}
    - expect-flow: {from: source, group: *g, reaches: [near, far], avoids: [up1], within: 15s}
  next-door:
    - expect-state: {router: leaf, table: neighbors, has: {protocol: dvmrp, interface: down, state: two-way}}
    - expect-state: {router: leaf, table: neighbors, has: {protocol: dvmrp, interface: next-door, state: two-way}}
    - restart: below
    - expect-event: {router: below, kind: sent, interface: next-door, message: report, to: 224.0.0.4}
    - expect-state: {router: below, table: dvmrp-routes, has: {prefix: end, interface: down}}
