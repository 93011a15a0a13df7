description: IPv6. MLD, OSPFv3 and PIM-SM, a group that names its own RP, and a link too narrow for some datagrams.

#  studio ── first ── hub ──(narrow)── last ── drop ── proxy ── lan
#                      └── rp

ip: 6
routers: [first, hub, rp, last, proxy]
hosts: [source, laptop]

domains:
  carrier:
    protocol: pim-sm
    rp: rp
    networks:
      studio: [first, source]
      first-hub: [first, hub]
      hub-rp: [hub, rp]
      narrow: {attach: [hub, last], mtu: 1280}
  access:
    protocol: mld
    parent: carrier
    networks:
      drop: [last, proxy]
  home:
    protocol: mld
    parent: access
    networks:
      lan: [proxy, laptop]

scenarios:
  any-source:
    - expect-ping: {from: source, to: laptop}
    - join: {host: laptop, group: &g ff0e::1:1}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [laptop]}
    - expect-state: {router: last, table: neighbors, has: {protocol: pim-sm, neighbor: hub}}
    # Routers do not fragment. The source hears that these are too big, and then does.
    - send: {host: source, group: *g, size: 1400}
    - expect-event: {router: hub, kind: dropped, reason: too-big}
    - expect-flow: {from: source, group: *g, reaches: [laptop]}

  without-the-configured-rp:
    - crash: rp
    - join: {host: laptop, group: &channel ff3e::8000:1, from: source}
    # This group names 2001:db8:1:1::2, which is hub, as its RP.
    - join: {host: laptop, group: &embedded ff7e:240:2001:db8:1:1:0:9}
    - send: {host: source, group: *channel}
    - send: {host: source, group: *embedded}
    - expect-flow: {from: source, group: *channel, reaches: [laptop]}
    - expect-flow: {from: source, group: *embedded, reaches: [laptop]}
