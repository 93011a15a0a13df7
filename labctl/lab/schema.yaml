# What `labctl schema` prints. Editors use it to complete and check keys; `labctl check` is the judge.
$schema: http://json-schema.org/draft-07/schema#
title: A labctl lab
type: object
required: [domains]
additionalProperties: false
properties:
  version: {const: 1}
  name: &text {type: [string, number, boolean]}
  description: *text
  timers: {$ref: "#/definitions/timers"}
  storm-rate: &count {type: integer, minimum: 0}
  routers: {type: [array, object, string], additionalProperties: {$ref: "#/definitions/router"}}
  hosts: {type: [array, object, string], additionalProperties: {$ref: "#/definitions/host"}}
  domains: {type: object, additionalProperties: {$ref: "#/definitions/domain"}}
  scenarios:
    type: object
    additionalProperties: {type: array, minItems: 1, items: {$ref: "#/definitions/step"}}
definitions:
  time: &time {type: string, pattern: "^[0-9]", examples: [500ms, 5s, 2m]}
  timers:
    type: [string, object]
    examples: [lab, spec]
    additionalProperties: false
    # Each timer is added to these.
    properties: {profile: {enum: [lab, spec]}}
  router:
    type: [object, "null"]
    additionalProperties: false
    properties:
      id: &address {type: string, examples: [192.0.2.1]}
      multicast: &flag {type: boolean}
      routes: {type: [array, object], description: "Static routes: a list of {to, via}, or a map"}
      tos: *flag
      inter-area-forwarder: *flag
      external-metric: &cost {type: integer, minimum: 1, maximum: 65535}
      external-type: {enum: [1, 2]}
      image: &image {type: string, description: An image that Docker already has}
      command: &command {type: [string, array], description: "With no image, a program of this machine, for --runtime netns"}
  host:
    type: [object, "null"]
    additionalProperties: false
    properties: {igmp: {enum: [1, 2, 3]}, image: *image, command: *command}
  domain:
    type: object
    required: [protocol, networks]
    additionalProperties: false
    properties:
      protocol: {type: string, examples: [dvmrp, mospf, pim-dm, pim-sm, cbt, igmp, flooding, spanning-tree, rpb, trpb]}
      parent: *text
      networks: {type: object, additionalProperties: {$ref: "#/definitions/network"}}
      scope: &prefixes {type: [array, string], items: {type: string}}
      dwr: {enum: [true, false, senders], description: Domain-wide reports}
      areas: {type: object, additionalProperties: {$ref: "#/definitions/area"}}
      virtual-links: {type: array, items: {$ref: "#/definitions/virtual-link"}}
      tunnels: {type: object, additionalProperties: {$ref: "#/definitions/tunnel"}}
      rp: {type: [string, number, object], description: "A router, or a map from group prefixes to routers"}
      bsr: &nodes {type: [array, object, string, number]}
      candidate-rps: *nodes
      spt: &spt {type: string, examples: [immediate, never, 50kbit]}
      rp-spt: *spt
      cores: &names {type: [array, string, number, boolean]}
      mode: {enum: [native, cbt]}
      backups: {type: object}
  network:
    type: [array, object, string]
    additionalProperties: false
    properties:
      attach: {type: [array, object, string], additionalProperties: {$ref: "#/definitions/interface"}}
      subnet: {type: string, examples: [192.168.1.0/24]}
      type: {enum: [broadcast, point-to-point, nbma]}
      cost: *cost
      area: &area {type: [integer, string]}
      mtu: {type: integer, minimum: 68, maximum: 65000}
      forwarding: {enum: [multicast, unicast, disabled]}
      tos-costs: &tos-costs {type: object, additionalProperties: *cost}
      delay: *time
      jitter: *time
      loss: &share {type: [string, number], examples: [2%]}
      control-loss: *share
      rate: &bits {type: [string, number], examples: [1mbit]}
  interface:
    type: [object, "null"]
    additionalProperties: false
    properties:
      address: *address
      cost: *cost
      priority: &byte {type: integer, minimum: 0, maximum: 255}
      threshold: *byte
      boundary: *prefixes
      tos-costs: *tos-costs
  area:
    type: [object, "null"]
    additionalProperties: false
    properties: {stub: *flag, default-cost: *count, ranges: *prefixes, hidden: *prefixes}
  virtual-link:
    type: object
    required: [between, area]
    additionalProperties: false
    properties: {between: *names, area: *area}
  tunnel:
    type: [array, object]
    additionalProperties: false
    properties: {between: *nodes, attach: *nodes, cost: *cost, metric: *cost, threshold: *byte, boundary: *prefixes}
  step:
    type: object
    minProperties: 1
    maxProperties: 1
    additionalProperties: false
    properties:
      join:
        required: [host, group]
        not: {required: [from, except]}
        additionalProperties: false
        properties: {host: *names, group: &group {type: string, examples: [225.1.1.1]}, from: *names, except: *names}
      leave:
        required: [host, group]
        additionalProperties: false
        properties: {host: *names, group: *group, from: *names}
      send:
        required: [host, group]
        additionalProperties: false
        properties:
          host: *names
          group: *group
          rate: {type: [number, string], description: Datagrams a second}
          size: {type: integer, minimum: 8, maximum: 65507}
          ttl: *byte
          tos: {type: [integer, string]}
          count: *count
      stop:
        required: [host, group]
        additionalProperties: false
        properties: {host: *names, group: *group}
      wait: *time
      cut: &link
        required: [network]
        additionalProperties: false
        properties: {network: *text, node: *text, silent: *flag}
      restore: *link
      impair:
        required: [network]
        additionalProperties: false
        properties: {network: *text, delay: *time, jitter: *time, loss: *share, control-loss: *share, rate: *bits}
      crash: *names
      restart: *names
      exec:
        required: [node, run]
        additionalProperties: false
        properties: {node: *text, run: *command, contains: *text, within: *time}
      expect-flow:
        required: [from, group, reaches]
        additionalProperties: false
        properties:
          from: *text
          group: *group
          reaches: *names
          may-reach: *names
          over: *names
          avoids: *names
          loop-free: *flag
          within: *time
          for: *time
      expect-count:
        required: [host, from, group, received]
        additionalProperties: false
        properties: {host: *names, from: *text, group: *group, received: *count, duplicates: *count}
      expect-cache:
        required: [router, from, group]
        additionalProperties: false
        properties: {router: *text, from: *text, group: *group, iif: *text, oifs: *names, within: *time}
      expect-state:
        required: [router, table]
        additionalProperties: false
        # The names of the tables and of the kinds of event are added.
        properties: {router: *text, table: {}, has: {type: object}, lacks: {type: object}, within: *time}
      expect-event:
        required: [router, kind]
        properties: {router: *text, kind: {}, within: *time}
      expect-ping:
        required: [from, to]
        additionalProperties: false
        properties: {from: *names, to: *names, reaches: *flag, within: *time}
