description: Three autonomous systems with multicast BGP and MSDP, where a stream and a ping take different ways.

#           west                   carrier                east               campus
#
#  studio ── w1 ── w2 ═══════════ c1 ── c2 ═══════════ e1 ── e2 ────────────── d1 ── lan
#                   ║             │                    ║
#                   ║           office                 ║
#                   ╚═════ direct: unicast only ═══════╝

inter-domain: msdp

routers: [w1, w2, c1, c2, e1, e2, d1]
hosts: [source, kiosk, laptop]

domains:
  west:
    as: 65001
    protocol: pim-sm
    rp: w1
    # These groups stay in the system.
    scope: [239.0.0.0/8]
    networks:
      w1-w2: [w1, w2]
      studio: [w1, source]
  carrier:
    as: 65002
    protocol: pim-sm
    rp: c2
    networks:
      c1-c2: [c1, c2]
      office: [c1, kiosk]
  east:
    as: 65003
    protocol: pim-sm
    rp: e2
    networks:
      e1-e2: [e1, e2]
  campus:
    protocol: dvmrp
    parent: east
    dwr: true
    networks:
      e2-d1: [e2, d1]
      lan: [d1, laptop]

peerings:
  west-carrier: [w2, c1]
  carrier-east: [c2, e1]
  direct: {attach: [w2, e1], carries: unicast}

scenarios:
  a-stream-and-a-ping-take-different-ways:
    - expect-state: {router: e1, table: routes, has: {prefix: 10.1.0.0/16, interface: direct}}
    - expect-ping: {from: laptop, to: source}
    - join: {host: laptop, group: &g 225.1.1.1}
    - send: {host: source, group: *g}
    - expect-flow:
        from: source
        group: *g
        reaches: [laptop]
        over: [studio, w1-w2, west-carrier, c1-c2, carrier-east, e1-e2, e2-d1, lan]
    - leave: {host: laptop, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [], avoids: [west-carrier, carrier-east, direct]}

  the-campus-reaches-the-world:
    - join: {host: [source, kiosk], group: *g}
    - send: {host: laptop, group: *g}
    - expect-flow: {from: laptop, group: *g, reaches: [source, kiosk], avoids: [direct]}

  a-cut-stops-the-stream-but-not-the-ping:
    - join: {host: [kiosk, laptop], group: *g}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [kiosk, laptop]}
    - cut: carrier-east
    - expect-flow: {from: source, group: *g, reaches: [kiosk], avoids: [direct]}
    - expect-ping: {from: laptop, to: source}
    - restore: carrier-east
    - expect-flow: {from: source, group: *g, reaches: [kiosk, laptop], avoids: [direct]}
