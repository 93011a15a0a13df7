# --seed 0
# The stream comes in Registers, and neither border router of the campus has a route back to its
# source. They must still assert, or both would flood it.
ip: 6
routers: [a, b1, b2]
hosts: [source, laptop]
domains:
  west: {as: 65001, protocol: pim-sm, networks: {studio: [a, source]}}
  east: {as: 65002, protocol: pim-sm, networks: {core: {attach: [b1, b2], subnet: "fd00:b::/64"}}}
  campus: {protocol: pim-dm, parent: east, networks: {lan: [b1, b2, laptop]}}
peerings:
  cheap: {attach: [a, b1], carries: unicast}
scenarios:
  explored:
    - join: {host: laptop, group: "ff7e:140:fd00:b::1"}
    - send: {host: source, group: "ff7e:140:fd00:b::1"}
    - expect-flow: {from: source, group: "ff7e:140:fd00:b::1", reaches: [laptop], for: 10s}
