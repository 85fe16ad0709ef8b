// The forms for a user group's lists of fee tiers.

/** @import { Params } from "../api/types.js" */
/** @import { GroupFees } from "../client/index.js" */
/** @import { Office } from "./office.js" */
import { Refusal, invalid } from "../api/errors.js";
import { toPercent } from "../model/amount.js";
import { fill, h, newId } from "../ui/dom.js";
import { currencyOptions, field, selectWith } from "../ui/fields.js";
import { button, capitalize, iconButton } from "../ui/parts.js";
import { openChange } from "./change.js";
import { figureInput, readFigure, readPercent } from "./inputs.js";

/** @typedef {{fields: HTMLElement[], read: () => Params}} TierInputs */

/**
 * @template T
 * @param {Office} office @param {string} userGroup @param {"trading" | "withdrawal"} list @param {T[]} tiers
 * @param {(tier: T | undefined, named: (parameter: string) => string) => TierInputs} inputsFor
 * @param {string} hint
 */
function editTiers(office, userGroup, list, tiers, inputsFor, hint) {
  /** @type {(TierInputs & {id: string, legend: HTMLElement, element: HTMLElement})[]} */
  let rows = [];
  const body = h("div", { class: "tiers" });
  const number = () => rows.forEach((row, index) => fill(row.legend, `Tier ${index + 1}`));

  /** @param {T} [tier] */
  function addRow(tier) {
    const id = newId();
    const inputs = inputsFor(tier, (parameter) => `${id}-${parameter}`);
    const remove = iconButton("close", "Remove this tier", () => {
      rows = rows.filter((row) => row.id !== id);
      element.remove();
      number();
      add.focus();
    });
    const legend = h("legend");
    const element = h("fieldset", {}, legend, h("div", { class: "tier" }, ...inputs.fields), remove);
    rows.push({ ...inputs, id, legend, element });
    body.append(element);
    number();
    return element;
  }
  const add = button("Add a tier", () => addRow().querySelector("input")?.focus(), { icon: "plus" });
  for (const tier of tiers) addRow(tier);

  /** The server names a parameter as in trading[1].volume. @param {unknown} error */
  function place(error) {
    const [, index, parameter] = /\[(\d+)\]\.(\w+)$/.exec(error instanceof Refusal ? error.field : "") ?? [];
    const row = rows[Number(index)];
    return row && error instanceof Refusal ? invalid(`${row.id}-${parameter}`, error.message) : error;
  }
  const params = () => ({ userGroup, [list]: rows.map((row) => row.read()) });
  const title = `${capitalize(list)} fees: ${userGroup}`;
  openChange(
    office,
    { title, method: "operator.setFeeSchedule", params, place, done: `Saved the ${list} fees.` },
    h("p", {}, hint),
    body,
    h("div", {}, add),
  );
}

/** @param {Office} office @param {GroupFees} schedule */
export function editTradingFees(office, { userGroup, trading }) {
  const hint = `By the volume of 30 days in ${office.settings.referenceCurrency}, starting from 0. A maker's rate below 0 is a rebate.`;
  editTiers(
    office,
    userGroup,
    "trading",
    trading,
    (tier, named) => {
      const volume = figureInput(named("volume"), tier?.volume ?? "0");
      const maker = figureInput(named("maker"), tier && toPercent(tier.maker), { inputmode: "text" }); // A phone's keypad has no minus.
      const taker = figureInput(named("taker"), tier && toPercent(tier.taker));
      return {
        fields: [field("From volume", volume), field("Maker, %", maker), field("Taker, %", taker)],
        read: () => ({ volume: readFigure(volume), maker: readPercent(maker, true), taker: readPercent(taker) }),
      };
    },
    hint,
  );
}

/** @param {Office} office @param {GroupFees} schedule */
export function editWithdrawalFees(office, { userGroup, withdrawal }) {
  const { currencies, referenceCurrency } = office.settings;
  const hint = `A fee is the fixed part plus the rate. Each currency's tiers go by the withdrawals of 30 days in ${referenceCurrency}, starting from 0.`;
  editTiers(
    office,
    userGroup,
    "withdrawal",
    withdrawal,
    (tier, named) => {
      const currency = selectWith(named("currency"), currencyOptions(currencies), tier?.currency ?? null);
      const volume = figureInput(named("volume"), tier?.volume ?? "0");
      const fixed = figureInput(named("fixed"), tier?.fixed ?? "0");
      const rate = figureInput(named("rate"), toPercent(tier?.rate ?? "0"));
      const unit = () => currencies.find((each) => each.currency === currency.value);
      return {
        fields: [
          field("Currency", currency),
          field("From volume", volume),
          field("Fixed", fixed),
          field("Rate, %", rate),
        ],
        read: () => ({
          currency: currency.value,
          volume: readFigure(volume),
          fixed: readFigure(fixed, unit()),
          rate: readPercent(rate),
        }),
      };
    },
    hint,
  );
}
