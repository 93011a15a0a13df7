description: OSPFv3 with a stub area, ranges, a virtual link, an NBMA network and another domain.

ip: 6
routers: [up, hub, left, right, middle, far, leaf]
hosts: [outer, at-hub, in-stub, hidden, beyond]

domains:
  top: {protocol: pim-dm, networks: {outer-lan: [up, outer]}}
  campus:
    protocol: pim-dm
    parent: top
    areas:
      2: {ranges: ["2001:db8:2000::/40"], hidden: ["2001:db8:2100::/40"]}
      3: {stub: true}
    virtual-links: [{between: [right, far], area: 1}]
    networks:
      uplink: {type: point-to-point, attach: [up, hub]}
      hub-lan: [hub, at-hub]
      cloud: {type: nbma, attach: {hub: , left: {priority: 0}, right: {priority: 0}}}
      right-middle: {area: 1, attach: [right, middle]}
      middle-far: {area: 1, type: point-to-point, attach: [middle, far]}
      beyond-lan: {area: 2, subnet: "2001:db8:2000:1::/64", attach: [far, beyond]}
      hidden-lan: {area: 2, subnet: "2001:db8:2100:1::/64", attach: [far, hidden]}
      left-leaf: {area: 3, attach: [left, leaf]}
      stub-lan: {area: 3, attach: [leaf, in-stub]}

scenarios:
  every-area-is-reached:
    - expect-ping: {from: in-stub, to: [at-hub, beyond, outer]}
    - expect-ping: {from: outer, to: [beyond]}
    - expect-ping: {from: beyond, to: [hidden]}
    - expect-state: {router: far, table: neighbors, has: {protocol: ospf, role: virtual, state: full, version: "3"}}
    - expect-state: {router: hub, table: routes, has: {prefix: "2001:db8:2000::/40"}, lacks: {prefix: "2001:db8:2000:1::/64"}}
    - expect-state: {router: hub, table: routes, lacks: {prefix: "2001:db8:2100:1::/64"}}
    - expect-state: {router: leaf, table: ospf-routes, has: {prefix: "::/0", path: inter-area}}
    - expect-state: {router: leaf, table: lsdb, has: {lsa: inter-area-prefix}, lacks: {lsa: external}}
    - expect-state: {router: middle, table: ospf-routes, has: {prefix: "::/0", path: external-2}}
    # The two are not neighbors, so only its link-LSA tells the one the other's address.
    - expect-state: {router: left, table: ospf-routes, has: {prefix: right-middle, neighbor: right}}
    - join: {host: [in-stub, beyond], group: &g "ff1e::1"}
    - send: {host: outer, group: *g}
    - expect-flow: {from: outer, group: *g, reaches: [in-stub, beyond]}

  the-virtual-link-follows-its-area:
    - expect-ping: {from: at-hub, to: [beyond]}
    - cut: middle-far
    - expect-state: {router: right, table: ospf-interfaces, has: {network_type: virtual, state: down}}
    - expect-state: {router: hub, table: routes, lacks: {prefix: "2001:db8:2000::/40"}}
    - restore: middle-far
    - expect-ping: {from: at-hub, to: [beyond]}
