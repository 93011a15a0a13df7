description: One of a stub area's two border routers loses the backbone.

routers: [up, x, y, i]
hosts: [outer, inner]
domains:
  top: {protocol: dvmrp, networks: {outer-lan: [up, outer]}}
  as:
    protocol: mospf
    parent: top
    areas: {1: {stub: true}}
    networks:
      up-x: [up, x]
      up-y: [up, y]
      x-i: {area: 1, attach: [x, i]}
      y-i: {area: 1, attach: [y, i], cost: 3}
      inner-lan: {area: 1, attach: [i, inner]}

scenarios:
  multicast-takes-the-other:
    - join: {host: inner, group: 225.1.1.1}
    - send: {host: outer, group: 225.1.1.1}
    - expect-flow: {from: outer, group: 225.1.1.1, reaches: [inner]}
    - cut: {network: up-x, silent: true}
    - wait: 8s
    - expect-flow: {from: outer, group: 225.1.1.1, reaches: [inner]}

  unicast-takes-the-other:
    - cut: {network: up-x, silent: true}
    - wait: 8s
    - expect-ping: {from: inner, to: outer}
