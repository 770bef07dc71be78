// A player at the sign-in page: tries a wrong key, then a right one. Prints the address that they are sent back to.
// Usage: node sign-in-page.mjs URL KEY [FOLDER], where FOLDER gets a checked screenshot of each look.
import assert from "node:assert/strict";
import { createServer } from "node:http";
import { LOOKS, faults, launch } from "./browser.mjs";

const [url, key, folder] = process.argv.slice(2);
// The app's callback, unless the app is listening there itself.
const callback = new URL(new URL(url).searchParams.get("redirect_uri"));
const app = createServer((_, response) => response.end("Signed in")).on("error", () => {});
app.listen(callback.port, "127.0.0.1");
const browser = await launch();
const page = await browser.newPage();
const complaints = [];
page.on("console", (message) => message.text().includes("Content Security Policy") && complaints.push(message.text()));

async function photograph(name) {
  for (const { theme, width } of folder ? LOOKS : []) {
    await page.emulateMedia({ colorScheme: theme });
    await page.setViewportSize({ width, height: 760 });
    assert.deepEqual(await faults(page), []);
    await page.screenshot({ path: `${folder}/${name}-${theme}-${width}.png`, fullPage: true, caret: "initial" });
  }
}

async function submit(text) {
  await page.getByLabel("Your API key").fill(text);
  await page.keyboard.press("Enter");
}

await page.goto(url);
await photograph("sign-in");
await submit("lvip_live_0000");
await page.getByRole("alert").waitFor();
await photograph("sign-in-error");
await submit(key);
await page.waitForURL((address) => address.port === callback.port);
assert.deepEqual(complaints, []);
console.log(page.url());
await browser.close();
app.close();
