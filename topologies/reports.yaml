description: Three children of a MOSPF domain. Each tells its border router of its groups in another way.

routers: [hub, b1, b2, b3, r1, r2, r3]
hosts: [source, mute-host, reported-host, sending-host]

domains:
  backbone:
    protocol: mospf
    networks:
      studio: [hub, source]
      to-mute: [hub, b1]
      to-reporting: [hub, b2]
      to-guessing: [hub, b3]
  mute:
    protocol: dvmrp
    parent: backbone
    networks: {b1-r1: [b1, r1], lan1: [r1, mute-host]}
  reporting:
    protocol: dvmrp
    parent: backbone
    dwr: true
    networks: {b2-r2: [b2, r2], lan2: [r2, reported-host]}
  guessing:
    protocol: pim-dm
    parent: backbone
    dwr: senders
    networks: {b3-r3: [b3, r3], lan3: [r3, sending-host]}

scenarios:
  # MOSPF has no prunes, so a wildcard receiver's border router gets every stream.
  only-the-wildcard-receiver-gets-what-nobody-wants:
    - send: {host: source, group: &g 225.1.1.1}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio, to-mute]}
    - join: {host: reported-host, group: *g}
    - expect-state: {router: b2, table: domain-groups, has: {group: *g, origin: report}}
    - expect-flow: {from: source, group: *g, reaches: [reported-host], over: [studio, to-mute, to-reporting, b2-r2, lan2]}
    - leave: {host: reported-host, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio, to-mute]}

  a-member-counts-once-it-sends:
    - join: {host: sending-host, group: *g}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio, to-mute]}
    - send: {host: sending-host, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [sending-host], over: [studio, to-mute, to-guessing, b3-r3, lan3]}
