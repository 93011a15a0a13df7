description: Two routers and three hosts on one LAN, for watching IGMP.

#  source ── studio ──┬── r1 ──┬── lan ── new, old
#                     └── r2 ──┘

routers: [r1, r2]
hosts:
  source:
  new:
  old: {igmp: 2}

domains:
  site:
    protocol: dvmrp
    networks:
      studio: [r1, r2, source]
      lan: [r1, r2, new, old]

scenarios:
  # 225.1.1.1 and 226.1.1.1 have the same Ethernet address, so it is the host that tells them apart.
  groups-that-share-an-ethernet-address:
    - join: {host: new, group: 225.1.1.1}
    - join: {host: old, group: 226.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    - send: {host: source, group: 226.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [new]}
    - expect-flow: {from: source, group: 226.1.1.1, reaches: [old]}
