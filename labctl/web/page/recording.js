// What labctl has recorded of a lab, and the lab at any moment of it.
/* exported Recording */

/**
 * @typedef {{name: string, kind: string, note: string, facts: string[], tables: boolean}} Vertex
 * @typedef {{name: string, description: string, picture: string, vertices: Vertex[], nodes: number,
 *   group: string, tables: string[]}} Lab
 * @typedef {{time: number, key: string, value: unknown}} Change
 * @typedef {{time: number, node: number | null, kind: string, text: string}} Entry
 * @typedef {{paused: boolean, speed: number}} Pace
 * @typedef {{seen: number, start: number, now: number, changes: Change[], entries: Entry[],
 *   pace?: Pace | null}} Update
 * @typedef {{crashed: boolean, cut: string[], joined: string[], sending: string[]}} NodeView
 * @typedef {[node: number, link: string, way: "in" | "out", encapsulated: boolean]} Branch
 * @typedef {{sending: boolean, branches: Branch[], received: number[]}} FlowView
 * @typedef {{interface: string, domain: string, cause: string, text: string}} Outlet
 * @typedef {{iif: string | null, ports: [Outlet, boolean][], alerts: string[],
 *   centers: [number, string][]}} RouterView
 * @typedef {Record<string, unknown>[]} Rows
 */

class Recording {
  constructor() {
    /** @type {Map<string, Change[]>} */
    this.changes = new Map();
    /** @type {Entry[]} */
    this.entries = [];
    this.seen = 0;
    this.start = 0;
    this.now = 0;
  }

  /**
   * Takes what is new, and forgets what labctl has forgotten.
   * @param {Update} update
   */
  add(update) {
    const MOST_ENTRIES = 20000;
    ({ seen: this.seen, start: this.start, now: this.now } = update);
    for (const change of update.changes) {
      const known = this.changes.get(change.key) || [];
      known.push(change);
      while (known.length > 1 && known[1].time < this.start) known.shift();
      this.changes.set(change.key, known);
    }
    this.entries = this.entries.concat(update.entries);
    if (this.entries.length > MOST_ENTRIES) {
      const recent = this.entries.length - MOST_ENTRIES / 4;
      this.entries = this.entries.filter((it, index) => it.time >= this.start && (it.kind !== "routine" || index > recent));
    }
  }

  /** @returns {string[]} Each flow, as its sender's number and its group with a slash between. */
  flows() {
    return [...this.changes.keys()].filter((key) => key.startsWith("flow/")).map((key) => key.slice("flow/".length));
  }

  /**
   * @param {number} time
   * @param {string} flow
   */
  at(time, flow) {
    /** @type {(key: string) => unknown} */
    const value = (key) => {
      const known = this.changes.get(key) || [];
      let index = known.length - 1;
      while (index >= 0 && known[index].time > time) index -= 1;
      return index < 0 ? null : known[index].value;
    };
    const [sender, group] = flow.split("/");
    return {
      sender: flow ? Number(sender) : -1,
      group,
      flow: /** @type {FlowView} */ (value(`flow/${flow}`) || { sending: false, branches: [], received: [] }),
      /** @type {(node: number) => NodeView} */
      node: (node) => /** @type {NodeView} */ (value(`node/${node}`) || { crashed: false, cut: [], joined: [], sending: [] }),
      /** @type {(node: number) => RouterView | null} */
      router: (node) => /** @type {RouterView | null} */ (value(`router/${flow}/${node}`)),
      /** @type {(node: number, name: string) => Rows | null} */
      table: (node, name) => /** @type {Rows | null} */ (value(`table/${node}/${name}`)),
    };
  }
}

/** @typedef {ReturnType<Recording["at"]>} Moment */
