description: DVMRP goes over to a second way to a source long before the 120 s of hold-down are up.
timers: spec

# Each part has a chosen router, a second one, and a router below both. The member "near" is on
# that router, and "far" is one router further down.
routers: [top,
  lan-chosen, lan-second, lan-below, lan-leaf,
  line-chosen, line-second, line-below, line-leaf,
  long-chosen, long-second, long-below, long-leaf,
  border-chosen, border-second, border-below, border-leaf]
hosts: [source, lan-near, lan-far, line-near, line-far, long-near, long-far, border-near, border-far]

domains:
  core:
    protocol: dvmrp
    networks:
      studio: [top, source]

      lan-up1: [top, lan-chosen]
      lan-up2: [top, lan-second]
      lan: [lan-chosen, lan-second, lan-below]
      lan-down: [lan-below, lan-leaf, lan-near]
      lan-end: [lan-leaf, lan-far]

      # The second way is a hop longer.
      line-up1: [top, line-chosen]
      line-up2: {attach: [top, line-second], cost: 2}
      line1: {attach: [line-chosen, line-below], type: point-to-point}
      line2: {attach: [line-second, line-below], type: point-to-point}
      line-down: [line-below, line-leaf, line-near]
      line-end: [line-leaf, line-far]

      # The second way is so long that it could be an echo of the first.
      long-up1: [top, long-chosen]
      long-up2: {attach: [top, long-second], cost: 3}
      long1: [long-chosen, long-below]
      long2: {attach: [long-second, long-below], cost: 2}
      long-down: [long-below, long-leaf, long-near]
      long-end: [long-leaf, long-far]

      border-up: [top, border-chosen, border-second]
  child:
    protocol: dvmrp
    parent: core
    networks:
      border1: [border-chosen, border-below]
      border2: [border-second, border-below]
      border-down: [border-below, border-leaf, border-near]
      border-end: [border-leaf, border-far]

scenarios:
  lan-withdrawn:
    - &lan-join {join: {host: [lan-near, lan-far], group: &g 225.1.1.1}}
    - &send {send: {host: source, group: *g, rate: 10}}
    - &lan-flows {expect-flow: {from: source, group: *g, reaches: [lan-near, lan-far], loop-free: true, within: 15s}}
    - cut: lan-up1
    - *lan-flows
  lan-crash:
    - *lan-join
    - *send
    - *lan-flows
    - crash: lan-chosen
    - expect-flow: {from: source, group: *g, reaches: [lan-near, lan-far], loop-free: true, within: 45s}
  line-cut:
    - join: {host: [line-near, line-far], group: *g}
    - *send
    - &line-flows {expect-flow: {from: source, group: *g, reaches: [line-near, line-far], loop-free: true, within: 15s}}
    - cut: line1
    - *line-flows
  possible-echo:
    - join: {host: [long-near, long-far], group: *g}
    - *send
    - expect-flow: {from: source, group: *g, reaches: [long-near, long-far]}
    - cut: long1
    - expect-flow: {from: source, group: *g, reaches: [long-near], within: 15s, for: 90s}
    - expect-flow: {from: source, group: *g, reaches: [long-near, long-far], within: 40s}
  default-route:
    - &border-join {join: {host: [border-near, border-far], group: *g}}
    - *send
    - &border-flows {expect-flow: {from: source, group: *g, reaches: [border-near, border-far], loop-free: true, within: 15s}}
    - cut: border1
    - *border-flows
  exported-route:
    - join: {host: source, group: *g}
    - send: {host: border-far, group: *g, rate: 10}
    - expect-flow: {from: border-far, group: *g, reaches: [source]}
    - crash: border-chosen
    - expect-flow: {from: border-far, group: *g, reaches: [source], loop-free: true, within: 45s}
  no-count-to-infinity:
    - cut: studio
    - wait: 30s
    - expect-state: {router: top, table: multicast-routes, lacks: {prefix: studio}, within: 1s}
    - expect-state: {router: lan-below, table: multicast-routes, lacks: {prefix: studio}, within: 1s}
    - expect-state: {router: line-leaf, table: multicast-routes, lacks: {prefix: studio}, within: 1s}
