description: Broken on purpose, in three places. The news must cross the carrier to the campus; the campus must carry nothing to its partner but its own.

routers: [s1, s2, c1, c2, u1, p1]
hosts: [news, viewer, teacher, guest]

inter-domain: msdp
domains:
  studio:
    as: 65001
    protocol: pim-sm
    rp: s1
    networks:
      newsroom: [s1, news]
      s1-s2: [s1, s2]

  carrier:
    as: 65002
    transit: false
    protocol: pim-sm
    rp: c2
    networks:
      c1-c2: [c1, c2]

  campus:
    as: 65003
    transit: false
    protocol: pim-sm
    rp: u1
    networks:
      dorm: [u1, viewer]
      hall: [u1, teacher]

  partner:
    as: 65004
    protocol: pim-sm
    rp: p1
    networks:
      lobby: [p1, guest]

peerings:
  # Too slow for any stream.
  old-line: {attach: {s1: {boundary: [224.0.0.0/4]}, c1: {preference: 200}}}
  fiber: [s2, c1]
  access: {attach: [c2, u1], carries: unicast}
  private: [u1, p1]
