description: Broken on purpose, in two places. 225.1.1.1 must come into the company; 239.1.1.1 must stay in it.

routers: [provider, edge, center, floor]
hosts: [news, outsider, boss, clerk]

domains:
  internet:
    protocol: dvmrp
    networks:
      outside: [provider, news, outsider]
      access: [provider, edge]

  company:
    protocol: pim-sm
    parent: internet
    scope: [224.0.0.0/4]
    rp: {239.0.0.0/8: center}
    networks:
      edge-center: [edge, center]
      office: [center, boss]
      center-floor: [center, floor]
      desks: [floor, clerk]
