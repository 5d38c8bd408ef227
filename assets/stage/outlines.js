/* Polygons as canvas paths, and the borders that they share. */

/** @import { Box, Point } from "./types.js" */
/** @typedef {{place: number, rings: Point[][], path: Path2D, box: Box}} Polygon */
/** @typedef {ReturnType<typeof outlinesOf>} Outlines */

/** @param {Point[][]} lines */
export function pathOf(lines) {
  const path = new Path2D();
  for (const line of lines) {
    path.moveTo(line[0][0], line[0][1]);
    for (let at = 1; at < line.length; at++) path.lineTo(line[at][0], line[at][1]);
  }
  return path;
}

/** @param {Point[]} points @returns {Box} */
export function boundsOf(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return box;
}

/** @param {Box} box @param {number} margin */
export const widened = (box, margin) => box.map((edge, side) => edge + (side < 2 ? -margin : margin));

/** @param {Box} box */
export const span = ([west, south, east, north]) => Math.max(east - west, north - south);

/** Each stretch of boundary once, with the places on its two sides (`other` is −1 on a coast). @param {Polygon[]} polygons */
function bordersOf(polygons) {
  /** A segment is known by its midpoint, which is the same from both sides. @param {Point} a @param {Point} b */
  const key = (a, b) => Math.round((a[0] + b[0]) * 1e6) * 2e7 + Math.round((a[1] + b[1]) * 1e6);
  const all = polygons.flatMap(({ place, rings }) => rings.map((ring) => ({ place, ring })));
  const sides = new Map();
  for (const { place, ring } of all) {
    for (let at = 1; at < ring.length; at++) {
      const segment = key(ring[at - 1], ring[at]);
      sides.set(segment, (sides.get(segment) ?? 0) + place + 1);
    }
  }
  const borders = [];
  for (const { place, ring } of all) {
    let border = { place, other: NaN, line: [ring[0]] };
    for (let at = 1; at < ring.length; at++) {
      const other = sides.get(key(ring[at - 1], ring[at])) - place - 2;
      if (border.other !== other) {
        border = { place, other, line: [ring[at - 1]] };
        if (other < place) borders.push(border);
      }
      border.line.push(ring[at]);
    }
  }
  return borders;
}

/** @param {{features: {id: number, geometry: {type: string, coordinates: any[]}}[]}} geojson Its ids are places. */
export function outlinesOf(geojson) {
  const polygons = geojson.features.map(({ id, geometry }) => {
    const rings = geometry.type === "Polygon" ? geometry.coordinates : geometry.coordinates.flat();
    return /** @type {Polygon} */ ({ place: Number(id), rings, path: pathOf(rings), box: boundsOf(rings.flat()) });
  });
  const all = bordersOf(polygons);
  const borders = all.filter(({ other }) => other >= 0);
  const coast = all.filter(({ other }) => other < 0).map(({ line }) => line);
  return { polygons, byPlace: new Map(polygons.map((polygon) => [polygon.place, polygon])), borders, coast };
}
