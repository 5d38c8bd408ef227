/* The browser's side of the tables, the tabs and the lessons. */

import { Grid } from "./details/grid.js";
import { globals } from "./details/link.js";

globals.softregions_page = Object.assign(globals.softregions_page ?? {}, { Grid });
