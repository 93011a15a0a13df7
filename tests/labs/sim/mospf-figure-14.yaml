description: RFC 1584, C.1. Every tie goes to a network, and then to the higher address.

routers: {RT1: {id: 192.0.2.1}, RT2: {id: 192.0.2.2}, RT3: {id: 192.0.2.3}, RT4: {id: 192.0.2.4}}
hosts: [H1, left, right]

domains:
  as:
    protocol: mospf
    networks:
      top: {subnet: 192.9.1.0/24, attach: [RT1, RT2, H1]}
      net1: {area: 0, subnet: 10.1.0.0/16, attach: [RT1, RT4], cost: 8}
      net2: {area: 0, subnet: 10.2.0.0/16, attach: {RT1: {cost: 8}, RT3: , RT4: }, cost: 10}
      serial: {area: 0, type: point-to-point, attach: [RT2, RT3], cost: 8}
      left-lan: {area: 0, attach: [RT4, left], cost: 3}
      right-lan: {area: 0, attach: [RT3, right], cost: 3}

scenarios:
  figure-14:
    - join: {host: [left, right], group: 225.0.1.1}
    - send: {host: H1, group: 225.0.1.1}
    - expect-flow: {from: H1, group: 225.0.1.1, reaches: [left, right], over: [top, net2, left-lan, right-lan]}
    - expect-state: {router: RT4, table: trees, has: {network: top, link: direct}}
    - expect-state: {router: RT4, table: trees, has: {router: RT1, parent_network: top, cost: 0}}
    - expect-state: {router: RT4, table: trees, has: {network: net2, parent_router: RT1, cost: 8}}
    - expect-state: {router: RT4, table: trees, has: {router: RT4, parent_network: net2, cost: 8}}
    - expect-state: {router: RT4, table: trees, has: {router: RT3, parent_network: net2, cost: 8}}
    - expect-state: {router: RT4, table: trees, lacks: {network: net1}}
    - expect-state: {router: RT4, table: trees, lacks: {router: RT2}}
