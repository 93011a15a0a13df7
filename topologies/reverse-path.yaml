description: Figure 8 of the tutorial under Truncated Reverse Path Broadcasting. Compare it under the others.

#          A ── source
#        1╱ ╲2
#        B─3─C
#      4╱ ╲5╱6╲7
#      D─8─E─9─F

routers: [A, B, C, D, E, F]
hosts: [source, b, c, d, e, f]

domains:
  net:
    protocol: trpb
    networks:
      leaf-a: [A, source]
      link1: {type: point-to-point, attach: [A, B]}
      link2: {type: point-to-point, attach: [A, C]}
      link3: {type: point-to-point, attach: [B, C]}
      link4: {type: point-to-point, attach: [B, D]}
      link5: {type: point-to-point, attach: [B, E]}
      link6: {type: point-to-point, attach: [C, E]}
      link7: {type: point-to-point, attach: [C, F]}
      link8: {type: point-to-point, attach: [D, E]}
      link9: {type: point-to-point, attach: [E, F]}
      leaf-b: [B, b]
      leaf-c: [C, c]
      leaf-d: [D, d]
      leaf-e: [E, e]
      leaf-f: [F, f]

scenarios:
  every-router-gets-it-but-only-members-leaves:
    - join: {host: [d, f], group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    - expect-flow:
        from: source
        group: 225.1.1.1
        reaches: [d, f]
        over: [leaf-a, link1, link2, link4, link5, link7, leaf-d, leaf-f]
