/* The temperature: the slider with M(T) along it, suggested scales, Play, and the number of regions. */

import { around, element, icon, onResize, slot, term } from "./dom.js";
import { nearestStep, regions } from "./result.js";
import { goTo, on, set, state } from "./state.js";
import { counted, describeStep, number, worded } from "./words.js";

/** @import { Result, Tell } from "./types.js" */

const REST = 200; // ms after the last move, after which the rest of the page follows
const PLAY_LASTS = 14000;
const MOST_PINS = 5;
const USES_ARROWS = "input, select, textarea, dialog, [contenteditable], [role=tab], [role=slider], [role=grid], [role=treegrid]";

/** Goes to the step with so many regions; if there is none, to the nearest, and asks for them. @param {number} count @param {Tell} tell */
function findRegions(count, tell) {
  const { steps, suggested } = state.result;
  if (!(Number.isInteger(count) && count >= 1)) return tell("failed", { message: worded("Type a whole number of regions, 1 or more.") });
  if (count === regions().length) return;
  goTo(suggested.find(({ step }) => steps.regions[step] === count)?.step ?? nearestStep(steps.regions, count));
  set({ settled: state.step });
  if (steps.regions[state.step] !== count) tell("regions_asked", { count });
}

function playButton() {
  let timer = 0;
  function tick() {
    if (state.step >= state.result.last) return set({ playing: false });
    set({ step: state.step + 1 });
    timer = setTimeout(tick, Math.min(600, PLAY_LASTS / state.result.last));
  }
  const onclick = () => set({ playing: !state.playing, step: state.step === state.result.last ? 0 : state.step });
  const button = element("button", { id: "play", class: "button primary round", onclick });
  on("result playing", ({ playing }) => {
    button.ariaLabel = button.title = playing ? "Pause" : "Play the heating";
    button.replaceChildren(icon(playing ? "pause" : "play"));
    clearTimeout(timer);
    if (playing) timer = setTimeout(tick, 100);
  });
  return button;
}

/** The number of groups at each step, on a logarithmic scale, as a staircase. @param {Result} result */
function staircase({ steps, last }) {
  const top = Math.log(Math.max(...steps.groups)) || 1;
  const treads = steps.groups.map((groups, step) =>
    `V${(0.93 - (0.88 * Math.log(groups)) / top).toFixed(3)}H${Math.min(step + 0.5, last) / (last || 1)}`);
  return `M0,1${treads.join("")}V1Z`;
}

/** A pin for each suggested scale that has room, the best first. @param {Result} result @param {number} width In em. */
function pinsOf({ suggested, steps, last }, width) {
  /** @type {{part: number, half: number, node: HTMLElement}[]} */
  const pins = [];
  for (const { step, reason } of suggested.slice(0, MOST_PINS)) {
    const [part, count] = [step / (last || 1), steps.regions[step]];
    const half = 0.5 + 0.27 * Math.max(2, number(count).length);
    if (pins.some((pin) => Math.abs(pin.part - part) * width < pin.half + half)) continue;
    const node = element("button", {
      class: pins.length ? "suggestion" : "suggestion best",
      title: reason,
      "data-step": step,
      "aria-label": `Suggested scale: ${counted(count, "region")}`,
      style: { left: `${100 * part}%` },
      onclick: () => goTo(step),
    }, number(count));
    pins.push({ part, half, node });
  }
  return pins.sort((one, other) => one.part - other.part).map(({ node }) => node);
}

/** @param {KeyboardEvent} event */
function stepWithArrows(event) {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!move || !state.result || around(event, USES_ARROWS)) return;
  if (event.altKey || event.ctrlKey || event.metaKey || event.defaultPrevented) return;
  event.preventDefault();
  goTo(state.step + move);
}

/** @param {Tell} tell */
export function sliderView(tell) {
  const [stairs, pins] = [element("svg:path"), element("div", { class: "suggestions" })];
  const range = element("input", { id: "temperature", type: "range", min: 0, "aria-label": "Temperature", oninput: () => goTo(Number(range.value)) });
  const [reading, noun] = [element("b", { id: "temperature-reading" }), element("span")];
  const count = element("input", {
    id: "regions",
    inputmode: "numeric",
    autocomplete: "off",
    onfocus: () => count.select(),
    onchange: () => (findRegions(Number(count.value), tell), follow()),
  });
  const sentence = element("p", { id: "scale-sentence", class: "muted" });
  const most = element("span", { class: "most muted", "aria-hidden": "true" });

  function follow() {
    const { step, result: { steps, suggested } } = state;
    const [chosen, groups] = [steps.regions[step], steps.groups[step]];
    range.value = String(step);
    range.ariaValueText = describeStep(step);
    reading.textContent = number(steps.temperature[step]);
    count.value = String(regions().length);
    noun.textContent = worded(regions().length === 1 ? "region" : "regions");
    const reason = suggested.find((suggestion) => suggestion.step === step)?.reason;
    const hidden = groups > chosen ? worded(`, ${number(chosen)} of them some place's first choice`) : "";
    sentence.textContent = sentence.title = reason ? `Suggested: ${reason}` : `${counted(groups, "group")}${hidden}. Drag the slider, or step with ← and →.`;
    for (const pin of pins.children) pin.ariaCurrent = String(pin.getAttribute("data-step") === String(step));
  }

  function draw() {
    const em = parseFloat(getComputedStyle(pins).fontSize);
    const nodes = pinsOf(state.result, pins.clientWidth / em);
    range.max = String(state.result.last);
    count.title = count.ariaLabel = worded("Number of regions: type one to go there");
    stairs.setAttribute("d", staircase(state.result));
    most.textContent = counted(state.result.steps.groups[0], "group");
    pins.replaceChildren(...nodes);
    most.hidden = nodes[0]?.offsetLeft < 8.5 * em;
    follow();
  }

  let [resting, held] = [0, false];
  function rest() {
    clearTimeout(resting);
    if (!state.playing && !held) resting = setTimeout(() => set({ settled: state.step }), REST);
  }
  range.addEventListener("pointerdown", () => ((held = true), rest()));
  for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, () => held && ((held = false), rest()));
  on("result", draw);
  on("step edited", follow);
  on("step playing", rest);
  onResize(pins, draw);
  document.addEventListener("keydown", stepWithArrows);

  return element("section", { class: "card heat", "aria-label": "Temperature" },
    element("div", { class: "heat-controls" },
      playButton(),
      element("span", { class: "muted end" }, "cold"),
      element("div", { class: "track" },
        element("svg:svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none", "aria-hidden": "true" }, stairs), most, range, pins),
      element("span", { class: "muted end" }, "hot"),
      element("span", { class: "reading" }, term("temperature", element("i", { title: "Temperature" }, "T")), " ", reading),
      element("label", { class: "count" }, count, noun),
      slot("extra")),
    element("div", { class: "heat-status" }, sentence, slot("notes")));
}
