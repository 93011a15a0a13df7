description: What each PIM-SM key, and labctl's own choice, gives each family.
ip: [4, 6]

routers: [a, b, c, d]
hosts: [source, laptop]

domains:
  one-rp:
    protocol: pim-sm
    rp: a
    networks: {studio: [a, source], ab: [a, b]}
  elected:
    protocol: pim-sm
    parent: one-rp
    bsr: [c]
    networks: {bc: [b, c]}
  only-ipv4-is-named:
    protocol: pim-sm
    parent: elected
    rp: {224.0.0.0/4: c}
    networks: {cd: [c, d], lan: [d, laptop]}

scenarios:
  each-family-has-an-rp:
    - expect-state: {router: b, table: rp-set, has: {domain: one-rp, groups: 224.0.0.0/4, rp: a}}
    - expect-state: {router: b, table: rp-set, has: {domain: one-rp, groups: "ff00::/8", rp: a}}
    - expect-state: {router: b, table: rp-set, has: {domain: elected, groups: 224.0.0.0/4, rp: c, origin: bootstrap}}
    - expect-state: {router: b, table: rp-set, has: {domain: elected, groups: "ff00::/8", rp: c, origin: bootstrap}}
    - expect-state: {router: d, table: rp-set, has: {groups: 224.0.0.0/4, rp: c}}
    - expect-state: {router: d, table: rp-set, has: {groups: "ff00::/8", rp: d}}
    - join: {host: laptop, group: &four 225.1.1.1}
    - join: {host: laptop, group: &six "ff1e::1:1"}
    - send: {host: source, group: *four}
    - send: {host: source, group: *six}
    - expect-flow: {from: source, group: *four, reaches: [laptop]}
    - expect-flow: {from: source, group: *six, reaches: [laptop]}
