// Headless Chromium, kept quiet, and the checks that every page of ours must pass.
import { execFileSync } from "node:child_process";
import axe from "axe-core";
import { chromium } from "playwright-core";

export const LOOKS = ["light", "dark"].flatMap((theme) => [1000, 360].map((width) => ({ theme, width })));

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const args = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];
  return chromium.launch({ executablePath, args });
}

/** What is wrong with a page or a frame: faults of accessibility, and sideways scrolling. */
export async function faults(frame) {
  await frame.evaluate(axe.source);
  return frame.evaluate(async () => {
    const { violations } = await globalThis.axe.run(document, { iframes: false });
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)}`);
    const { scrollWidth, clientWidth } = document.documentElement;
    return scrollWidth > clientWidth ? [...found, "it scrolls sideways"] : found;
  });
}
