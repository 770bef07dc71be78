// Draws each result in each look, checks it, and prints the text that was drawn.
// Usage: node view.mjs FOLDER, with {html, results: {NAME: RESULT}} on stdin. FOLDER gets the screenshots.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { LOOKS, faults, launch } from "./browser.mjs";
import { draw } from "./view-host.mjs";

const { html, results } = JSON.parse(readFileSync(0, "utf8"));
const browser = await launch();
const page = await browser.newPage();
const complaints = [];
page.on("pageerror", (error) => complaints.push(error.message));
page.on("request", (request) => complaints.push(request.url()));

const drawn = {};
for (const [name, result] of Object.entries(results)) {
  for (const look of LOOKS) {
    const frame = await draw(page, html, result, look);
    await page.screenshot({ path: `${process.argv[2]}/view-${name}-${look.theme}-${look.width}.png` });
    drawn[name] = await frame.locator("main").innerText();
    assert.equal(await frame.locator("main :is(img, script, a, b)").count(), 0, name);
    // A frame is see-through, and the contrast check needs to know what is behind it.
    await frame.evaluate((colour) => (document.body.style.background = colour), look.theme === "dark" ? "#17191d" : "#fff");
    assert.deepEqual([await faults(frame), await page.evaluate(() => globalThis.toolCalls)], [[], 0], name);
  }
}

const frame = await draw(page, html, results.awkward, LOOKS[0]);
// The frame is another process, so it may take the focus some time after Tab, and may miss a key that comes early.
await page.keyboard.press("Tab");
const focused = frame.locator("summary:focus");
await focused.waitFor({ timeout: 5000 }).catch(() => page.keyboard.press("Tab"));
await focused.press("Enter");
await frame.locator("details[open]").waitFor();
const styles = { variables: { "--font-sans": "cursive", "--color-text-primary": "light-dark(rgb(1, 1, 1), rgb(250, 250, 250))" } };
await page.evaluate((change) => globalThis.host.sendHostContextChange(change), { theme: "dark", styles });
await frame.waitForFunction(() => getComputedStyle(document.body).color === "rgb(250, 250, 250)");
assert.equal(await frame.evaluate(() => getComputedStyle(document.body).fontFamily), "cursive");
await page.evaluate(() => globalThis.host.teardownResource({}));

assert.deepEqual(complaints, []);
await browser.close();
console.log(JSON.stringify(drawn));
