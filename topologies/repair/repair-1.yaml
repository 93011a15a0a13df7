description: Broken on purpose. A lecture with TTL 32 must reach the branch; chatter with TTL 8 must stay on site.

routers: [hall, gate, branch]
hosts: [lecturer, student, remote]

domains:
  college:
    protocol: dvmrp
    networks:
      stage: [hall, lecturer]
      site: [hall, gate, student]
      leased-line: {attach: {gate: {threshold: 64}, branch: {}}}
      branch-lan: [branch, remote]
