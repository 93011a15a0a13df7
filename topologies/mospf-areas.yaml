description: The sample system of RFC 1584 in four areas (Figure 4), with the trees of Figures 8, 9 and 10.

routers:
  RT1: {id: 192.0.2.1}
  RT2: {id: 192.0.2.2}
  RT3: {id: 192.0.2.3}
  RT4: {id: 192.0.2.4}
  RT5: {id: 192.0.2.5, external-type: 1, external-metric: 8}
  RT6: {id: 192.0.2.6}
  RT7: {id: 192.0.2.7, external-type: 1, external-metric: 2}
  RT8: {id: 192.0.2.8}
  RT9: {id: 192.0.2.9}
  RT10: {id: 192.0.2.10}
  RT11: {id: 192.0.2.11}
  RT12: {id: 192.0.2.12}
hosts: [H2, H5, H12, a2, a6, a11, b1, b2, b3]

domains:
  as:
    protocol: mospf
    areas:
      3: {stub: true, ranges: [172.16.0.0/16]}
    virtual-links:
      - {between: [RT10, RT11], area: 2}
    networks:
      N1: {area: 1, attach: [RT1, b1], cost: 3}
      N2: {area: 1, attach: [RT2, a2, b2], cost: 3}
      N3: {area: 1, attach: {RT1: , RT2: , RT3: {priority: 10}, RT4: , b3: }}
      N4: {area: 1, attach: [RT3, H2], cost: 2}
      N6: {area: 2, attach: [RT7, RT8, RT10, a6]}
      N7: {area: 2, attach: [RT8, H5], cost: 4}
      N8: {area: 2, attach: {RT10: {cost: 3}, RT11: {cost: 2}}}
      N9: {area: 3, subnet: 172.16.9.0/24, attach: [RT9, RT11, RT12]}
      N10: {area: 3, subnet: 172.16.10.0/24, attach: [RT12], cost: 2}
      N11: {area: 3, subnet: 172.16.11.0/24, attach: [RT9, a11], cost: 3}
      RT3-RT6: {type: point-to-point, attach: {RT3: {cost: 8}, RT6: {cost: 6}}}
      RT4-RT5: {type: point-to-point, attach: [RT4, RT5], cost: 8}
      RT5-RT6: {type: point-to-point, attach: {RT5: {cost: 7}, RT6: {cost: 6}}}
      RT5-RT7: {type: point-to-point, attach: [RT5, RT7], cost: 6}
      RT6-RT10: {type: point-to-point, attach: {RT6: {cost: 7}, RT10: {cost: 5}}}
  outside:
    protocol: igmp
    parent: as
    networks:
      N12: [RT5, RT7, H12]

scenarios:
  figures-8-and-9:
    - join: {host: [a2, a6, a11], group: &a 225.0.1.1}
    - join: {host: [b1, b2, b3], group: &b 225.0.1.2}
    - send: {host: H2, group: *a}
    - expect-flow:
        from: H2
        group: *a
        reaches: [a2, a6, a11]
        over: [N4, N3, N2, RT3-RT6, RT6-RT10, RT4-RT5, RT5-RT7, N6, N8, N9, N11]
    # Figure 8: the source's area, with forward costs. RT4 is on it only as a wildcard receiver.
    - expect-state: {router: RT3, table: trees, has: {area: 1, router: RT3, link: direct, cost: 0, labels: [wildcard]}}
    - expect-state: {router: RT3, table: trees, has: {area: 1, network: N3, parent_router: RT3, cost: 1}}
    - expect-state: {router: RT3, table: trees, has: {area: 1, router: RT2, parent_network: N3, cost: 1, labels: [member]}}
    - expect-state: {router: RT3, table: trees, has: {area: 1, router: RT4, parent_network: N3, cost: 1, labels: [wildcard]}}
    - expect-state: {router: RT3, table: trees, lacks: {router: RT1}}
    # Figure 9: the backbone, from the summary links and with reverse costs.
    - expect-state: {router: RT6, table: trees, has: {router: RT3, link: summary, cost: 2, labels: [member]}}
    - expect-state: {router: RT6, table: trees, has: {router: RT4, link: summary, cost: 3, labels: [member]}}
    - expect-state: {router: RT6, table: trees, has: {router: RT6, parent_router: RT3, cost: 8, labels: []}}
    - expect-state: {router: RT6, table: trees, has: {router: RT5, parent_router: RT4, cost: 11, labels: []}}
    - expect-state: {router: RT6, table: trees, has: {router: RT10, parent_router: RT6, cost: 13, labels: [member]}}
    - expect-state: {router: RT6, table: trees, has: {router: RT11, parent_router: RT10, link: virtual, cost: 15, labels: [member]}}
    - expect-state: {router: RT6, table: trees, has: {router: RT7, parent_router: RT5, cost: 17, labels: [member]}}
    # §3.2: each router merges the trees of its areas.
    - expect-cache: {router: RT3, from: H2, group: *a, iif: N4, oifs: [N3, RT3-RT6]}
    - expect-cache: {router: RT10, from: H2, group: *a, iif: RT6-RT10, oifs: [N6, N8]}
    - expect-cache: {router: RT11, from: H2, group: *a, iif: N8, oifs: [N9]}

  figure-10:
    - join: {host: [b1, b2, b3], group: *b}
    - send: {host: H12, group: *b}
    - expect-flow: {from: H12, group: *b, reaches: [b1, b2, b3], avoids: [N4, N7, N9]}
    - expect-state: {router: RT1, table: trees, has: {router: RT4, link: summary, cost: 16, labels: [wildcard]}}
    - expect-state: {router: RT1, table: trees, has: {network: N3, parent_router: RT4, cost: 16, labels: [member]}}
    - expect-state: {router: RT1, table: trees, has: {router: RT1, parent_network: N3, cost: 17, labels: [member]}}
    - expect-state: {router: RT1, table: trees, has: {router: RT2, parent_network: N3, cost: 17, labels: [member]}}
    - expect-state: {router: RT1, table: trees, has: {router: RT3, parent_network: N3, cost: 17, labels: [wildcard]}}

  # Area 3 is known outside by its range, and knows the outside by a default route.
  stub-area-and-range:
    - expect-state: {router: RT1, table: ospf-routes, has: {prefix: 172.16.0.0/16, path: inter-area}, lacks: {prefix: N11}}
    - expect-state: {router: RT9, table: lsdb, has: {lsa: summary, prefix: 0.0.0.0/0}, lacks: {lsa: external}}
    - join: {host: [a11, H12, a2], group: *a}
    - send: {host: [a11, H12, H5], group: *a}
    - expect-flow: {from: H12, group: *a, reaches: [a11, a2]}
    - expect-flow: {from: a11, group: *a, reaches: [H12, a2]}
    - expect-flow: {from: H5, group: *a, reaches: [a11, H12, a2]}
    - expect-ping: {from: &all [H2, H5, H12, a2, a6, a11], to: *all}
