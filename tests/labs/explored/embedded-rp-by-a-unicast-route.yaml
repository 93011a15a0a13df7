# --seed 0
# The source's system has only unicast routes to and from the others. Its Registers must still get
# to the RP, and their datagrams down the shared tree, though nobody has a way back to the source.
ip: 6
routers: [a, rp, b, c]
hosts: [source, near, far]
domains:
  west: {as: 65001, protocol: pim-sm, networks: {studio: [a, source]}}
  middle:
    as: 65002
    protocol: pim-sm
    networks: {core: {attach: [rp, b], subnet: "fd00:b::/64"}, lan: [b, near]}
  east: {as: 65003, protocol: pim-sm, networks: {far-lan: [c, far]}}
peerings:
  cheap: {attach: [a, rp], carries: unicast}
  mix: [b, c]
scenarios:
  explored:
    - join: {host: [near, far], group: "ff7e:140:fd00:b::1"}
    - send: {host: source, group: "ff7e:140:fd00:b::1"}
    - expect-flow: {from: source, group: "ff7e:140:fd00:b::1", reaches: [near, far], for: 10s}
    - cut: {network: cheap}
    - expect-flow: {from: source, group: "ff7e:140:fd00:b::1", reaches: []}
    - restore: cheap
    - expect-flow: {from: source, group: "ff7e:140:fd00:b::1", reaches: [near, far]}
