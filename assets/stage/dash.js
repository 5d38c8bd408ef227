/* The Stage as a Dash component. React only hands it its props, and fills its slots with Dash's children. */

import { mount } from "./stage.js";
import { set } from "./state.js";

/** @import { Props } from "./props.js" */

/** @type {{root: HTMLElement, update: (props: Props) => void} | undefined} */
let mounted;
/** @type {Props} */
let latest = {};
let nonce = Date.now();

/** @param {Props} props */
function Stage(props) {
  const { React, ReactDOM } = /** @type {any} */ (window);
  latest = props;
  if (!mounted) {
    const root = Object.assign(document.createElement("div"), { id: props.id });
    set({ served: true });
    mounted = { root, update: mount(root, (event, detail) => latest.setProps({ [event]: { ...detail, nonce: ++nonce } })) };
  }
  const { root, update } = mounted;
  const attach = React.useCallback((/** @type {Element | null} */ holder) => holder?.append(root), []);
  React.useLayoutEffect(() => update(props));
  const children = [...root.querySelectorAll("[data-slot]")].map((node) => {
    const name = String(node.getAttribute("data-slot"));
    return ReactDOM.createPortal(props[name], node, name);
  });
  // The holder comes first, so that the children are in the document by the time that they measure themselves.
  return [React.createElement("div", { key: "holder", ref: attach, className: "slot" }), ...children];
}

// Dash finds a component by its namespace on `window`.
Object.assign(window, { softregions_stage: { Stage } });
