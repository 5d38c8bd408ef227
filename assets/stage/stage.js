/* The Stage: all that must answer within a frame. It needs neither React nor a server. */

import { fills } from "./colours.js";
import { curveView } from "./curves.js";
import { element, later, slot } from "./dom.js";
import { factorialView } from "./factorial.js";
import { cardView } from "./history.js";
import { resample } from "./legend.js";
import { mapView } from "./map.js";
import { followPointing } from "./pointing.js";
import { connect } from "./props.js";
import { regions } from "./result.js";
import { sliderView } from "./slider.js";
import { goTo, on, pick, set, state } from "./state.js";

/** @import { Props } from "./props.js" */

/**
 * Builds the Stage in an element, and returns the function that gives it its props.
 * The element's `stage` is a handle for tests and for the browser's console.
 * @param {HTMLElement} root
 * @param {import("./types.js").Tell} tell
 */
export function mount(root, tell) {
  // The card and the slider listen first, so that the maps are drawn in the room that these leave.
  on("result", () => root.classList.add("filled"));
  const [card, slider] = [cardView(), sliderView(tell)];
  const views = { map: mapView(tell), factorial: factorialView() };
  root.classList.add("stage");
  root.append(
    slider,
    element("div", { class: "banners" }, slot("banners")),
    element("div", { class: "views" }, views.map.node, card, views.factorial.node,
      element("div", { class: "curves" }, curveView("rate"), curveView("softness"), curveView("agreement", "reference"))),
  );
  followPointing(card);
  let resting = 0;
  root.addEventListener("zoomed", () => {
    clearTimeout(resting);
    resting = setTimeout(() => tell("windows", { map: views.map.plane.window, factorial: views.factorial.plane.window }), 100);
  });
  on("mode result", ({ mode, served, step, robustness }, changed) => {
    if (mode !== "robustness" || !served) return;
    if (changed.includes("result")) tell("resample", { step: null });
    else if (!robustness[step]) resample(tell);
  });
  Object.assign(root, { stage: { state, set, on, goTo, pick, fills, regions, views, later } });

  const receive = connect(tell);
  return (/** @type {Props} */ props) => {
    const { tab, presenting, look } = props.view ?? {};
    root.dataset.look = (props.look ?? look ?? []).join(" ");
    root.toggleAttribute("data-presenting", Boolean(presenting));
    root.toggleAttribute("data-tabbed", Boolean(tab) && !presenting);
    receive(props);
  };
}
