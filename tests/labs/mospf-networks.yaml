description: MOSPF over NBMA and the forwarding modes, around a unicast router, and by type of service.

routers:
  hub:
  spoke1:
  spoke2:
  spoke3:
  plain: {multicast: false}
  far:
  old: {tos: false}
hosts: [source, h1, h2, h3, far-host, old-host, muted]

domains:
  as:
    protocol: mospf
    networks:
      studio: [hub, source]
      cloud: {type: nbma, attach: {hub: , spoke1: , spoke2: {priority: 0}, spoke3: {priority: 0}}}
      lan1: [spoke1, h1]
      lan2: [spoke2, h2]
      lan3: [spoke3, h3]
      short1: [hub, plain]
      short2: [plain, far]
      slow: {type: point-to-point, attach: [hub, far], cost: 5, tos-costs: {delay: 50}}
      quick: {type: point-to-point, attach: [hub, far], cost: 9}
      shortcut: {attach: [hub, far, muted], forwarding: disabled}
      far-lan: [far, far-host]
      one-by-one: {attach: [far, old], forwarding: unicast}
      old-lan: [old, old-host]

scenarios:
  downstream-neighbors:
    - join: {host: [h1, h2], group: &g 225.1.1.1}
    - send: {host: [source, h3], group: *g}
    - expect-flow: {from: source, group: *g, reaches: [h1, h2], over: [studio, cloud, lan1, lan2]}
    - expect-flow: {from: h3, group: *g, reaches: [h1, h2], over: [lan3, cloud, lan1, lan2]}
    - expect-state: {router: hub, table: oifs, has: {interface: cloud, neighbor: spoke2}, lacks: {neighbor: spoke3}}
    - expect-state: {router: spoke3, table: cache, lacks: {source: source}}
    - expect-state: {router: spoke3, table: drops, lacks: {reason: wrong-interface}}
    # A router that cannot be elected is polled until it answers again.
    - crash: spoke2
    - expect-event: {router: spoke1, kind: neighbor-down, neighbor: spoke2, reason: timeout}
    - restart: spoke2
    - expect-flow: {from: source, group: *g, reaches: [h1, h2]}

  multicast-goes-round-what-unicast-takes:
    - join: {host: [far-host, muted], group: *g}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [far-host], over: [studio, slow, far-lan]}
    - expect-state: {router: hub, table: routes, has: {prefix: far-lan, interface: shortcut}}
    - expect-state: {router: plain, table: lsdb, has: {origin: far, bits: mc}, lacks: {lsa: group-membership}}
    - cut: shortcut
    - cut: slow
    - cut: quick
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio]}
    - expect-ping: {from: source, to: far-host}

  type-of-service:
    - join: {host: far-host, group: *g}
    - send: {host: source, group: *g, tos: delay}
    - expect-flow: {from: source, group: *g, reaches: [far-host], over: [studio, quick, far-lan]}
    - expect-state: {router: far, table: cache, has: {tos: 16, iif: quick}}
    # One router that knows no TOS on the pruned tree, and all must follow TOS 0.
    - join: {host: old-host, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [far-host, old-host], over: [studio, slow, far-lan, one-by-one, old-lan]}
    - expect-state: {router: far, table: oifs, has: {interface: one-by-one, neighbor: old}}
