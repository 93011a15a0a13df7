description: A virtual link runs through b, which is on the backbone too.

routers: [a, b, v]
hosts: [src, ha, hb]
domains:
  as:
    protocol: mospf
    virtual-links: [{between: [a, v], area: 1}]
    networks:
      src-lan: {area: 2, attach: [v, src]}
      v-b: {area: 1, attach: [v, b]}
      b-a: {area: 1, attach: [b, a]}
      core: [a, b]
      a-lan: [a, ha]
      b-lan: [b, hb]

scenarios:
  b-does-not-wait-for-the-backbone:
    - expect-ping: {from: src, to: [ha, hb]}
    - join: {host: [ha, hb], group: 225.1.1.1}
    - send: {host: src, group: 225.1.1.1}
    - expect-flow: {from: src, group: 225.1.1.1, reaches: [ha, hb]}
