description: Hosts of each IGMP version on a LAN with two routers, behind a bridge that snoops.

routers: [r1, r2, r3]
hosts:
  source:
  old-a: {igmp: 1}
  old-b: {igmp: 1}
  v2-a: {igmp: 2}
  v2-b: {igmp: 2}
  v3-a:
  v3-b:
domains:
  lab:
    protocol: dvmrp
    networks:
      studio: [r1, source]
      slow: {attach: [r1, r2], cost: 5}
      fast: [r1, r3]
      # r2 is the querier, and r3 the forwarder.
      lan: [r2, r3, old-a, old-b, v2-a, v2-b, v3-a, v3-b]

scenarios:
  one-of-two-members-leaves-and-the-other-loses-nothing:
    - join: {host: [v2-a, v2-b], group: 225.1.1.2}
    - join: {host: [v3-a, v3-b], group: 225.1.1.3}
    - expect-event: {router: r2, kind: received, protocol: igmp, sender: v3-b}
    - leave: {host: v2-b, group: 225.1.1.2}
    - leave: {host: v3-b, group: 225.1.1.3}
    - send: {host: source, group: 225.1.1.2, count: 100, rate: 50}
    - expect-count: {host: v2-a, from: source, group: 225.1.1.2, received: 100}
    - join: {host: v3-b, group: 225.1.1.3}
    - leave: {host: v3-b, group: 225.1.1.3}
    - send: {host: source, group: 225.1.1.3, count: 100, rate: 50}
    - expect-count: {host: v3-a, from: source, group: 225.1.1.3, received: 100}
    - leave: {host: v3-a, group: 225.1.1.3}
    - expect-event: {router: r3, kind: member-left, group: 225.1.1.3, within: 3s}

  # Longer than a version 1 host may take to answer, and than the router waits for it.
  report-suppression-starves-nobody:
    - join: {host: [old-a, old-b], group: 225.1.1.1}
    - join: {host: [v2-a, v2-b], group: 225.1.1.2}
    - send: {host: source, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.2}
    - expect-state: {router: r3, table: groups, has: {group: 225.1.1.1, version: 1}}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [old-a, old-b], for: 18s}
    - expect-flow: {from: source, group: 225.1.1.2, reaches: [v2-a, v2-b], for: 2s}

  the-router-that-is-not-querier-hears-a-sender-and-takes-over:
    - expect-state: {router: r3, table: interfaces, has: {interface: lan, querier: r2}}
    - join: {host: source, group: 225.1.1.1}
    - send: {host: v3-a, group: 225.1.1.1, count: 10}
    - expect-count: {host: source, from: v3-a, group: 225.1.1.1, received: 10}
    - crash: r2
    - expect-event: {router: r3, kind: querier-changed, querier: r3}
