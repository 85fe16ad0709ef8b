import { svg } from "./dom.js";

/** @param {number} x @param {number} y @param {number} r */
const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

// Strokes on a grid of 20 by 20.
const paths = {
  overview: "M3 3h6v8H3zM12 3h5v4h-5zM12 10h5v7h-5zM3 14h6v3H3z",
  history: `${ring(10, 10, 7.2)}M10 6v4.2l2.8 1.8`,
  orders: "M6 2.5V6M6 13v4M4 6h4v7H4zM14 4v4M14 14v3.5M12 8h4v6h-4z",
  trades: "M2.5 14l4.5-5 3.5 3 6.5-7M13 5h4v4",
  audit: "M10 2.5l6.2 2.3v4.7c0 4-2.6 6.6-6.2 8-3.6-1.4-6.2-4-6.2-8V4.8zM7.4 10l1.9 1.9 3.4-3.8",
  key: `${ring(6.5, 13.5, 3.5)}M9 11l7.5-7.5M14 6l2.5 2.5M11.8 8.2l1.7 1.7`,
  settings: `M3 6h7M14 6h3M3 14h3M10 14h7${ring(12, 6, 2)}${ring(8, 14, 2)}`,
  transfer: "M3.5 7h13M13.5 4l3 3-3 3M16.5 13h-13M6.5 10l-3 3 3 3",
  move: "M7 16.5v-13M4 6.5l3-3 3 3M13 3.5v13M10 13.5l3 3 3-3",
  deposit: "M10 3v9.5M6.5 9l3.5 3.5L13.5 9M3.5 13.5v3h13v-3",
  withdraw: "M10 12.5V3M6.5 6.5L10 3l3.5 3.5M3.5 13.5v3h13v-3",
  freeze: "M10 2.5v15M3.5 6.2l13 7.6M3.5 13.8l13-7.6M8 3.6l2 1.8 2-1.8M8 16.4l2-1.8 2 1.8",
  check: "M4 10.5l4 4 8-9",
  close: "M5 5l10 10M15 5L5 15",
  plus: "M10 4v12M4 10h12",
  mail: "M3 4.5h14v11H3zM3.5 5.5l6.5 5.5 6.5-5.5",
  search: `${ring(9, 9, 5.5)}M13 13l4 4`,
  alert: "M10 3l7.5 13.5h-15zM10 8.2v3.6M10 14v.1",
  people: `${ring(8, 7, 3)}M2.5 17a5.5 5 0 0 1 11 0M13.5 4.5a3 3 0 0 1 0 5M15.5 13a5 5 0 0 1 2 4`,
  theme: `${ring(10, 10, 7)}M10 3v14M10 7l4.5-2M10 11l6.5-3M10 15l6.5-3`,
  leave: "M8 3.5H3.5v13H8M8 10h9M14 7l3 3-3 3",
  book: "M5 2.5h10.5v15H5zM8 6.5h4.5M8 10h4.5M8 13.5h2.5",
  approve: `${ring(10, 10, 7.2)}M6.8 10.2l2.3 2.3 4.2-4.8`,
  lock: "M4.5 9h11v8h-11zM7 9V6a3 3 0 0 1 6 0v3M10 12v2",
  pin: `M10 17.5S4.5 12.5 4.5 8a5.5 5.5 0 0 1 11 0c0 4.5-5.5 9.5-5.5 9.5z${ring(10, 8, 1.8)}`,
  webhook: "M17 3L3 8.5l6 2.5 2.5 6zM17 3l-8 8",
  coins: "M4 5.5c0-3.3 12-3.3 12 0s-12 3.3-12 0v9c0 3.3 12 3.3 12 0v-9M4 10c0 3.3 12 3.3 12 0",
  download: "M10 3v9.5M6.5 9l3.5 3.5L13.5 9M4 16.5h12",
  copy: "M7.5 7.5H17V17H7.5zM4.5 12.5H3V3h9.5v1.5",
};

/** @typedef {keyof typeof paths} IconName */

/** @param {IconName} name */
export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 20 20", "aria-hidden": "true" }, svg("path", { d: paths[name] }));
}
