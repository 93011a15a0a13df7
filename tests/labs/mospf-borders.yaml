description: MOSPF as the child of DVMRP, as its parent, and in transit; and MOSPF under MOSPF.

routers: [top, up1, up2, mid, down, leaf, twin, inner]
hosts: [h-top, h-mid, h-leaf, h-inner]

domains:
  backbone:
    protocol: dvmrp
    networks:
      top-lan: [top, h-top]
      top-up1: [top, up1]
      top-up2: [top, up2]
  campus:
    protocol: mospf
    parent: backbone
    networks:
      up1-mid: [up1, mid]
      up2-mid: {attach: [up2, mid], cost: 2}
      mid-lan: [mid, h-mid]
      mid-down: [mid, down]
      mid-twin: [mid, twin]
  dorms:
    protocol: dvmrp
    parent: campus
    networks:
      down-leaf: [down, leaf]
      leaf-lan: [leaf, h-leaf]
  institute:
    protocol: mospf
    parent: campus
    networks:
      twin-inner: [twin, inner]
      inner-lan: [inner, h-inner]

scenarios:
  everyone-hears-everyone:
    - join: {host: &all [h-top, h-mid, h-leaf, h-inner], group: &g 225.1.1.1}
    - send: {host: *all, group: *g}
    - expect-flow: {from: h-top, group: *g, reaches: *all}
    - expect-flow: {from: h-mid, group: *g, reaches: *all}
    - expect-flow: {from: h-leaf, group: *g, reaches: *all}
    - expect-flow: {from: h-inner, group: *g, reaches: *all}
    - expect-ping: {from: *all, to: *all}

  transit-without-members:
    - send: {host: [h-top, h-leaf], group: *g}
    - join: {host: [h-top, h-leaf], group: *g}
    - expect-flow: {from: h-top, group: *g, reaches: [h-leaf], avoids: [mid-lan, up2-mid, twin-inner]}
    - expect-flow: {from: h-leaf, group: *g, reaches: [h-top], avoids: [mid-lan, twin-inner]}
    - crash: up1
    - expect-flow: {from: h-top, group: *g, reaches: [h-leaf], avoids: [mid-lan, up1-mid]}
    - expect-flow: {from: h-leaf, group: *g, reaches: [h-top]}
    - expect-ping: {from: h-top, to: h-leaf}

  routes-cross-the-border:
    - expect-state: {router: inner, table: routes, has: {prefix: 0.0.0.0/0, neighbor: twin}, lacks: {prefix: top-lan}}
    - expect-state: {router: mid, table: lsdb, has: {lsa: external, prefix: 10.3.0.0/23, origin: down, bits: mc}}
    - expect-state: {router: top, table: routes, has: {prefix: 10.2.0.0/22, origin: ospf}}
    - expect-state: {router: top, table: dvmrp-routes, has: {prefix: 10.4.0.0/23}}
    - cut: leaf-lan
    - expect-state: {router: top, table: routes, has: {prefix: down-leaf}, lacks: {prefix: h-leaf}}
    - cut: mid-twin
    - expect-state: {router: inner, table: routes, lacks: {prefix: 0.0.0.0/0}}
    - expect-ping: {from: h-inner, to: h-top, reaches: false}

  # DVMRP wants everything, so its border routers set bit W. The institute only names its groups.
  wildcards:
    - expect-state: {router: mid, table: lsdb, has: {lsa: router, id: down, bits: w}, lacks: {id: twin, bits: w}}
    - expect-state: {router: up1, table: components, has: {domain: campus, wildcard: true}}
    - expect-state: {router: twin, table: components, has: {domain: institute, wildcard: false}}
    - expect-state: {router: inner, table: lsdb, has: {lsa: router, id: twin, bits: w}}
    # With no such domain left below, the campus asks for groups by name, and the backbone prunes.
    - crash: down
    - expect-state: {router: up1, table: components, has: {domain: campus, wildcard: false}}
    - send: {host: h-top, group: *g}
    - expect-flow: {from: h-top, group: *g, reaches: [], over: [top-lan]}
    - join: {host: h-inner, group: *g}
    - expect-event: {router: up1, kind: alert, domain: backbone, alert: join, group: *g, rule: 6}
    - expect-flow: {from: h-top, group: *g, reaches: [h-inner], over: [top-lan, top-up1, up1-mid, mid-twin, twin-inner, inner-lan]}
