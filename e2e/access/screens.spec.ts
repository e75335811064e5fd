// Every screen, at a laptop's size: axe in both themes, and a walk with the Tab key.
import type { Page } from "@playwright/test";
import axe from "axe-core";
import { expect, test } from "../support/app";
import { LAPTOP, TOURS } from "../support/tour";

const MOST_TAB_STOPS = 250;

test.use({ viewport: LAPTOP });

async function violations(page: Page) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const found: string[] = [];
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme });
    // Only colours differ between the themes.
    const options = {
      resultTypes: ["violations" as const],
      ...(colorScheme === "dark" && { runOnly: ["color-contrast"] }),
    };
    const results = await page.evaluate((given) => (window as unknown as { axe: typeof axe }).axe.run(given), options);
    for (const { id, impact, nodes } of results.violations) {
      const [{ html, failureSummary }] = nodes;
      if (impact === "serious" || impact === "critical")
        found.push(`${colorScheme}, ${id}, ${nodes.length} times: ${html.slice(0, 200)} ${failureSummary}`);
    }
  }
  return found;
}

/** Tab must come round, and each stop must show where it is. */
async function focusFaults(page: Page) {
  const faults: string[] = [];
  await page.evaluate(() => Object.assign(window, { stops: new Set(), start: document.activeElement }));
  for (let presses = 0; presses < MOST_TAB_STOPS; presses++) {
    await page.keyboard.press("Tab");
    const stop = await page.evaluate(() => {
      const { stops } = window as unknown as { stops: Set<Element> };
      const element = document.activeElement as HTMLElement;
      if (element === document.body) return {};
      const isLast = element === [...stops].at(-1);
      // The parts of a date field are one element.
      if (stops.has(element)) return isLast ? {} : { isRound: true };
      stops.add(element);
      const hasCaret = element.shadowRoot?.activeElement?.matches("[contenteditable=true]");
      const marked = [element, ...element.querySelectorAll("[aria-selected=true]")];
      const isMarked = hasCaret || marked.some((part) => getComputedStyle(part).outlineStyle !== "none");
      const { top, bottom, left, right } = element.getBoundingClientRect();
      const isInView = bottom > 0 && top < innerHeight && right > 0 && left < innerWidth;
      return isMarked && isInView ? {} : { fault: `the focus does not show on ${element.outerHTML.slice(0, 160)}` };
    });
    if (stop.fault) faults.push(stop.fault);
    if (!stop.isRound) continue;
    await page.evaluate(() => {
      (window as unknown as { start: HTMLElement }).start.focus();
    });
    return faults;
  }
  return [...faults, "Tab never comes round"];
}

/** Tab closes these, or moves within them, by design. */
const HAVE_OWN_KEYS = ["menu", "refusal"];

for (const [name, tour] of Object.entries(TOURS)) {
  test(`the screens for ${name} pass axe, fit the window, and can be walked by Tab`, async ({ app, page }) => {
    await tour(app, async (screen) => {
      const overflow = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
      const faults = [...(await violations(page)), ...(HAVE_OWN_KEYS.includes(screen) ? [] : await focusFaults(page))];
      expect.soft({ overflow, faults }, screen).toEqual({ overflow: 0, faults: [] });
    });
  });
}
