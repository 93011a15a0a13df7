# What a node's sockets do in IPv6. Linux and the simulator's hosts must agree.
ip: 6
routers: [r1, r2]
hosts: {source: , other: , laptop: , old: {mld: 1}}
domains:
  lab:
    protocol: pim-dm
    networks:
      studio: [r1, source, other]
      core: {attach: [r1, r2], mtu: 1280}
      lan: [r2, laptop]
      attic: [r2, old]

scenarios:
  filters:
    - send: {host: [source, other], group: &g ff05::1:1, rate: 50}
    - join: {host: laptop, group: *g, from: [source, other]}
    - leave: {host: laptop, group: *g, from: other}
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, core, lan]}
    - expect-flow: {from: other, group: *g, reaches: [], avoids: [lan]}
    - join: {host: laptop, group: *g, except: source}
    - expect-flow: {from: source, group: *g, reaches: [], avoids: [lan]}
    - join: {host: laptop, group: *g, except: other}
    # Version 1 cannot name a source, so the host itself refuses the other.
    - join: {host: old, group: *g, from: source}
    - expect-flow: {from: source, group: *g, reaches: [laptop, old]}
    - expect-flow: {from: other, group: *g, reaches: [], over: [studio, core, attic]}
    - leave: {host: [laptop, old], group: *g}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio]}
    # The first datagram is too big for `core`, and the source learns from that.
    - join: &join {host: laptop, group: &big ff05::2:2}
    - expect-state: &joined {router: r2, table: groups, has: {group: *big}}
    - send: &send {host: source, group: *big, size: 1452, count: 3, rate: 2}
    - expect-count: &count {host: laptop, from: source, group: *big, received: 2}

  afresh:
    - join: *join
    - expect-state: *joined
    - send: *send
    - expect-count: *count
    - join: {host: [laptop, r1, r2], group: *g}
    - send: {host: source, group: *g, rate: 50, ttl: 2, tos: 184}
    - expect-flow: {from: source, group: *g, reaches: [r1, r2], over: [studio, core]}
    - send: {host: r1, group: *g, rate: 50, size: 3000}
    - expect-flow: {from: r1, group: *g, reaches: [laptop, r2]}
    - impair: {network: lan, loss: 100%}
    - expect-flow: {from: r1, group: *g, reaches: [r2]}
    - impair: {network: lan, delay: 20ms}
    - restart: r2
    - expect-flow: {from: r1, group: *g, reaches: [laptop]}
    - expect-ping: {from: [source, r1], to: [laptop, r2]}
    # A group of one link.
    - join: {host: [other, laptop], group: &near ff02::1:7}
    - send: {host: source, group: *near, rate: 50}
    - expect-flow: {from: source, group: *near, reaches: [other], over: [studio]}
