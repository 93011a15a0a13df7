description: x is in three areas, and the cheapest tree starts at a router that gets no copy.

routers: [up, x, y, z]
hosts: [outer, h, two]
domains:
  top: {protocol: dvmrp, networks: {outer-lan: [up, outer]}}
  as:
    protocol: mospf
    parent: top
    networks:
      up-x: {area: 1, attach: [up, x], cost: 10}
      up-y: {area: 1, attach: [up, y]}
      y-z: [y, z]
      y-x: {attach: [y, x], cost: 20}
      z-x: {area: 2, attach: [z, x, two]}
      x-lan: {area: 1, attach: [x, h]}

scenarios:
  x-takes-the-copy-that-comes:
    - join: {host: h, group: 225.1.1.1}
    - send: {host: outer, group: 225.1.1.1}
    - expect-flow: {from: outer, group: 225.1.1.1, reaches: [h]}
