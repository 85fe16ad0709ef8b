/** @import { Credentials, Params } from "../api/types.js" */
import { explain } from "../api/errors.js";
import { exportCsv } from "../api/rest.js";
import { h } from "./dom.js";
import { button } from "./parts.js";
import { toast } from "./toast.js";

const keepFileMs = 60_000;

/**
 * Saves all that the filters match. The export goes on if the page is left.
 * @param {Credentials} credentials @param {string} route
 * @param {() => Params | Promise<Params>} params If it throws, nothing is saved.
 * @param {() => string} [suffix] Ends the file's name, in place of today's date.
 */
export function exportButton(credentials, route, params, suffix = () => new Date().toISOString().slice(0, 10)) {
  const save = async () => {
    if (element.hasAttribute("aria-busy")) return;
    element.setAttribute("aria-busy", "true");
    try {
      const [filter, download] = [await params(), `${route.split("/").pop()}-${suffix()}.csv`];
      const href = URL.createObjectURL(await exportCsv(route, filter, credentials));
      h("a", { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), keepFileMs);
    } catch (error) {
      toast(`Nothing was exported. ${explain(error)}`, "bad");
    } finally {
      element.removeAttribute("aria-busy");
    }
  };
  const element = button("Export CSV", save, { icon: "download" });
  return element;
}
