# --seed 0
# The sessions of `exit` are at its address on `backbone`, its only network in that area.
ip: [4, 6]
routers: [a, exit, inner]
hosts: [source, idle, laptop]
domains:
  west: {as: 65001, protocol: pim-sm, networks: {studio: [a, source]}}
  east:
    as: 65002
    protocol: pim-sm
    rp: inner
    networks:
      backbone: [exit, idle]
      link: {attach: [exit, inner], area: 1}
      lan: {attach: [inner, laptop], area: 1}
peerings:
  mix: [a, exit]
scenarios:
  explored:
    - cut: {network: backbone}
    - wait: 20s
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop]}
    - expect-ping: {from: laptop, to: source, ip: 6}
