description: >
  DVMRP islands joined by tunnels over routers that do no multicast, with the TTL scopes of
  Table 1 in draft-ietf-mboned-intro-multicast-03.

#  desk       colleague             neighbor                 abroad           remote
#   |            |                     |                       |                |
#  office ---- campus ==(site, 15)== college ==(region, 63)== europe ==(127)== ship
#                 \____ isp1 ____________/  \______ isp2 ________/ \__ satellite _/
#                         \_______ backup _________/
routers:
  office:
  campus:
  college:
  europe:
  ship:
  isp1: {multicast: false}
  isp2: {multicast: false}
  satellite: {multicast: false}
hosts: [source, desk, colleague, neighbor, abroad, remote]

domains:
  mbone:
    protocol: dvmrp
    networks:
      studio: [office, source, desk]
      campus-lan: [office, campus, colleague]
      college-lan: [college, neighbor]
      europe-lan: [europe, abroad]
      ship-lan: [ship, remote]
      campus-isp1: [campus, isp1]
      isp1-college: [isp1, college]
      college-isp2: [college, isp2]
      isp2-europe: [isp2, europe]
      backup: {attach: [isp1, isp2], cost: 10}
      uplink: [europe, satellite]
      downlink: {attach: [satellite, ship], mtu: 576}
    tunnels:
      leaving-site: {between: [campus, college], threshold: 15}
      leaving-region: {between: [college, europe], metric: 3, threshold: 63}
      slow-link: {between: [europe, ship], metric: 8, threshold: 127}

scenarios:
  ttl-scopes:
    - join: {host: [desk, colleague, neighbor, abroad, remote], group: &radio 224.2.0.1}
    # The same subnetwork.
    - send: {host: source, group: *radio, ttl: 1}
    - expect-flow: {from: source, group: *radio, reaches: [desk], over: [studio]}
    # The same site.
    - send: {host: source, group: *radio, ttl: 15}
    - expect-flow: {from: source, group: *radio, reaches: [desk, colleague], over: [studio, campus-lan]}
    # The same region.
    - send: {host: source, group: *radio, ttl: 63}
    - expect-flow:
        from: source
        group: *radio
        reaches: [desk, colleague, neighbor]
        over: [studio, campus-lan, campus-isp1, isp1-college, college-lan]
    # Worldwide.
    - send: {host: source, group: *radio, ttl: 127}
    - expect-flow: {from: source, group: *radio, reaches: [desk, colleague, neighbor, abroad], avoids: [uplink]}
    # Worldwide, links of limited bandwidth too; and then unrestricted.
    - send: {host: source, group: *radio, ttl: 191}
    - expect-flow: {from: source, group: *radio, reaches: &everyone [desk, colleague, neighbor, abroad, remote]}
    - send: {host: source, group: *radio, ttl: 255}
    - expect-flow: {from: source, group: *radio, reaches: *everyone, avoids: [backup]}
    - expect-cache: {router: college, from: source, group: *radio, iif: leaving-site, oifs: [college-lan, leaving-region]}
    - expect-state: {router: ship, table: dvmrp-routes, has: {prefix: studio, metric: 14}}

  # The outer header makes these too long for every link, and far too long for the downlink.
  full-size-datagrams:
    - join: {host: remote, group: *radio}
    - send: {host: source, group: *radio, ttl: 255, size: 1472}
    - expect-flow: &to-the-ship
        from: source
        group: *radio
        reaches: [remote]
        over: [studio, campus-lan, campus-isp1, isp1-college, college-isp2, isp2-europe, uplink, downlink, ship-lan]
    - send: {host: source, group: *radio, ttl: 255, size: 8000}
    - expect-flow: *to-the-ship

  prune-and-graft:
    - send: {host: source, group: *radio, ttl: 255}
    - expect-flow: {from: source, group: *radio, reaches: [], over: [studio]}
    - join: {host: abroad, group: *radio}
    - expect-event: {router: college, kind: received, message: graft, interface: leaving-region}
    - expect-flow: {from: source, group: *radio, reaches: [abroad], avoids: [uplink, college-lan]}

  # Unicast routing carries the tunnel round a fault, and the multicast tree stays as it is.
  a-tunnel-is-rerouted:
    - join: {host: abroad, group: *radio}
    - send: {host: source, group: *radio, ttl: 127}
    - cut: college-isp2
    - expect-flow:
        from: source
        group: *radio
        reaches: [abroad]
        over: [studio, campus-lan, campus-isp1, isp1-college, backup, isp2-europe, europe-lan]
    - expect-ping: {from: source, to: [abroad, remote]}
    - crash: isp2
    - expect-event: {router: college, kind: interface-down, interface: leaving-region}
    - restart: isp2
    - expect-flow: {from: source, group: *radio, reaches: [abroad]}
