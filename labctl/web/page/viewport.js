// Pans and zooms the picture, by pointer and by keyboard.
/* exported Viewport */

class Viewport {
  /** @param {HTMLElement} frame */
  constructor(frame) {
    /** @type {SVGSVGElement | null} */
    this.svg = null;
    frame.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-Math.sign(event.deltaY) * 0.15), event);
    });
    frame.addEventListener("pointermove", (event) => {
      if (event.buttons === 1) this.pan(-event.movementX, -event.movementY);
    });
    frame.addEventListener("keydown", (event) => {
      /** @type {Record<string, () => void>} */
      const keys = {
        ArrowLeft: () => this.pan(-60, 0),
        ArrowRight: () => this.pan(60, 0),
        ArrowUp: () => this.pan(0, -60),
        ArrowDown: () => this.pan(0, 60),
        "+": () => this.zoom(1.25),
        "=": () => this.zoom(1.25),
        "-": () => this.zoom(0.8),
        0: () => this.fit(),
      };
      if (event.key in keys && !event.ctrlKey && !event.metaKey && !event.altKey) {
        event.preventDefault();
        keys[event.key]();
      }
    });
  }

  /** @param {SVGSVGElement} svg */
  show(svg) {
    this.svg = svg;
    this.fit();
  }

  fit() {
    if (!this.svg) return;
    const [width, height] = ["width", "height"].map((side) => Number(this.svg && this.svg.getAttribute(side)));
    this.svg.setAttribute("viewBox", `-8 -8 ${width + 16} ${height + 16}`);
  }

  /**
   * @param {number} right In pixels of the screen.
   * @param {number} down
   */
  pan(right, down) {
    const scale = this.svg && this.svg.getScreenCTM();
    if (!this.svg || !scale) return;
    this.svg.viewBox.baseVal.x += right / scale.a;
    this.svg.viewBox.baseVal.y += down / scale.a;
  }

  /**
   * @param {number} factor
   * @param {MouseEvent} [pointer] What is under it stays there. Without one, the middle does.
   */
  zoom(factor, pointer) {
    const scale = this.svg && this.svg.getScreenCTM();
    if (!this.svg || !scale || (factor > 1 ? scale.a > 8 : scale.a < 0.01)) return;
    const box = this.svg.viewBox.baseVal;
    const fixed = pointer
      ? new DOMPoint(pointer.clientX, pointer.clientY).matrixTransform(scale.inverse())
      : new DOMPoint(box.x + box.width / 2, box.y + box.height / 2);
    const corner = [fixed.x - (fixed.x - box.x) / factor, fixed.y - (fixed.y - box.y) / factor];
    this.svg.setAttribute("viewBox", [...corner, box.width / factor, box.height / factor].join(" "));
  }

  /**
   * Brings a part that is out of sight to the middle.
   * @param {Element} part
   */
  reveal(part) {
    if (!this.svg) return;
    const [it, all] = [part.getBoundingClientRect(), this.svg.getBoundingClientRect()];
    if (it.right < all.left || it.left > all.right || it.bottom < all.top || it.top > all.bottom) {
      this.pan(it.left - (all.left + all.right) / 2, it.top - (all.top + all.bottom) / 2);
    }
  }
}
