/* What the result says at a step: memberships, regions, and each place's main partners. */

import { derived, state } from "./state.js";
import { worded } from "./words.js";

/** @import { Overlay, Region, Step } from "./types.js" */

export const REGIONS = "result step edited";

/** An overlay, if it is about this step of the result on screen. @template {Overlay} T @param {T | null} overlay */
export const current = (overlay, step = state.step) =>
  overlay?.fingerprint === state.result.fingerprint && overlay.step === step ? overlay : null;

/** A step of the path, or the analyst's version of it. @returns {Step} */
export function stepAt(step = state.step) {
  const { result } = state;
  const part = (/** @type {Int32Array} */ all) => {
    const size = all.length / (result.last + 1);
    return all.subarray(step * size, (step + 1) * size);
  };
  const edited = current(state.edited, step);
  return edited?.moved ? edited : {
    lineages: part(result.lineages),
    shares: part(result.shares),
    entropies: part(result.entropies),
    entropy_scale: result.steps.entropy_scale[step],
    recoloured: result.recoloured[step],
  };
}

/** Its arrays begin with each place's first choice (−1 for none), then its second, and so on. Shares are out of 255. */
export const now = derived(REGIONS, () => stepAt());

/** @param {number} lineage */
export const colourOf = (lineage, step = now()) =>
  state.result.palette[step.recoloured?.[lineage] ?? state.result.colours[lineage]];

/** A place's memberships, largest first. @param {number} place */
export function memberships(place, { lineages, shares } = now()) {
  const found = [];
  for (let at = place; lineages[at] >= 0; at += state.result.count) {
    found.push({ lineage: lineages[at], share: shares[at] / 255 });
  }
  return found;
}

/** The rows of those ids that the table has. @param {unknown[]} ids */
export const rowsOf = (ids, { rows } = state.result) => ids.flatMap((id) => rows.get(String(id)) ?? []);

export const moved = derived(REGIONS, () => rowsOf(now().moved ?? []));

export const byLineage = derived(REGIONS, ({ result, edited }) => {
  const names = edited?.fingerprint === result.fingerprint ? edited.names : {};
  /** @type {Map<number, Region>} */
  const found = new Map();
  const { lineages } = now();
  for (const place of result.heaviest) {
    const lineage = lineages[place];
    if (lineage < 0) continue;
    const region = found.get(lineage) ?? { lineage, colour: colourOf(lineage), name: "", label: "", weight: 0, places: [] };
    if (!region.places.length) found.set(lineage, region);
    region.weight += result.weights[place];
    region.places.push(place);
  }
  for (const region of found.values()) {
    const namesakes = region.places.slice(0, result.rules.namesakes).map((place) => result.names[place]);
    region.name = names[region.lineage] || namesakes.join(result.rules.joint);
    region.label = names[region.lineage] || namesakes[0];
  }
  return found;
});

/** Heaviest first, and so are the places of each. */
export const regions = derived(REGIONS, () => [...byLineage().values()].sort((one, other) => other.weight - one.weight));

/** @param {number} place */
export const regionOf = (place) => byLineage().get(now().lineages[place]);

/** @param {number} lineage */
export const nameOf = (lineage) => byLineage().get(lineage)?.name ?? worded("A group that is no place's first choice");

/** The places that a place exchanges most with. @param {number} place */
export function partnersOf(place) {
  const { partners, outflows, inflows, count } = state.result;
  const each = partners.length / count;
  return Array.from({ length: each }, (_, rank) => place * each + rank)
    .filter((at) => partners[at] >= 0)
    .map((at) => ({ partner: partners[at], out: outflows[at], back: inflows[at] }));
}

/** The step at which `values` comes nearest to a value; of several, the middle one. @param {number[]} values @param {number} wanted */
export function nearestStep(values, wanted) {
  const gaps = values.map((value) => Math.abs(Math.log(value / wanted)));
  const least = values[gaps.indexOf(Math.min(...gaps))];
  const steps = [...values.keys()].filter((step) => values[step] === least);
  return steps[(steps.length - 1) >> 1] ?? 0;
}
