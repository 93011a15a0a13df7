description: Long datagrams in PIM Registers, over a link with a smaller MTU.

routers: [first, rp, last]
hosts: [source, laptop]

domains:
  carrier:
    protocol: pim-sm
    rp: rp
    spt: never
    rp-spt: never
    networks:
      studio: [first, source]
      narrow: {attach: [first, rp], mtu: 576}
      rp-last: [rp, last]
      lan: [last, laptop]

scenarios:
  whole-and-once:
    - join: {host: laptop, group: &g 225.1.1.1}
    - expect-state: {router: rp, table: pim-state, has: {machine: downstream, group: *g}}
    - send: {host: source, group: *g, size: 1472, count: 10}
    - send: {host: source, group: *g, size: 8000, count: 10}
    - expect-count: {host: laptop, from: source, group: *g, received: 20}
    - expect-cache: {router: rp, from: source, group: *g, iif: register, oifs: [rp-last]}
