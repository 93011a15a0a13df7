# --seed 0
# `exit` hears no router above the link, but has a peering. `inner` is cut off from everything
# above it, so its default route must lose.
routers: [a, exit, inner]
hosts: [source, idle, spare, laptop]
domains:
  west: {as: 65001, protocol: pim-sm, networks: {studio: [a, source]}}
  east: {as: 65002, protocol: pim-sm, networks: {top-lan: [exit, idle]}}
  middle: {protocol: dvmrp, parent: east, networks: {up: [inner, exit, spare]}}
  campus: {protocol: igmp, parent: middle, networks: {link: [inner, exit, laptop]}}
peerings:
  mix: [a, exit]
scenarios:
  explored:
    - cut: {network: up, node: inner, silent: true}
    - wait: 20s
    - expect-ping: {from: laptop, to: source}
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop]}
