/* The map's pane: polygons or circles with the regions' borders and names, or else the matrix. */

import { look, modes, shownMode } from "./colours.js";
import { element, iconButton, onResize, options, slot } from "./dom.js";
import { addGestures } from "./gestures.js";
import { legendView } from "./legend.js";
import { graphEdges, partnerArcs, regionArrows } from "./links.js";
import { matrixView } from "./matrix.js";
import { boundsOf, outlinesOf, widened } from "./outlines.js";
import { Plane } from "./plane.js";
import { now, partnersOf, regions } from "./result.js";
import { searchView } from "./search.js";
import { derived, on, set, state } from "./state.js";
import { worded } from "./words.js";

/** @import { Point, Shapes, Tell } from "./types.js" */

const MOST_BORDERED = 400;
const MOST_LABELLED = 60;
const LANDMARKS = 10;
const [LEGEND_WIDTH, LEGEND_HEIGHT] = [13, 4]; // in em, beside and under the map

const geometry = derived("shapes", () => {
  const { geojson, lon, lat, frames: corners } = /** @type {Shapes} */ (state.shapes);
  const outlines = geojson ? outlinesOf(geojson) : undefined;
  /** @type {Point[][]} */
  const frames = [[]];
  corners[0].forEach((x, at) => (x === null ? frames.push([]) : frames[frames.length - 1].push([x, corners[1][at]])));
  const points = lon.flatMap((x, place) => (x === null ? [] : [[x, lat[place]]])).concat(outlines?.coast.flat() ?? [], frames.flat());
  const margin = outlines ? 0.025 : state.result.graph ? 0.5 : 0.05 + 0.5 / Math.sqrt(points.length);
  return { x: lon, y: lat, outlines, box: widened(boundsOf(points), margin), frames: frames.filter((frame) => frame.length) };
});

/** @param {Plane} plane @param {ArrayLike<number>} lineages Each place's group. */
export function regionBorders(plane, lineages = now().lineages, count = regions().length) {
  const { outlines } = plane.scene;
  const inView = count / plane.magnified() ** 2;
  if (!outlines || inView > MOST_BORDERED) return [];
  const lines = outlines.borders.filter(({ place, other }) => lineages[place] !== lineages[other]).map(({ line }) => line);
  return [{ lines, colour: state.theme === "dark" ? "#d5dae2" : "#39424f", width: inView > 60 ? 0.6 : 1.2 }];
}

/** @param {Iterable<number>} places */
const named = (places) => [...places].map((place) => ({ place, text: state.result.names[place] }));

function labels() {
  const { place, result } = state;
  if (place !== null) return named([place, ...partnersOf(place).map(({ partner }) => partner)]);
  const leaders = regions().slice(0, MOST_LABELLED).map(({ places, label }) => ({ place: places[0], text: label }));
  // Circles have no coast to find one's way by, so the largest are named too.
  const landmarks = named(result.heaviest.subarray(0, geometry().outlines ? 0 : LANDMARKS));
  return [...leaders, ...landmarks.filter((one) => leaders.every((leader) => leader.place !== one.place))];
}

/** @param {Plane} plane @returns {import("./plane.js").Scene} */
export function mapScene(plane) {
  const [{ frames, ...places }, { graph, ids }] = [geometry(), state.result];
  if (graph && !places.outlines) {
    const lines = () => [...graphEdges(plane, graph.exchange), ...regionArrows(plane)];
    return { ...places, bold: true, smallest: 10, labels: () => named(ids.keys()), lines };
  }
  const ground = () => [{ lines: frames, colour: look().line, width: 0.7 }];
  return { ...places, bold: true, labels, ground, lines: () => [...regionBorders(plane), ...regionArrows(plane), ...partnerArcs(plane)] };
}

/** @param {Tell} tell */
export function mapView(tell) {
  /** The legend goes beside a tall map and under a wide one: wherever it leaves the map larger. */
  function arrange() {
    const [west, south, east, north] = state.shapes ? geometry().box : [0, 0, 2, 1];
    const em = parseFloat(getComputedStyle(node).fontSize);
    const [width, height] = [node.clientWidth - 3 * em, node.clientHeight - 3 * em];
    const scale = (/** @type {number} */ across, /** @type {number} */ up) => Math.min(across / (east - west), up / (north - south));
    // The pane's own height depends on the choice, so a near tie keeps things as they are.
    const gain = scale(width - LEGEND_WIDTH * em, height) / scale(width, height - LEGEND_HEIGHT * em);
    node.classList.toggle("tall", gain > (node.matches(".tall") ? 0.87 : 1));
  }
  // Before the plane listens, so that it is drawn in the room that it will have.
  on("result", () => (node.classList.remove("tall"), arrange()));

  /** @type {Plane} */
  const plane = new Plane("Map of the places, coloured by region", derived("result shapes", ({ shapes }) => shapes && mapScene(plane)));
  const [matrix, tools] = [matrixView(), addGestures(plane)];
  const title = element("h2", { class: "clipped" });
  const mode = element("select", { id: "colour-mode", "aria-label": "Colours", onchange: () => set({ mode: mode.value }) });
  const arrows = iconButton("arrows", "Arrows for the counts between regions", () => set({ arrows: !state.arrows }));
  tools.append(Object.assign(arrows, { id: "show-arrows" }));

  on("result title arrows", ({ shapes, served, between }) => {
    title.textContent = title.title = shapes ? state.title || "Map" : worded("Flows by region");
    tools.hidden = !shapes;
    arrows.hidden = !served && !between;
    arrows.ariaPressed = String(state.arrows);
  });
  on("result layer", () => mode.replaceChildren(...options(modes())));
  on("result layer mode", () => (mode.value = shownMode()));

  const node = element("section", { class: "card pane", id: "map-pane", "aria-label": "Map" },
    element("header", {}, title, searchView(plane), mode),
    slot("tools"),
    element("div", { class: "well" }, plane.node, tools, matrix.node),
    legendView(tell));
  onResize(node, arrange);
  return { node, plane, matrix };
}
