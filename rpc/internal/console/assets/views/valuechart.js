/** @import { Session } from "../model/session.js" */
/** @import { Subject } from "../model/valuehistory.js" */
import { explain } from "../api/errors.js";
import { brief, compare, fixed, share } from "../model/amount.js";
import { ValueHistory } from "../model/valuehistory.js";
import { h, svg, updaterOf } from "../ui/dom.js";
import { segments } from "../ui/fields.js";
import { button, time, unitSeconds } from "../ui/parts.js";
import { redrawOnChange, slowRedrawMs } from "../ui/redraw.js";
import { setQuery } from "../ui/router.js";

/** @typedef {{at: number, value: bigint}} Point */

const spanDays = new Map([
  ["Day", 1],
  ["Week", 7],
  ["Month", 30],
  ["Year", 365],
]);
const maxAccountsUnasked = 500;

/** @param {Point} point */
const when = ({ at }) => time(new Date(at).toISOString(), "short");

/** @param {bigint} change */
function signed(change) {
  return h("span", { class: change < 0n ? "sell" : change > 0n && "buy" }, `${change > 0n ? "+" : ""}${fixed(change)}`);
}

/**
 * Where each point is drawn, in percent from the top left.
 * @param {Point[]} points @param {bigint} low @param {bigint} high
 */
function placesOf(points, low, high) {
  const [start, end] = [points[0]?.at ?? 0, points.at(-1)?.at ?? 0];
  return points.map(({ at, value }) => ({
    x: end > start ? (100 * (at - start)) / (end - start) : 100,
    y: high > low ? 92 - 84 * share(value - low, high - low) : high > 0n ? 50 : 98,
  }));
}

/** @param {Point[]} points @param {string} unit @param {number | undefined} pointerX In percent. */
function plot(points, unit, pointerX) {
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last) return [];
  const values = points.map(({ value }) => value).sort(compare);
  const [low = 0n, high = 0n] = [values[0], values.at(-1)];
  const places = placesOf(points, low, high);
  const line = `M0 ${places[0]?.y}${places.map(({ x, y }) => `L${x.toFixed(2)} ${y.toFixed(2)}`).join("")}`;
  const distances = places.map(({ x }) => Math.abs(x - (pointerX ?? 100)));
  const nearest = distances.lastIndexOf(Math.min(...distances));
  const [pointed, dot] = [pointerX === undefined ? undefined : points[nearest], places[nearest]];
  const label = `Value over time: from ${fixed(first.value)} to ${fixed(last.value)} ${unit}. Lowest ${fixed(low)}, highest ${fixed(high)}.`;
  const scale = brief(low) === brief(high) ? fixed : brief;
  return [
    h(
      "div",
      { class: "plot" },
      svg(
        "svg",
        { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": label },
        svg("path", { class: "area", d: `${line}V100H0z` }),
        svg("path", { class: "line", d: line }),
        dot && svg("path", { class: "dot", d: `M${dot.x} ${dot.y}v0.01` }),
      ),
      high > low && h("div", { class: "scale" }, h("small", {}, scale(high)), h("small", {}, scale(low))),
    ),
    pointed
      ? h("p", { class: "spread hint" }, when(pointed), h("strong", {}, `${fixed(pointed.value)} ${unit}`))
      : h("p", { class: "hint" }, signed(last.value - first.value), " since ", when(first)),
    h("p", { class: "hint" }, "Past balances are valued at today's rates."),
  ];
}

/**
 * The chart of value over time, and the buttons that choose its span.
 * @param {Session} session @param {AbortSignal} signal @param {URLSearchParams} query
 * @param {() => Subject} [subject] It may throw, like any filter.
 */
export function valueChart(session, signal, query, subject = () => ({})) {
  const element = h("div", { class: "value-chart" });
  const show = updaterOf(element);
  let span = [...spanDays.keys()].find((name) => name === query.get("span")) ?? "Month";
  /** @type {ValueHistory | undefined} */
  let history;
  /** @type {number | undefined} */
  let pointerX;
  let [request, asked, connection] = [new AbortController(), false, session.seen.connection];

  const draw = () => history && show(...plot(history.points(), session.profile.referenceCurrency, pointerX));
  const ask = () => {
    asked = true;
    void load();
  };

  async function load() {
    request.abort();
    request = new AbortController();
    const left = AbortSignal.any([signal, request.signal]);
    history = undefined;
    try {
      const chosen = subject();
      if (!asked && !chosen.accountId && session.family.accounts.size > maxAccountsUnasked)
        return show(h("div", { class: "plot-note" }, button("Show the value over time", ask)));
      show(h("div", { class: "plot-note hint" }, "Reading past balances…"));
      const loading = new ValueHistory(session, 1000 * unitSeconds.day * (spanDays.get(span) ?? 1), chosen);
      await loading.load(left);
      if (left.aborted) return;
      history = loading;
      draw();
    } catch (error) {
      if (!left.aborted)
        show(
          h("div", { class: "plot-note hint" }, explain(error), button("Load the chart again", load, { kind: "link" })),
        );
    }
  }

  element.addEventListener("pointermove", ({ clientX }) => {
    const box = element.querySelector("svg")?.getBoundingClientRect();
    pointerX = box && (100 * (clientX - box.left)) / box.width;
    draw();
  });
  element.addEventListener("pointerleave", () => {
    pointerX = undefined;
    draw();
  });
  redrawOnChange(session, slowRedrawMs, signal, () => {
    if (connection === session.seen.connection) return draw();
    connection = session.seen.connection; // The line has a gap, and the accounts in view may have changed.
    return load();
  });
  const spans = segments(
    "Span of the chart",
    [...spanDays.keys()].map((name) => [name, name]),
    span,
    (chosen) => {
      span = chosen;
      setQuery({ span });
      ask();
    },
  );
  void load();
  return { element, spans, load };
}
