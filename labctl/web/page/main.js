// Puts the page together, for a running lab or for a report.
/* global byId, element, setOptions, Details, Picture, Recording, Timeline, Viewport */

/**
 * @typedef {{name: string, failure: string | null, history: Update}} Scenario
 * @typedef {{live: boolean, labs: {lab: Lab, scenarios: Scenario[]}[], error?: string | null}} Data
 */

/** @type {Ask} */
async function askLab(request) {
  const headers = new Headers({ "Content-Type": "application/json" });
  if ("act" in request || "step" in request) headers.set("Idempotency-Key", String(Math.random()));
  const options = { method: "POST", headers, body: JSON.stringify(request) };
  const send = () => fetch(`/lab${location.search}`, options);
  // Chromium fails a request when the machine's interfaces change, as they do while another lab
  // comes up. It may have arrived all the same: the key keeps the lab from acting on it twice.
  const response = await send().catch(send).catch(send).catch(send);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/**
 * @param {string} id
 * @param {string | null | undefined} text
 */
function showText(id, text) {
  Object.assign(byId(id, HTMLElement), { hidden: !text, textContent: text });
}

class Page {
  /** @param {boolean} isLive */
  constructor(isLive) {
    this.viewport = new Viewport(byId("picture", HTMLElement));
    this.details = new Details(isLive ? askLab : null);
    this.timeline = new Timeline(isLive, () => this.show());
    this.recording = new Recording();
    this.flow = byId("flow", HTMLSelectElement);
    /** @type {Picture | null} */
    this.picture = null;
    this.chosen = -1;
    this.flow.addEventListener("change", () => {
      this.details.group.value = this.flow.value.split("/")[1];
      this.show();
    });
    this.details.table.addEventListener("change", () => this.show());
    byId("zoom-in", HTMLElement).onclick = () => this.viewport.zoom(1.25);
    byId("zoom-out", HTMLElement).onclick = () => this.viewport.zoom(0.8);
    byId("fit", HTMLElement).onclick = () => this.viewport.fit();
    const projector = byId("projector", HTMLElement);
    projector.onclick = () => projector.setAttribute("aria-pressed", String(document.body.classList.toggle("projector")));
  }

  /** @param {Lab} lab */
  open(lab) {
    if (this.picture && this.picture.lab === lab) return;
    document.title = `${lab.name} - labctl`;
    showText("name", lab.name);
    showText("description", lab.description);
    this.details.group.value = lab.group;
    this.chosen = -1;
    this.picture = new Picture(lab, this.viewport, (vertex) => {
      this.chosen = vertex;
      this.details.say("");
      this.show();
    });
  }

  show() {
    if (!this.picture) return;
    const { lab } = this.picture;
    const flows = this.recording.flows().map((flow) => {
      const [sender, group] = flow.split("/");
      return [flow, `${lab.vertices[Number(sender)].name} → ${group}`];
    });
    if (flows.length > 0 && !this.flow.value) this.details.group.value = flows[0][0].split("/")[1];
    setOptions(this.flow, flows.length > 0 ? flows : [["", "none has been seen"]]);
    const moment = this.recording.at(this.timeline.show(lab, this.recording, this.chosen), this.flow.value);
    this.picture.show(moment, this.chosen);
    this.details.show(lab, this.chosen, moment);
  }

  /** @param {Lab} lab */
  async follow(lab) {
    const [pause, speed] = [byId("pause", HTMLButtonElement), byId("speed", HTMLSelectElement)];
    let paused = false;
    /** @type {(wanted: boolean) => Promise<unknown>} */
    const setPace = (wanted) => askLab({ pace: { paused: wanted, speed: Number(speed.value) } });
    pause.onclick = () => setPace(!paused);
    speed.onchange = () => setPace(paused);
    byId("step", HTMLElement).onclick = () => setPace(true).then(() => askLab({ step: null }));
    byId("scenario-choice", HTMLElement).hidden = true;
    this.open(lab);
    for (;;) {
      try {
        const update = /** @type {Update} */ (await askLab({ history: this.recording.seen }));
        this.recording.add(update);
        byId("clock", HTMLElement).hidden = !update.pace;
        paused = Boolean(update.pace && update.pace.paused);
        pause.textContent = paused ? "Resume" : "Pause";
        if (update.pace && document.activeElement !== speed) speed.value = String(update.pace.speed);
        showText("problem", "");
      } catch (error) {
        showText("problem", "labctl ui does not answer. What it had recorded can still be scrubbed through.");
      }
      this.show();
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
  }

  /** @param {Data} data */
  report({ labs, error }) {
    const choice = byId("scenario", HTMLSelectElement);
    const all = labs.flatMap(({ lab, scenarios }) => scenarios.map((scenario) => ({ lab, ...scenario })));
    const titles = all.map((it) => `${it.failure ? "✗ FAIL" : "✓ PASS"}  ${labs.length > 1 ? `${it.lab.name}: ` : ""}${it.name}`);
    const buttons = titles.map((title) => element("button", title));
    /** @param {number} index */
    const replay = (index) => {
      this.open(all[index].lab);
      this.recording = new Recording();
      this.recording.add(all[index].history);
      [this.timeline.time, this.timeline.isPlaying, choice.value] = [null, false, String(index)];
      buttons.forEach((button, its) => (its === index ? button.setAttribute("aria-current", "true") : button.removeAttribute("aria-current")));
      showText("failure", all[index].failure);
      this.show();
    };
    const failed = all.filter((it) => it.failure).length;
    const verdicts = byId("verdicts", HTMLElement);
    verdicts.append(element("h2", `${all.length - failed} passed, ${failed} failed`), ...buttons);
    verdicts.hidden = false;
    buttons.forEach((button, index) => button.addEventListener("click", () => replay(index)));
    setOptions(choice, titles.map((title, index) => [String(index), title]));
    choice.onchange = () => replay(Number(choice.value));
    showText("problem", error && `The run did not finish: ${error}`);
    if (all.length > 0) replay(Math.max(0, all.findIndex((it) => it.failure)));
    else if (labs.length > 0) this.open(labs[0].lab);
  }
}

{
  const data = /** @type {Data} */ (JSON.parse(byId("data", HTMLElement).textContent || ""));
  const page = new Page(data.live);
  if (data.live) page.follow(data.labs[0].lab);
  else page.report(data);
}
