// The forms for currencies, their rates and networks, and markets.

/** @import { CurrencyNetwork, ListedCurrency } from "../client/index.js" */
/** @import { Office } from "./office.js" */
import { invalid } from "../api/errors.js";
import { exact } from "../model/amount.js";
import { h } from "../ui/dom.js";
import { currencyOptions, field, input, select, selectWith, sideBySide } from "../ui/fields.js";
import { openChange } from "./change.js";
import { changesTo, countInput, figureInput, readCount, readFigure } from "./inputs.js";

/** @param {string} name @param {string} [value] */
function codeInput(name, value) {
  return input(name, { required: true, maxlength: 32, value });
}

/** @param {HTMLInputElement} box */
function readCode(box) {
  return box.value.trim().toUpperCase();
}

/** @param {Office} office */
export function chooseReferenceCurrency(office) {
  const code = codeInput("currency", office.settings.referenceCurrency);
  openChange(
    office,
    {
      title: "The reference currency",
      method: "operator.setReferenceCurrency",
      params: () => ({ currency: readCode(code) }),
      done: "Saved the reference currency.",
    },
    field("Code", code, "Rates, limits and volumes are valued in it. It is final once there is a currency."),
  );
}

/** @param {Office} office @param {ListedCurrency} [old] Left out, it adds one. */
export function editCurrency(office, old) {
  const { currencies, referenceCurrency } = office.settings;
  const code = codeInput("currency", old?.currency ?? (currencies.length === 0 ? referenceCurrency : ""));
  const name = input("name", { maxlength: 100, value: old?.name });
  const precision = countInput("precision", old?.precision);
  const rate = figureInput("rate", "", { required: false });
  const rateField = field(
    `Rate in ${referenceCurrency}`,
    rate,
    "What one unit is worth. Without it, the currency cannot be withdrawn.",
  );
  const showRate = () => (rateField.hidden = old !== undefined || readCode(code) === referenceCurrency);
  code.addEventListener("input", showRate);
  showRate();

  function params() {
    const currency = readCode(code);
    if (!old && currencies.some((each) => each.currency === currency))
      throw invalid("currency", `${currency} is already defined.`);
    const hasRate = !rateField.hidden && rate.value.trim() !== "";
    return {
      currency,
      name: name.value.trim() || undefined,
      precision: readCount(precision, old?.precision ?? 0, 18),
      rate: hasRate ? readFigure(rate) : undefined,
    };
  }
  openChange(
    office,
    {
      title: old ? `Edit ${old.currency}` : "New currency",
      method: "operator.setCurrency",
      params,
      done: "Saved the currency.",
    },
    old
      ? field("Name", name)
      : sideBySide(field("Code", code, "It cannot be changed or removed."), field("Name", name)),
    field("Decimals", precision, "From 0 to 18. It can be raised later, but never lowered."),
    rateField,
  );
}

/** @param {Office} office @param {ListedCurrency} currency */
export function setRate(office, { currency, rate: old }) {
  const { referenceCurrency } = office.settings;
  const rate = figureInput("rate", old);
  openChange(
    office,
    {
      title: `The rate of ${currency}`,
      method: "operator.setRate",
      params: () => ({ currency, rate: readFigure(rate) }),
      done: `Saved the rate of ${currency}.`,
    },
    field(
      `Rate in ${referenceCurrency}`,
      rate,
      old ? `One ${currency} is now worth ${exact(old)} ${referenceCurrency}.` : "It has none yet.",
    ),
    h("p", {}, "It values every customer's new withdrawals, limits and trading volume."),
  );
}

/** @param {Office} office @param {CurrencyNetwork & {currency: string}} [old] Left out, it adds one. */
export function editNetwork(office, old) {
  const { currencies } = office.settings;
  const code = selectWith("currency", currencyOptions(currencies), old?.currency ?? null);
  const name = input("network", { required: true, maxlength: 64, value: old?.network });
  const fee = figureInput("withdrawalFee", old?.withdrawalFee ?? "0");
  const least = figureInput("minWithdrawal", old?.minWithdrawal ?? "0");
  const pattern = input("addressPattern", { maxlength: 500, class: "mono", value: old?.addressPattern });
  const enabled = selectWith(
    "withdrawalsEnabled",
    [
      ["true", "On"],
      ["false", "Off"],
    ],
    String(old?.withdrawalsEnabled ?? true),
  );

  function params() {
    const currency = currencies.find((each) => each.currency === code.value);
    const network = name.value.trim();
    if (!old && currency?.networks.some((each) => each.network.toLowerCase() === network.toLowerCase())) {
      throw invalid("network", `${code.value} already has this network.`);
    }
    const values = {
      withdrawalFee: readFigure(fee, currency),
      minWithdrawal: readFigure(least, currency),
      addressPattern: pattern.value,
      withdrawalsEnabled: enabled.value === "true",
    };
    return { currency: code.value, network, ...changesTo(old ?? {}, values) };
  }
  openChange(
    office,
    {
      title: old ? `${old.currency} on ${old.network}` : "New network",
      method: "operator.setNetwork",
      params,
      done: "Saved the network.",
    },
    !old && sideBySide(field("Currency", code), field("Network", name, "Such as ERC20.")),
    sideBySide(field("Withdrawal fee", fee, "On top of the fee schedule's."), field("Least withdrawal", least)),
    field("Address pattern", pattern, "A regular expression for the whole address. Empty, it allows any."),
    field("Withdrawals", enabled),
    !old &&
      h("p", {}, "Once a currency has a network, each of its withdrawals must fit one. A network cannot be removed."),
  );
}

/** @param {Office} office */
export function addMarket(office) {
  const { currencies, referenceCurrency, symbols } = office.settings;
  const suggest = () => (symbol.value = base.value + quote.value);
  const base = select("baseCurrency", currencyOptions(currencies), { onchange: suggest });
  const quote = selectWith("quoteCurrency", currencyOptions(currencies), referenceCurrency, { onchange: suggest });
  const symbol = codeInput("symbol");
  suggest();
  function params() {
    if (symbols.some((each) => each.symbol === readCode(symbol)))
      throw invalid("symbol", `${readCode(symbol)} is already defined.`);
    return { symbol: readCode(symbol), baseCurrency: base.value, quoteCurrency: quote.value };
  }
  openChange(
    office,
    { title: "New market", method: "operator.setSymbol", params, done: "Saved the market." },
    sideBySide(
      field("Base currency", base, "It is bought and sold."),
      field("Quote currency", quote, "Prices and fees are in it."),
    ),
    field("Symbol", symbol, "A market cannot be changed or removed."),
  );
}
