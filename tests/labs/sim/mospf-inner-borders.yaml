description: Border routers inside areas, a hidden range, and an area border router that does not forward.

routers:
  up:
  x:
  y:
  z: {inter-area-forwarder: false}
  down:
  w:
hosts: [outer, one, two, three, inner, secret]
domains:
  top:
    protocol: dvmrp
    networks: {outer-lan: [up, outer]}
  middle:
    protocol: mospf
    parent: top
    areas:
      2: {hidden: [172.31.0.0/16]}
    networks:
      area1: {area: 1, attach: [up, x, one]}
      backbone: [x, y, z]
      by-pass: {attach: [x, y], cost: 4, type: point-to-point}
      slow: {area: 1, attach: [up, y], cost: 20}
      area2: {area: 2, attach: [y, down, two], tos-costs: {throughput: 7}}
      vault: {area: 2, subnet: 172.31.1.0/24, attach: [down, secret]}
      z-w: {area: 3, attach: [z, w]}
      area3: {area: 3, attach: [w, three]}
  bottom:
    protocol: dvmrp
    parent: middle
    networks: {inner-lan: [down, inner]}

scenarios:
  transit-across-areas:
    - join: {host: [outer, inner], group: &g 225.1.1.1}
    - send: {host: [outer, inner, one, two], group: *g}
    - expect-flow: {from: outer, group: *g, reaches: [inner]}
    - expect-flow: {from: inner, group: *g, reaches: [outer]}
    - expect-flow: {from: one, group: *g, reaches: [outer, inner]}
    - expect-flow: {from: two, group: *g, reaches: [outer, inner]}

  a-summary-has-the-cost-of-each-type-of-service:
    - join: {host: one, group: *g}
    - send: {host: two, group: *g, tos: throughput}
    - expect-flow: {from: two, group: *g, reaches: [one]}
    - expect-state: {router: x, table: trees, has: {tos: 8, area: 0, router: y, link: summary, cost: 7}}

  a-hidden-range-is-unreachable-from-other-areas:
    - expect-ping: {from: two, to: secret}
    - expect-ping: {from: one, to: secret, reaches: false, within: 0s}
    - expect-state: {router: y, table: routes, has: {prefix: 172.31.0.0/16, origin: discard}}

  only-unicast-passes-a-router-that-is-no-forwarder:
    - join: {host: [one, three], group: *g}
    - send: {host: [one, three], group: *g}
    - expect-flow: {from: one, group: *g, reaches: [], avoids: [area3]}
    - expect-flow: {from: three, group: *g, reaches: [], avoids: [backbone]}
    - expect-ping: {from: one, to: three}

  a-router-that-loses-the-backbone-goes-through-its-area:
    - cut: {network: backbone, node: x, silent: true}
    - cut: {network: by-pass, silent: true}
    - expect-state: {router: x, table: ospf-routes, has: {prefix: area2, path: inter-area, area: 1}}
    - join: {host: [x, one], group: *g}
    - send: {host: two, group: *g}
    - expect-flow: {from: two, group: *g, reaches: [x, one]}
    - expect-ping: {from: x, to: two}
