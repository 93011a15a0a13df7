// The side of the page: what the chosen host, router or network is, has and can be told to do.
/* global byId, element, replaceIfChanged, setOptions, tableOf */
/* exported Details */

/** @typedef {(request: object) => Promise<unknown>} Ask */

class Details {
  /** @param {Ask | null} ask Null in a replay, where nothing can be changed. */
  constructor(ask) {
    this.ask = ask;
    this.group = byId("group", HTMLInputElement);
    this.filter = byId("filter", HTMLSelectElement);
    this.table = byId("table", HTMLSelectElement);
    /** Counts the calls of `showTables`, so that a late answer is not shown over a newer one. */
    this.turn = 0;
    byId("chosen", HTMLElement).tabIndex = -1;
  }

  /**
   * @param {Lab} lab
   * @param {number} chosen
   * @param {Moment} moment
   */
  show(lab, chosen, moment) {
    const vertex = lab.vertices[chosen];
    const heading = vertex ? `${vertex.name} (${vertex.kind === "border" ? "border router" : vertex.kind})` : "Choose a host, a router or a network";
    replaceIfChanged(byId("chosen", HTMLElement), [new Text(heading)]);
    replaceIfChanged(byId("facts", HTMLElement), vertex ? [new Text(vertex.facts.join(" · "))] : []);
    byId("actions", HTMLElement).hidden = !vertex || !this.ask;
    byId("tables", HTMLElement).hidden = !vertex || !vertex.tables;
    replaceIfChanged(byId("account", HTMLElement), vertex ? this.account(moment.router(chosen)) : []);
    if (vertex && this.ask) this.offerActions(lab, chosen, moment, this.ask);
    if (vertex && vertex.tables) {
      setOptions(this.table, lab.tables.filter((it) => it !== "cache" && it !== "components").map((it) => [it, it]));
      this.showTables(vertex.name, (name) => moment.table(chosen, name));
    }
  }

  /**
   * @param {RouterView | null} router
   * @returns {HTMLElement[]}
   */
  account(router) {
    if (!router) return [];
    const rows = router.ports.map(([outlet, sends]) => {
      const way = sends ? "out" : outlet.interface === router.iif ? "in" : "not";
      const cells = [way, outlet.interface, outlet.domain, outlet.cause === "upstream" ? "" : outlet.text];
      return element("tr", ...cells.map((cell) => element("td", cell)));
    });
    const alerts = router.alerts.length > 0 ? [element("h3", "Alerts"), ...router.alerts.map((it) => element("p", it))] : [];
    return [element("h3", "This flow"), element("table", ...rows), ...alerts];
  }

  /**
   * @param {Lab} lab
   * @param {number} chosen
   * @param {Moment} moment
   * @param {Ask} ask
   */
  offerActions(lab, chosen, moment, ask) {
    const { name, kind } = lab.vertices[chosen];
    const [isNode, isRouter] = [chosen < lab.nodes, kind === "router" || kind === "border"];
    /** @type {(step: string, keys?: string[]) => () => object} */
    const onGroup = (step, keys = []) => () => {
      const [key, source] = this.filter.value.split(" ");
      const filter = keys.includes(key) ? { [key]: source } : {};
      return { act: { [step]: { host: name, group: this.group.value.trim(), ...filter } } };
    };
    const nodes = lab.vertices.slice(0, lab.nodes);
    const senders = nodes.filter((it, node) => it.kind === "host" || moment.node(node).sending.length > 0);
    const filters = ["from", "except"].flatMap((key) => senders.map((it) => `${key} ${it.name}`));
    setOptions(this.filter, ["any source", ...filters].map((it) => [it, it]));
    /** @type {[string, boolean, () => object][]} */
    const buttons = [
      ["join", isNode, onGroup("join", ["from", "except"])],
      ["leave", isNode, onGroup("leave", ["from"])],
      ["send", isNode, onGroup("send")],
      ["stop", isNode, onGroup("stop")],
      ["crash", isRouter, () => ({ act: { crash: name } })],
      ["restart", isRouter, () => ({ act: { restart: name } })],
      ["cut", kind === "network", () => ({ act: { cut: name } })],
      ["cut-silently", kind === "network", () => ({ act: { cut: { network: name, silent: true } } })],
      ["restore", kind === "network", () => ({ act: { restore: name } })],
      ["why", isNode && moment.sender >= 0, () => ({ why: { host: name, group: moment.group, from: lab.vertices[moment.sender].name } })],
    ];
    byId("group-choice", HTMLElement).hidden = !isNode;
    for (const [id, applies, request] of buttons) {
      const button = byId(id, HTMLButtonElement);
      button.hidden = !applies;
      button.onclick = () => ask(request()).then(
        (lines) => this.say(Array.isArray(lines) ? lines.join("\n") : ""),
        (error) => this.say(error.message),
      );
    }
  }

  /** @param {string} text */
  say(text) {
    Object.assign(byId("answer", HTMLElement), { hidden: !text, textContent: text });
  }

  /**
   * @param {string} router
   * @param {(table: string) => Rows | null} recorded
   */
  async showTables(router, recorded) {
    const { ask } = this;
    const turn = ++this.turn;
    const places = [["components", "components"], ["cache", "cache"], ["rows", this.table.value]];
    const fetched = places.map(([, table]) => (ask ? ask({ table: { router, table } }).catch(() => null) : recorded(table)));
    const tables = /** @type {(Rows | null)[]} */ (await Promise.all(fetched));
    if (turn !== this.turn) return;
    places.forEach(([id], index) => replaceIfChanged(byId(id, HTMLElement), [tableOf(tables[index])]));
    byId("tables-note", HTMLElement).textContent = ask
      ? "Tables are as they are now, wherever the timeline stands."
      : "Tables are as they were at the start of a step, or at the end.";
  }
}
