// The verification levels, and the fee schedule of each user group.

/** @import { GroupFees, Level, Settings } from "../client/index.js" */
/** @import { Office, View } from "./office.js" */
import { invalid } from "../api/errors.js";
import { exact, toPercent } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { field, input } from "../ui/fields.js";
import { button, pageHead, userText } from "../ui/parts.js";
import { rowButton, tableCard } from "./cells.js";
import { openChange } from "./change.js";
import { editTradingFees, editWithdrawalFees } from "./feetiers.js";
import { countInput, figureInput, readCount, readFigure } from "./inputs.js";
import { liveView } from "./live.js";

/** @param {Office} office @param {Level} [old] Left out, it adds one. */
export function editLevel(office, old) {
  const { verificationLevels: levels, referenceCurrency } = office.settings;
  const number = countInput("level", old?.level ?? (levels.at(-1)?.level ?? 0) + 1);
  const limit = figureInput("withdrawalLimit", old?.withdrawalLimit, { autofocus: true });
  function params() {
    const level = readCount(number, 1, 100);
    if (!old && levels.some((each) => each.level === level))
      throw invalid("level", `Level ${level} is already defined.`);
    return { level, withdrawalLimit: readFigure(limit) };
  }
  openChange(
    office,
    {
      title: old ? `Level ${old.level}` : "New level",
      method: "operator.setVerificationLevel",
      params,
      done: "Saved the level.",
    },
    !old && field("Level", number, "From 1 to 100."),
    field(`Limit in ${referenceCurrency}`, limit, "What a family of this level may withdraw in any 24 hours."),
  );
}

/** @param {Office} office */
function addGroup(office) {
  const name = input("userGroup", { required: true, maxlength: 64 });
  function params() {
    const userGroup = name.value.trim();
    if (schedulesOf(office.settings).some((each) => each.userGroup === userGroup))
      throw invalid("userGroup", "This group is already defined.");
    return { userGroup };
  }
  openChange(
    office,
    { title: "New user group", method: "operator.setFeeSchedule", params, done: "Saved the group." },
    field("Name", name, "It pays the default group's fees until it has its own. It cannot be removed."),
  );
}

/** The default group comes first, even before it is defined. @param {Settings} settings */
function schedulesOf({ feeSchedules }) {
  const standard = feeSchedules.find((each) => each.userGroup === "default") ?? {
    userGroup: "default",
    trading: [],
    withdrawal: [],
  };
  return [standard, ...feeSchedules.filter((each) => each !== standard)];
}

/** @param {Office} office @param {GroupFees} schedule */
function groupSection(office, schedule) {
  const { userGroup, trading, withdrawal } = schedule;
  const { referenceCurrency, currencies } = office.settings;
  const volume = `From a volume in ${referenceCurrency}`;
  const none = userGroup === "default" ? "There is no fee." : "The default group's fees apply.";
  const tradingCard = tableCard({
    title: "Trading fees",
    tool:
      office.has("crm") && rowButton("Edit", `trading fees of ${userGroup}`, () => editTradingFees(office, schedule)),
    none,
    rows: trading,
    columns: [
      [volume, (tier) => exact(tier.volume)],
      ["Maker", (tier) => `${toPercent(tier.maker)}%`, "number"],
      ["Taker", (tier) => `${toPercent(tier.taker)}%`, "number"],
    ],
  });
  const withdrawalCard = tableCard({
    title: "Withdrawal fees",
    tool:
      office.has("crm") &&
      currencies.length > 0 &&
      rowButton("Edit", `withdrawal fees of ${userGroup}`, () => editWithdrawalFees(office, schedule)),
    none,
    rows: withdrawal,
    columns: [
      ["Currency", (tier) => h("strong", {}, tier.currency)],
      [volume, (tier) => exact(tier.volume)],
      ["Fixed", (tier) => exact(tier.fixed), "number"],
      ["Rate", (tier) => `${toPercent(tier.rate)}%`, "number"],
    ],
  });
  tradingCard.ariaLabel = `Trading fees of ${userGroup}`;
  withdrawalCard.ariaLabel = `Withdrawal fees of ${userGroup}`;
  return h(
    "div",
    { class: "stack" },
    h("h2", { class: "group-name" }, "User group: ", userText(userGroup)),
    h("div", { class: "halves" }, tradingCard, withdrawalCard),
  );
}

/** @param {Office} office @param {Settings} settings */
function levelCard(office, { verificationLevels, referenceCurrency }) {
  return tableCard({
    title: "Verification levels",
    tool: office.has("crm") && button("New level", () => editLevel(office), { icon: "plus" }),
    none: "Until a level is defined, no one can withdraw.",
    rows: verificationLevels,
    columns: [
      ["Level", (each) => h("strong", {}, String(each.level))],
      ["Withdrawals in 24 hours", (each) => `${exact(each.withdrawalLimit)} ${referenceCurrency}`],
      office.has("crm") && [
        "Action",
        (each) => rowButton("Edit", `level ${each.level}`, () => editLevel(office, each)),
      ],
    ],
  });
}

/** @type {View} */
export const feesPage = (office, signal) => {
  const { element } = liveView(office, signal, {
    read: () => office.readSettings(),
    draw: (settings) => [
      levelCard(office, settings),
      ...schedulesOf(settings).map((schedule) => groupSection(office, schedule)),
    ],
  });
  const add = office.has("crm") && button("New user group", () => addGroup(office), { icon: "plus" });
  const summary =
    "A customer's level sets its withdrawal limit. Its user group, and its volume of 30 days, set its fees.";
  return h("div", { class: "page" }, pageHead("Levels and fees", summary, add), element);
};
