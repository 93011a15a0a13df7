description: An expanding-ring search should find the near server first. Change the protocol, and see which do.

#  client ── r1 ── r2 ── r3 ── hub ── far
#                  │
#                 near

# With no `rp` or `cores`, the first router with the most networks is the RP or the core: the hub.
routers: [hub, r1, r2, r3]
hosts: [client, near, far]

domains:
  net:
    protocol: dvmrp
    networks:
      home: [r1, client]
      r1-r2: [r1, r2]
      near-lan: [r2, near]
      r2-r3: [r2, r3]
      r3-hub: [r3, hub]
      far-lan: [hub, far]
      spare: [hub]

scenarios:
  # A TTL of 3 passes two routers.
  a-stranger-asks:
    - join: {host: [near, far], group: 225.1.1.1}
    - wait: 2s
    - send: {host: client, group: 225.1.1.1, ttl: 3, count: 1}
    - expect-count: {host: far, from: client, group: 225.1.1.1, received: 0}
    - expect-count: {host: near, from: client, group: 225.1.1.1, received: 1}

  a-member-asks:
    - join: {host: [client, near, far], group: 225.1.1.1}
    - wait: 2s
    - send: {host: client, group: 225.1.1.1, ttl: 3, count: 1}
    - expect-count: {host: far, from: client, group: 225.1.1.1, received: 0}
    - expect-count: {host: near, from: client, group: 225.1.1.1, received: 1}
