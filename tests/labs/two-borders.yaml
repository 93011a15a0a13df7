description: Two border routers between the same two domains, and two on the same stub.

routers: [top, left, right, c1, c2]
hosts: [source, west, east, kiosk]
domains:
  backbone:
    protocol: dvmrp
    networks:
      studio: [top, source]
      top-left: [top, left]
      top-right: [top, right]
  campus:
    protocol: dvmrp
    parent: backbone
    networks:
      west-lan: [left, c1, west]
      c1-c2: [c1, c2]
      east-lan: [right, c2, east]
  stub:
    protocol: igmp
    parent: backbone
    networks:
      kiosk-lan: [left, right, kiosk]

scenarios:
  neither-takes-the-others-route-back-across:
    - expect-state: {router: top, table: dvmrp-routes, lacks: {prefix: 0.0.0.0/0}, within: 0s}
    - expect-state: {router: c1, table: dvmrp-routes, lacks: {prefix: studio}, within: 0s}
    - join: {host: [source, west, east, kiosk], group: 225.1.1.1}
    - send: {host: [source, east, kiosk], group: 225.1.1.1, rate: 50}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [west, east, kiosk], avoids: [c1-c2]}
    - expect-flow: {from: east, group: 225.1.1.1, reaches: [source, west, kiosk]}
    - expect-flow: {from: kiosk, group: 225.1.1.1, reaches: [source, west, east]}
    - expect-cache: {router: left, from: east, group: 225.1.1.1, iif: west-lan}
    - expect-cache: {router: right, from: source, group: 225.1.1.1, iif: top-right}

  one-loses-the-backbone-in-silence:
    - join: {host: [source, west, east], group: 225.1.1.1}
    - send: {host: [source, east], group: 225.1.1.1, rate: 50}
    - cut: {network: top-right, silent: true}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [west, east]}
    - expect-flow: {from: east, group: 225.1.1.1, reaches: [source, west]}
    - expect-state: {router: right, table: interfaces, has: {interface: top-right, state: up}}

  the-stubs-querier-loses-the-backbone-and-gives-way:
    - expect-state: {router: right, table: interfaces, has: {interface: kiosk-lan, querier: left}}
    - join: {host: kiosk, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, rate: 50}
    - cut: top-left
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [kiosk], over: [studio, top-right, kiosk-lan]}
    - restore: top-left
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [kiosk], over: [studio, top-left, kiosk-lan]}
