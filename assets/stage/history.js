/* The frame of a place's card, with the one part that follows the slider: its memberships from cold to hot. */

import { element, iconButton, pointer, slot, tooltip } from "./dom.js";
import { colourOf, memberships, stepAt } from "./result.js";
import { goTo, on, pick, state } from "./state.js";
import { describeStep } from "./words.js";

/** A stacked column for each step, in a box that is one unit high. @param {number} place */
function columnsOf(place) {
  return state.result.steps.temperature.flatMap((_, x) => {
    const step = stepAt(x);
    let top = 1;
    return memberships(place, step).sort((one, other) => one.lineage - other.lineage).map(({ lineage, share }) =>
      element("svg:rect", { x, y: (top -= share), width: 1, height: share, fill: colourOf(lineage, step) }));
  });
}

export function cardView() {
  const [columns, cursor] = [element("svg:g"), element("svg:line", { y1: 0, y2: 1 })];
  const chart = element("svg:svg", { class: "history", preserveAspectRatio: "none", "aria-hidden": "true" }, columns, cursor);
  /** @param {MouseEvent} event */
  function under(event) {
    const { last } = state.result;
    return Math.max(0, Math.min(last, Math.floor((pointer(event, chart)[0] / chart.clientWidth) * (last + 1))));
  }
  chart.addEventListener("click", (event) => goTo(under(event)));
  chart.addEventListener("pointermove", (event) => tooltip(event, describeStep(under(event))));
  chart.addEventListener("pointerleave", () => tooltip());

  const node = element("section", { class: "card place", id: "place-card", "aria-label": "Details", tabindex: -1, hidden: "" },
    slot("card"),
    element("div", { class: "course" }, element("h3", {}, "Memberships, from cold to hot"), chart),
    iconButton("close", "Close the card", () => pick(null)));

  on("place result edited", ({ place, result }) => {
    node.hidden = place === null;
    chart.setAttribute("viewBox", `0 0 ${result.last + 1} 1`);
    columns.replaceChildren(...(place === null ? [] : columnsOf(place)));
  });
  on("result step settled", ({ step, settled }) => {
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, String(step + 0.5));
    node.classList.toggle("moving", step !== settled);
  });
  return node;
}
