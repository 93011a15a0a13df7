description: >
  A DVMRP backbone with a loop and a LAN of three routers, a DVMRP campus below it,
  and an IGMP-only stub.

#             source
#               | studio
#               b1
#        b1-b2 /  \ b1-b3
#            b2    b3 ---- kiosk-lan ---- kiosk      (stub)
#             |    |
#    ---------+-+--+--+------- exchange
#               |     |
#               b4  monitor
#               | b4-c1                              (campus)
#               c1 ---- library ---- reader
#               | c1-c2
#               c2 ---- dorm ---- laptop, phone

routers: [b1, b2, b3, b4, c1, c2]
hosts:
  source:
  monitor:
  reader:
  laptop:
  phone: {igmp: 2}
  kiosk:

domains:
  backbone:
    protocol: dvmrp
    networks:
      studio: [b1, source]
      b1-b2: [b1, b2]
      b1-b3: [b1, b3]
      exchange: [b2, b3, b4, monitor]

  campus:
    protocol: dvmrp
    parent: backbone
    networks:
      b4-c1: [b4, c1]
      library: [c1, reader]
      c1-c2: [c1, c2]
      dorm: [c2, laptop, phone]

  stub:
    protocol: igmp
    parent: backbone
    networks:
      kiosk-lan: [b3, kiosk]

scenarios:
  # b2 and b3 are equally far from the source. b2 has the lower address on the exchange,
  # so it alone forwards there, and nobody gets a datagram twice.
  flood:
    - join: {host: [monitor, reader, laptop, phone, kiosk], group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, count: 20}
    - expect-count: {host: [monitor, reader, laptop, phone, kiosk], from: source, group: 225.1.1.1, received: 20}
    - expect-cache: {router: b2, from: source, group: 225.1.1.1, iif: b1-b2, oifs: [exchange]}
    - expect-cache: {router: b3, from: source, group: 225.1.1.1, iif: b1-b3, oifs: [kiosk-lan]}

  # The first datagram goes everywhere. Then prunes climb from the dorm, across the border
  # at b4, and up to the source's own router.
  prune:
    - send: {host: source, group: 225.1.1.1}
    - expect-event: {router: c2, kind: sent, message: prune, from: source, group: 225.1.1.1}
    - expect-event: {router: b4, kind: alert, alert: prune, domain: backbone, rule: 4}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [], over: [studio]}
    - expect-state: {router: b1, table: prunes, has: {neighbor: b2, state: received}}

  graft:
    - send: {host: source, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [], over: [studio]}
    - join: {host: laptop, group: 225.1.1.1}
    - expect-event: {router: b4, kind: alert, alert: join, domain: backbone, rule: 5}
    - expect-event: {router: b2, kind: received, message: graft-ack, sender: b1}
    - expect-flow:
        from: source
        group: 225.1.1.1
        reaches: [laptop]
        over: [studio, b1-b2, exchange, b4-c1, c1-c2, dorm]

  # One member's leave costs the other nothing. The last one's prunes the branch.
  leave:
    - join: {host: [laptop, phone, reader], group: 225.1.1.1}
    - expect-event: {router: c2, kind: received, protocol: igmp, sender: phone}
    - leave: {host: phone, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, count: 40}
    - expect-count: {host: laptop, from: source, group: 225.1.1.1, received: 40}
    - send: {host: source, group: 225.1.1.1}
    - leave: {host: laptop, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [reader], avoids: [c1-c2, dorm]}

  cut-link:
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop], avoids: [b1-b3]}
    - cut: b1-b2
    - expect-flow:
        from: source
        group: 225.1.1.1
        reaches: [laptop]
        over: [studio, b1-b3, exchange, b4-c1, c1-c2, dorm]
    - restore: b1-b2
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop], avoids: [b1-b3]}

  crashed-router:
    - join: {host: [monitor, laptop], group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [monitor, laptop], avoids: [b1-b3]}
    - crash: b2
    - expect-event: {router: b4, kind: neighbor-down, protocol: dvmrp, neighbor: b2, reason: timeout}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [monitor, laptop], avoids: [b1-b2]}
    - restart: b2
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [monitor, laptop], avoids: [b1-b3]}

  # The backbone has the stub's network from b3. The campus has only a default route.
  sender-in-stub:
    - join: {host: [source, laptop], group: 225.2.2.2}
    - send: {host: kiosk, group: 225.2.2.2}
    - expect-flow:
        from: kiosk
        group: 225.2.2.2
        reaches: [source, laptop]
        over: [kiosk-lan, b1-b3, studio, exchange, b4-c1, c1-c2, dorm]
    - expect-state: {router: b1, table: dvmrp-routes, has: {prefix: kiosk-lan, neighbor: b3}}
    - expect-state: {router: c2, table: dvmrp-routes, has: {prefix: 0.0.0.0/0}, lacks: {prefix: kiosk-lan}}
