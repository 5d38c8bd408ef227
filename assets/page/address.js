/* The address and the history follow the state. Another result is a new entry, so Back undoes it. */

import { ask, held, isAsking } from "./dash.js";

/** @typedef {Record<string, {key: string, usual: unknown}>} Keys */

/** The entry remembers what its address has no room for. @param {object} more */
function note(more) {
  history.replaceState({ ...history.state, ...more }, "");
}

/** Asks for what this entry names, or for the job that it was waiting for before a reload. */
export function openAddress() {
  const { selected, waiting } = history.state ?? {};
  const view = selected?.length ? { selected } : {};
  ask(waiting ? { address: waiting, otherwise: location.search } : { address: location.search, view });
}

/** @param {string | null} waiting The address of the result that is being computed. */
export function noteWaiting(waiting) {
  if ((history.state?.waiting ?? null) !== waiting) note({ waiting });
}

/** @param {Keys} keys */
export function writeAddress(keys) {
  const { state, shown, busy } = held;
  // Back may have been pressed since this state was handed over. A new entry would then end Forward.
  if (!shown || busy || isAsking()) return;
  const view = new URLSearchParams();
  for (const [name, { key, usual }] of Object.entries(keys)) {
    const value = state[name] ?? usual;
    if (String(value) === String(usual) || (name === "focus" && state.mode !== "region") || value === "layer") continue;
    view.set(key, String(typeof value === "number" ? Number(value.toPrecision(6)) : value));
  }
  const address = `${shown.address}&${String(view).replaceAll("%2C", ",")}`;
  const entry = { result: shown.address, selected: state.selected };
  const before = history.state?.result;
  if (before && before !== entry.result) {
    noteWaiting(null);
    history.pushState(entry, "", address);
  } else history.replaceState(entry, "", address);
  document.title = `${shown.result.title} · softregions`;
}
