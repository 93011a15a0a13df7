description: Domain-wide reports in both families, below a link with two routers that could query.

#  studio ── a ── wan ┬ b1 ── r1 ── lan1 (dense)
#                     └ b2 ── r2 ── lan2 (sparse) ── r3 and r4 ── lan3

ip: [4, 6]
routers: [a, b1, b2, r1, r2, r3, r4]
hosts: [source, h1, h2, h3]
domains:
  top: {protocol: pim-dm, networks: {studio: [a, source]}}
  link: {protocol: mld, parent: top, networks: {wan: [a, b1, b2]}}
  dense: {protocol: pim-dm, parent: link, dwr: true, networks: {b1-r1: [b1, r1], lan1: [r1, h1]}}
  sparse: {protocol: pim-sm, parent: link, rp: r2, dwr: true, networks: {b2-r2: [b2, r2], lan2: [r2, r3, r4, h2]}}
  stub: {protocol: mld, parent: sparse, networks: {lan3: [r3, r4, h3]}}

scenarios:
  a-group-crosses-the-link-only-while-it-is-reported:
    - send: {host: source, group: &g "ff1e::1"}
    - send: {host: source, group: &g4 225.1.1.1}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio]}
    - join: {host: h1, group: *g}
    - join: {host: h2, group: *g4}
    - expect-state: {router: b1, table: domain-groups, has: {ip: 6, group: *g, origin: report}}
    - expect-flow: {from: source, group: *g, reaches: [h1], over: [studio, wan, b1-r1, lan1]}
    - join: {host: h3, group: *g}
    - leave: {host: h1, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [h3], over: [studio, wan, b2-r2, lan2, lan3]}
    - leave: {host: h3, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio]}
    - expect-flow: {from: source, group: *g4, reaches: [h2]}

  a-stream-goes-up-and-across-and-the-next-querier-takes-over:
    - join: {host: [source, h2, h3], group: *g}
    - send: {host: h1, group: *g}
    - expect-state: {router: r4, table: interfaces, has: {ip: 6, interface: lan3, querier: r3, mld: 2}}
    - expect-flow: {from: h1, group: *g, reaches: [source, h2, h3]}
    - crash: r3
    - expect-event: {router: r4, kind: querier-changed, ip: 6, querier: r4}
    - expect-flow: {from: h1, group: *g, reaches: [source, h2, h3]}
    - send: {host: h3, group: *g}
    - expect-flow: {from: h3, group: *g, reaches: [source, h2]}
