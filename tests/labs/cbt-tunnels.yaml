description: CBT islands on a network that does no multicast, with ranked tunnels between them.

routers:
  core:
  spare:
  edge:
  inner:
  plain: {multicast: false}
hosts: [source, laptop]

domains:
  cloud:
    protocol: cbt
    cores: [core]
    tunnels:
      direct: [edge, core]
      detour: [edge, spare]
    backups:
      edge: {core: [detour, direct]}
    networks:
      core-plain: [core, plain]
      spare-plain: [spare, plain]
      edge-plain: [edge, plain]
      # The unicast route of inner leads to plain, so it has to hear that edge has a tunnel.
      inner-plain: [inner, plain]
      core-spare: [core, spare]
      edge-inner: [edge, inner]
      studio: [core, source]
      lan: [inner, laptop]

scenarios:
  the-backup-takes-over:
    - join: {host: laptop, group: &g 225.1.1.1}
    - send: {host: source, group: *g, size: 1472}
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, core-spare, spare-plain, edge-plain, edge-inner, lan]}
    - expect-cache: {router: edge, from: source, group: *g, iif: detour, oifs: [edge-inner]}
    - crash: spare
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, core-plain, edge-plain, edge-inner, lan]}
    - expect-state: {router: edge, table: cores, has: {interface: direct}}

  upwards:
    - join: {host: [source, laptop], group: *g}
    - send: {host: laptop, group: *g, size: 8000}
    - expect-flow: {from: laptop, group: *g, reaches: [source], avoids: [inner-plain]}
