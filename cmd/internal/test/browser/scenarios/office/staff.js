// What a person at the back office does, beyond what ../browser.js has.

import { site } from "../browser.js";

export function asStaff(user) {
  const { page, dialog } = user;
  const staff = {
    ...user,

    async openOffice({ key, secret }) {
      await page.goto(`${site}/#key=${key}&secret=${secret}`);
      await user.press("Sign in");
      await staff.inOffice();
    },

    inOffice: () => page.getByRole("navigation", { name: "Pages" }).getByRole("link").first().waitFor(),
    pages: () => user.offers("link", page.getByRole("navigation", { name: "Pages" })),
    heading: (name) => page.getByRole("heading", { name, exact: true }).waitFor(),
    tab: (name) => page.getByRole("navigation", { name: "This account" }).getByRole("link", { name }).click(),
    rowWith: (text, within = page) => within.getByRole("row").filter({ hasText: text }),

    /** Fills in a dialog's inputs and selects, by their labels. */
    async fillIn(values, within = dialog) {
      for (const [label, value] of Object.entries(values)) {
        const control = within.getByLabel(label, { exact: true });
        const isSelect = await control.evaluate((element) => element.tagName === "SELECT");
        await (isSelect ? control.selectOption(value) : control.fill(value));
      }
    },

    /**
     * Checks the open dialog with axe, presses its button, and waits until it has closed. The page is then redrawn, which
     * would lose a click. So wait for the change to show before the next one.
     */
    async finish(label) {
      await user.checkAccessibility();
      await user.press(label);
      await dialog.waitFor({ state: "detached" });
    },

    async submit(opener, values, label = "Save") {
      await user.press(opener);
      await staff.fillIn(values);
      await staff.finish(label);
    },
  };
  return staff;
}
