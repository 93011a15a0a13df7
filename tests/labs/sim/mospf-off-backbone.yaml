description: The router to the parent domain is an area border router that loses the backbone.

routers: [s, x, up]
hosts: [src, outer, one]
domains:
  top: {protocol: dvmrp, networks: {outer-lan: [up, outer]}}
  as:
    protocol: mospf
    parent: top
    networks:
      src-lan: [s, src]
      s-x: [s, x]
      s-up: [s, up]
      x-up: {area: 1, attach: [x, up, one]}

scenarios:
  the-parent-still-receives:
    - join: {host: outer, group: 225.1.1.1}
    - send: {host: src, group: 225.1.1.1}
    - expect-flow: {from: src, group: 225.1.1.1, reaches: [outer]}
    - cut: {network: s-up, silent: true}
    - wait: 8s
    - expect-ping: {from: src, to: outer}
    - expect-flow: {from: src, group: 225.1.1.1, reaches: [outer]}

  its-own-program-still-receives:
    - join: {host: up, group: 225.1.1.1}
    - send: {host: src, group: 225.1.1.1}
    - cut: {network: s-up, silent: true}
    - wait: 8s
    - expect-flow: {from: src, group: 225.1.1.1, reaches: [up]}
