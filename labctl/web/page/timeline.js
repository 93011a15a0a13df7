// The foot of the page: the moment that is shown, and what happened up to it.
/* global byId, element, replaceIfChanged */
/* exported Timeline */

class Timeline {
  /**
   * @param {boolean} isLive
   * @param {() => void} changed
   */
  constructor(isLive, changed) {
    /** @type {number | null} Null keeps to the end. */
    this.time = null;
    this.isLive = isLive;
    this.isPlaying = false;
    this.slider = byId("time", HTMLInputElement);
    /** @type {(time: number | null) => void} */
    const go = (time) => {
      [this.time, this.isPlaying] = [time, false];
      changed();
    };
    this.slider.addEventListener("input", () => go(Number(this.slider.value)));
    byId("filters", HTMLElement).addEventListener("input", changed);
    byId("entries", HTMLElement).addEventListener("click", ({ target }) => {
      if (target instanceof HTMLLIElement) go(Number(target.dataset.time));
    });
    byId("play", HTMLElement).addEventListener("click", () => {
      if (isLive) return go(null);
      [this.time, this.isPlaying] = [this.time === null ? 0 : this.time, !this.isPlaying];
      return changed();
    });
    const TICK = 100;
    setInterval(() => {
      if (!this.isPlaying || this.time === null) return;
      this.time += TICK / 1000;
      if (this.time >= Number(this.slider.max)) go(null);
      else changed();
    }, TICK);
  }

  /**
   * @param {Lab} lab
   * @param {Recording} recording
   * @param {number} chosen
   * @returns {number} The time that is shown.
   */
  show(lab, recording, chosen) {
    const MOST_LINES = 150;
    const time = this.time === null ? recording.now : Math.max(this.time, recording.start);
    Object.assign(this.slider, { min: recording.start, max: recording.now, value: time });
    byId("when", HTMLElement).textContent = `${time.toFixed(1)} of ${recording.now.toFixed(1)} s`;
    const replayLabel = this.isPlaying ? "Pause" : "Replay";
    byId("play", HTMLElement).textContent = this.isLive ? (this.time === null ? "Live" : "Back to live") : replayLabel;

    const ticked = [...byId("filters", HTMLElement).querySelectorAll("input")].filter((box) => box.checked).map((box) => box.value);
    const search = byId("search", HTMLInputElement).value.toLowerCase();
    /** @type {(entry: Entry) => string} */
    const line = ({ node, text }) => `${(node === null ? "»" : lab.vertices[node].name).padEnd(8)} ${text}`;
    /** @type {(entry: Entry) => boolean} */
    const isWanted = (entry) =>
      entry.kind === "step" ||
      (ticked.includes(entry.kind) && (!ticked.includes("chosen") || entry.node === chosen) && line(entry).toLowerCase().includes(search));
    const shown = recording.entries.filter((entry) => entry.time <= time && isWanted(entry)).slice(-MOST_LINES);
    const items = shown.reverse().map((entry) => {
      const item = element("li", `${entry.time.toFixed(1).padStart(7)}  ${line(entry)}`);
      [item.className, item.dataset.time] = [entry.kind, String(entry.time)];
      return item;
    });
    replaceIfChanged(byId("entries", HTMLElement), items);
    return time;
  }
}
