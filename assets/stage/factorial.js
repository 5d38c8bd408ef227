/* The factorial map, on any two axes. */

import { look } from "./colours.js";
import { element, term } from "./dom.js";
import { addGestures } from "./gestures.js";
import { boundsOf, span, widened } from "./outlines.js";
import { Plane } from "./plane.js";
import { regions } from "./result.js";
import { derived, on, set, state } from "./state.js";
import { percent } from "./words.js";

const CANDIDATES = 150;
const TICK_GAP = 60; // pixels, at least

/** @typedef {{x: ArrayLike<number>, y: ArrayLike<number>, titles: string[]}} Points */

/** @type {() => Points} */
export const factorialPoints = derived("result axes", ({ result: { count, coordinates, weights, axis_shares: shares }, axes }) => {
  // A table of two places has one axis: the other is then drawn as zero.
  const [x, y] = axes.map((axis) =>
    axis <= shares.length ? coordinates.subarray((axis - 1) * count, axis * count) : weights.map((weight) => (weight ? 0 : NaN)));
  return { x, y, titles: axes.map((axis) => (axis <= shares.length ? `Axis ${axis} · ${percent(shares[axis - 1])} of inertia` : "")) };
});

/** The heaviest are labelled, and those that most shape the axes. @param {Points} points */
function sceneOf({ x, y }) {
  const { heaviest, names, weights } = state.result;
  const placed = Array.from(heaviest).filter((place) => Number.isFinite(x[place]));
  const box = boundsOf(placed.map((place) => [x[place], y[place]]));
  const inertia = (/** @type {number} */ place) => weights[place] * (x[place] ** 2 + y[place] ** 2);
  const shaping = [...placed].sort((one, other) => inertia(other) - inertia(one)).slice(0, 3);
  function labels() {
    const leaders = regions().slice(0, 12).map(({ places }) => places[0]);
    const places = new Set([...state.selected.slice(0, 1), ...shaping, ...leaders, ...placed.slice(0, CANDIDATES)]);
    return [...places].map((place) => ({ place, text: names[place] }));
  }
  return { x, y, box: widened(box, 0.09 * (span(box) || 1)), labels, lines: () => [] };
}

/** Round values from `low` to `high`, at least `gap` apart. @param {number} low @param {number} high @param {number} gap */
function ticks(low, high, gap) {
  const power = 10 ** Math.floor(Math.log10(gap));
  const unit = power * ([1, 2, 5].find((multiple) => multiple * power >= gap) ?? 10);
  const first = Math.ceil(low / unit);
  return Array.from({ length: Math.floor(high / unit) - first + 1 }, (_, at) => Number(((first + at) * unit).toPrecision(10)));
}

/**
 * The places at any coordinates, between two rulers.
 * @param {string} label @param {() => Points} points @param {Partial<import("./plane.js").Scene>} [own] In place of the scene's.
 */
export function scatterView(label, points, own) {
  const rulers = ["x", "y"].map((side) => element("div", { class: `ticks ${side}ticks`, "aria-hidden": "true" }));
  const titles = ["x", "y"].map((side) => element("div", { class: `${side}title clipped` }));

  /** Writes the ticks, and returns the two axes. */
  function ground() {
    const { bounds, scale } = plane.view;
    rulers.forEach((ruler, side) => {
      const margin = 12 / scale;
      titles[side].textContent = points().titles[side];
      ruler.replaceChildren(...ticks(bounds[side] + margin, bounds[side + 2] - margin, TICK_GAP / scale).map((value) =>
        element("span", { style: { [side ? "bottom" : "left"]: `${(value - bounds[side]) * scale}px` } }, String(value).replace(/^-/, "−"))));
    });
    return [{ lines: [[[bounds[0], 0], [bounds[2], 0]], [[0, bounds[1]], [0, bounds[3]]]], colour: look().line, width: 1 }];
  }

  /** @type {Plane} */
  const plane = new Plane(label, derived("result axes", () => ({ ...sceneOf(points()), ground, ...own })));
  return { plane, node: element("div", { class: "well scatter" }, plane.node, rulers, titles, addGestures(plane)) };
}

export function factorialView() {
  const { plane, node: well } = scatterView("Factorial map: the nearer two points, the more alike", factorialPoints);
  const negative = element("span", { class: "muted clipped", title: "This distance is not Euclidean: its negative axes are left out." });
  const onchange = () => set({ axes: choices.map((choice) => Number(choice.value) || 2) });
  const choices = ["Horizontal axis", "Vertical axis"].map((label, side) =>
    element("select", { id: `axis-${"xy"[side]}`, "aria-label": label, onchange }));

  on("result axes", ({ result: { axis_shares: shares, negative_share: lost }, axes }) => {
    const told = shares.map((share) => `${percent(share)} of inertia`);
    choices.forEach((choice, side) => {
      choice.replaceChildren(...told.map((title, at) => element("option", { value: at + 1, title }, `Axis ${at + 1}`)));
      choice.value = String(axes[side]);
      choice.hidden = shares.length < 2;
    });
    negative.textContent = lost > 1e-4 ? `${percent(lost)} of the inertia was negative` : "";
  });

  const node = element("section", { class: "card pane", id: "factorial-pane", "aria-label": "Factorial map" },
    element("header", {}, element("h2", { class: "clipped" }, term("factorial-map", "Factorial map")), negative, choices),
    well);
  return { node, plane };
}
