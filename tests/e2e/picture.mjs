// Makes the README's picture from the demo's real result. Usage: node tests/e2e/picture.mjs
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { launch } from "./browser.mjs";
import { draw } from "./view-host.mjs";

const root = fileURLToPath(new URL("../..", import.meta.url));
const prefix = "io.modelcontextprotocol";

function ask(method, params) {
  const meta = { [`${prefix}/protocolVersion`]: "2026-07-28", [`${prefix}/clientCapabilities`]: {} };
  const input = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params: { ...params, _meta: meta } });
  return JSON.parse(execFileSync("cargo", ["run", "--quiet", "--offline", "--", "--demo"], { cwd: root, input })).result;
}

const programs = ["Mesa Rewards", "Heron Club", "Quartz Passport"];
const result = ask("tools/call", { name: "compare_programs", arguments: { programs } });
const html = ask("resources/read", { uri: "ui://loyaltyvip/ladders-any.html" }).contents[0].text;
const browser = await launch();
const page = await browser.newPage({ deviceScaleFactor: 1.5 });
await draw(page, html, result, { theme: "light", width: 960 });
await page.screenshot({ path: `${root}/docs/ladders.png` });
await browser.close();
