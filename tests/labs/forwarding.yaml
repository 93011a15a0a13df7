description: TTLs, sizes, scopes and restarts, and programs on a router.

routers: [r1, r2, r3]
hosts: [source, twin, near, middle, far, guarded, narrow, inside]
domains:
  top:
    protocol: dvmrp
    networks:
      studio: [r1, source, twin, near]
      core: [r1, r2, middle]
      lan: [r2, far]
      fenced: {attach: {r2: {threshold: 16, boundary: [239.1.0.0/16]}, guarded: }}
  site:
    protocol: dvmrp
    parent: top
    scope: [239.2.0.0/16]
    networks:
      thin: {attach: [r2, r3], mtu: 576, type: point-to-point}
      edge: [r3, narrow]
      office: [r3, inside]

scenarios:
  ttl-1-2-and-3-reach-zero-one-and-two-routers-deep:
    - join: {host: [near, middle, far], group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, count: 1, ttl: 1}
    - expect-event: {router: r1, kind: dropped, reason: ttl, from: source, detail: TTL 1 is not above the threshold of 1}
    - send: {host: source, group: 225.1.1.1, count: 2, ttl: 2}
    - expect-event: {router: r2, kind: dropped, reason: ttl, interface: lan}
    - send: {host: source, group: 225.1.1.1, count: 4, ttl: 3}
    - expect-count: {host: near, from: source, group: 225.1.1.1, received: 7}
    - expect-count: {host: middle, from: source, group: 225.1.1.1, received: 6}
    - expect-count: {host: far, from: source, group: 225.1.1.1, received: 4}

  a-link-local-group-is-never-forwarded:
    - join: {host: [near, middle, far], group: 224.0.0.251}
    - send: {host: source, group: 224.0.0.251, ttl: 16, rate: 100}
    - expect-flow: {from: source, group: 224.0.0.251, reaches: [near], over: [studio]}
    - expect-state: {router: r1, table: drops, has: {reason: link-local}}

  large-datagrams-cross-natively-and-over-a-smaller-mtu:
    - join: {host: [far, narrow, r3], group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, size: 1472, count: 5}
    - send: {host: source, group: 225.1.1.1, size: 8000, count: 5}
    - expect-count: {host: [far, narrow, r3], from: source, group: 225.1.1.1, received: 10}
    - send: {host: source, group: 225.1.1.1, size: 8000, rate: 50}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [far, narrow, r3], over: [studio, core, lan, thin, edge]}

  thresholds-and-boundaries:
    - join: {host: [guarded, far], group: 225.1.1.1}
    - join: {host: [guarded, far], group: 239.1.1.1}
    - send: {host: source, group: 225.1.1.1, ttl: 17, count: 1}
    - send: {host: source, group: 225.1.1.1, ttl: 18, count: 2}
    - expect-count: {host: guarded, from: source, group: 225.1.1.1, received: 2}
    - send: {host: [source, guarded], group: 239.1.1.1, rate: 100}
    - expect-flow: {from: source, group: 239.1.1.1, reaches: [far], avoids: [fenced]}
    - expect-flow: {from: guarded, group: 239.1.1.1, reaches: [], over: [fenced]}

  a-scoped-group-is-used-on-both-sides-without-mixing:
    - join: {host: [far, narrow], group: 239.2.1.1}
    - send: {host: [source, inside], group: 239.2.1.1, rate: 100}
    - expect-flow: {from: source, group: 239.2.1.1, reaches: [far], over: [studio, core, lan]}
    - expect-flow: {from: inside, group: 239.2.1.1, reaches: [narrow], over: [office, edge]}

  one-of-two-sources-behind-a-default-or-an-aggregate-is-pruned:
    - send: {host: [source, twin, narrow, inside], group: 225.1.1.1, rate: 50}
    - join: {host: narrow, group: 225.1.1.1, from: source}
    - join: {host: near, group: 225.1.1.1, from: inside}
    - expect-state: {router: r1, table: dvmrp-routes, has: {prefix: 10.2.0.0/23}}
    - expect-flow: {from: twin, group: 225.1.1.1, reaches: [], over: [studio]}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [narrow], for: 1s}
    - expect-flow: {from: narrow, group: 225.1.1.1, reaches: [], over: [edge]}
    - expect-flow: {from: inside, group: 225.1.1.1, reaches: [near]}
    - join: {host: narrow, group: 225.1.1.1, from: twin}
    - leave: {host: narrow, group: 225.1.1.1, from: source}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [], over: [studio]}
    - expect-flow: {from: twin, group: 225.1.1.1, reaches: [narrow]}

  two-restarts-within-a-second-are-both-noticed:
    - send: {host: source, group: 225.1.1.1, rate: 50}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [], over: [studio]}
    - restart: r2
    - expect-event: {router: r1, kind: neighbor-restarted, neighbor: r2, within: 900ms}
    - restart: r2
    - expect-event: {router: r1, kind: neighbor-restarted, neighbor: r2, within: 900ms}
    - join: {host: far, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [far]}

  a-routers-own-programs-join-and-send:
    - join: {host: [r1, r3, far], group: 225.1.1.1}
    - send: {host: [r2, source], group: 225.1.1.1, rate: 100}
    - expect-flow: {from: r2, group: 225.1.1.1, reaches: [r1, r3, far], over: [core, lan, thin]}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [r1, r3, far]}
    - leave: {host: r3, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [r1, far], avoids: [thin]}
