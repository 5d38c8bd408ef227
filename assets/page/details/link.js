/* What ties a row, a band or a cell to the places on the maps. */

/** @returns {any} The Stage's handle, whose places are row numbers. */
export const stage = () => /** @type {any} */ (document.getElementById("stage"))?.stage;

/** @type {WeakMap<object, Map<string, number>>} */
const indexes = new WeakMap();

/**
 * @param {string[]} ids
 * @returns {number[]} Their rows in the result on screen.
 */
export function placesOf(ids) {
  const result = stage()?.state.result;
  if (!result) return [];
  const index = indexes.get(result) ?? new Map(result.ids.map((/** @type {string} */ id, /** @type {number} */ row) => [id, row]));
  indexes.set(result, index);
  return ids.flatMap((id) => index.get(id) ?? []);
}

/** @param {number[]} places */
export function hover(places) {
  stage()?.set({ hovered: places });
}

/**
 * Choosing the same places again clears the selection.
 * @param {number[]} places
 */
export function select(places) {
  if (!places.length) return;
  const chosen = new Set(stage().state.selected);
  const again = places.length === chosen.size && places.every((place) => chosen.has(place));
  stage().set({ place: null, selected: again ? [] : places });
}

/**
 * Calls back at an event inside any element that matches, whenever Dash has drawn it.
 * @param {string} type
 * @param {string} selector
 * @param {(node: HTMLElement, event: any) => void} handler
 */
export function within(type, selector, handler) {
  document.addEventListener(type, (event) => {
    const node = event.target instanceof Element && event.target.closest(selector);
    if (node) handler(/** @type {HTMLElement} */ (node), event);
  });
}

/** What Dash, React and the libraries put on the window. */
export const globals = /** @type {any} */ (window);
