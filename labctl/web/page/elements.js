// Makes and finds the page's elements. Text only ever goes in as text.
/* exported byId, element, tableOf, replaceIfChanged, setOptions */
"use strict";

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function byId(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${id}`);
  return found;
}

/**
 * @param {string} tag
 * @param {...(Node | string)} children
 * @returns {HTMLElement}
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/**
 * @param {Record<string, unknown>[] | null | undefined} rows
 * @returns {HTMLElement}
 */
function tableOf(rows) {
  const MOST_ROWS = 200;
  if (!rows || rows.length === 0) return element("p", "Empty.");
  /** @type {(value: unknown) => string} */
  const text = (value) => (value === null ? "" : String(value));
  const columns = Object.keys(rows[0]).filter((column) => rows.some((row) => text(row[column])));
  const lines = rows.slice(0, MOST_ROWS).map((row) => columns.map((column) => element("td", text(row[column]) || "-")));
  const more = rows.length > MOST_ROWS ? [element("caption", `The first ${MOST_ROWS} of ${rows.length}`)] : [];
  const head = element("tr", ...columns.map((column) => element("th", column)));
  return element("table", ...more, head, ...lines.map((cells) => element("tr", ...cells)));
}

/**
 * Leaves what is the same alone, so that it keeps its selection and is not read out again.
 * @param {Element} parent
 * @param {Node[]} children
 */
function replaceIfChanged(parent, children) {
  const old = parent.childNodes;
  if (old.length !== children.length || children.some((child, index) => !child.isEqualNode(old[index]))) {
    parent.replaceChildren(...children);
  }
}

/**
 * @param {HTMLSelectElement} select
 * @param {string[][]} options Each a value and its text.
 */
function setOptions(select, options) {
  const chosen = select.value;
  replaceIfChanged(select, options.map(([value, text]) => new Option(text, value)));
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}
