description: Four sibling domains on one border router use the same scoped group, and do not mix.

routers: [hub, border, r1, r2, r3, r4]
hosts: [outsider, s1, s2, s3, s4, h1, h2, h3, h4]

domains:
  backbone:
    protocol: dvmrp
    networks: {outside: [hub, outsider], up: [hub, border]}
  dense: &scoped
    protocol: pim-dm
    parent: backbone
    scope: [239.0.0.0/8]
    networks: {a1: [border, r1, s1], b1: [r1, h1]}
  sparse: {<<: *scoped, protocol: pim-sm, rp: border, networks: {a2: [border, r2, h2], b2: [r2, s2]}}
  shared: {<<: *scoped, protocol: cbt, cores: [border], dwr: true, networks: {a3: [border, r3, h3], b3: [r3, s3]}}
  campus: {<<: *scoped, protocol: mospf, networks: {a4: [border, r4, s4], b4: [r4, h4]}}

scenarios:
  apart:
    - join: {host: [outsider, h1, h2, h3, h4], group: &g 239.1.1.1}
    - send: {host: [outsider, s1, s2, s3, s4], group: *g}
    - expect-flow: {from: outsider, group: *g, reaches: [], over: [outside]}
    - expect-flow: {from: s1, group: *g, reaches: [h1], over: [a1, b1]}
    - expect-flow: {from: s2, group: *g, reaches: [h2], over: [a2, b2]}
    - expect-flow: {from: s3, group: *g, reaches: [h3], over: [a3, b3]}
    - expect-flow: {from: s4, group: *g, reaches: [h4], over: [a4, b4]}
  another-group-crosses:
    - join: {host: [outsider, h1, h2, h3, h4], group: 225.1.1.1}
    - send: {host: s2, group: 225.1.1.1}
    - expect-flow: {from: s2, group: 225.1.1.1, reaches: [outsider, h1, h2, h3, h4]}
