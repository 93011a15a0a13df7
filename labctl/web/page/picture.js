// Marks labctl's drawing of the lab with what is so at one moment. Each mark is a shape or a word,
// as well as a colour.
/* global byId */
/* exported Picture */

class Picture {
  /**
   * @param {Lab} lab
   * @param {Viewport} viewport
   * @param {(vertex: number) => void} choose
   */
  constructor(lab, viewport, choose) {
    const drawn = new DOMParser().parseFromString(lab.picture, "image/svg+xml").documentElement;
    if (!(drawn instanceof SVGSVGElement)) throw new Error("the picture cannot be read");
    byId("picture", HTMLElement).replaceChildren(drawn);
    viewport.show(drawn);
    this.lab = lab;
    /** @type {Set<string>} What the protocols call the roots of their shared trees. */
    this.centers = new Set();
    this.edges = [...drawn.querySelectorAll(".edge")];
    this.vertices = lab.vertices.map((_, index) => byId(`v${index}`, SVGGElement));
    /** A node and a network can have the same name, so only networks and tunnels are here. */
    this.links = new Map(lab.vertices.slice(lab.nodes).map((link, index) => [link.name, lab.nodes + index]));
    this.vertices.forEach((shape, index) => {
      shape.setAttribute("tabindex", "0");
      shape.setAttribute("role", "button");
      shape.addEventListener("click", () => choose(index));
      shape.addEventListener("focusin", () => viewport.reveal(shape));
      shape.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        choose(index);
        // From here Tab leads to what can be done with it.
        byId("chosen", HTMLElement).focus();
      });
    });
  }

  /**
   * @param {Moment} moment
   * @returns {Map<string, string[]>} The marks of edges and of vertices, by their IDs.
   */
  marks(moment) {
    /** @type {Map<string, string[]>} */
    const marks = new Map();
    /** @type {(id: string, ...words: string[]) => void} */
    const mark = (id, ...words) => void marks.set(id, (marks.get(id) || []).concat(words));
    /** @type {(node: number, link: string) => string} */
    const edge = (node, link) => `e${node}-${this.links.get(link)}`;
    for (const [node, link, way, encapsulated] of moment.flow.branches) {
      mark(edge(node, link), "lit", way, ...(encapsulated ? ["wrapped"] : []));
      mark(`v${this.links.get(link)}`, "carrying");
    }
    moment.flow.received.forEach((node) => mark(`v${node}`, "receiving"));
    for (let node = 0; node < this.lab.nodes; node += 1) {
      const [state, router] = [moment.node(node), moment.router(node)];
      state.cut.forEach((link) => mark(edge(node, link), "cut"));
      if (state.crashed) mark(`v${node}`, "crashed");
      if (moment.group ? state.joined.includes(moment.group) : state.joined.length > 0) mark(`v${node}`, "member");
      if (node === moment.sender && moment.flow.sending) mark(`v${node}`, "source");
      if (!router) continue;
      for (const [center, role] of router.centers) {
        mark(`v${center}`, role);
        this.centers.add(role);
      }
      for (const [outlet] of router.ports) {
        if (["pruned", "lost-assert", "scope"].includes(outlet.cause)) mark(edge(node, outlet.interface), "pruned");
      }
    }
    return marks;
  }

  /**
   * @param {Moment} moment
   * @param {number} chosen
   */
  show(moment, chosen) {
    const marks = this.marks(moment);
    for (const edge of this.edges) {
      const own = marks.get(edge.id) || [];
      ["lit", "in", "out", "wrapped", "pruned", "cut"].forEach((it) => edge.classList.toggle(it, own.includes(it)));
    }
    this.vertices.forEach((shape, index) => {
      const { name, kind, note } = this.lab.vertices[index];
      const own = [...new Set(marks.get(shape.id))].concat(index === chosen ? ["chosen"] : []);
      ["carrying", "receiving", "crashed", "chosen"].forEach((it) => shape.classList.toggle(it, own.includes(it)));
      // There is room for one word under a vertex.
      const word = ["crashed", "source", ...[...this.centers].sort(), "member"].find((it) => own.includes(it)) || note;
      const [below, label] = [shape.lastElementChild, [`${kind} ${name}`, ...own].join(", ")];
      if (below && below.textContent !== word) below.textContent = word;
      if (shape.getAttribute("aria-label") !== label) shape.setAttribute("aria-label", label);
    });
  }
}
