// Builds the Claude Desktop bundle for this system into dist/, and prints its path.
// Usage: node packaging/mcpb/build.mjs
import { execFileSync, execSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));
const toStderr = { cwd: root, stdio: ["ignore", 2, 2] };
execFileSync("cargo", ["build", "--release", "--locked"], toStderr);
const cargo = JSON.parse(execFileSync("cargo", ["metadata", "--no-deps", "--format-version", "1"], { cwd: root }));
const { version } = cargo.packages[0];
const binary = process.platform === "win32" ? "loyaltyvip-mcp.exe" : "loyaltyvip-mcp";

const manifest = JSON.parse(readFileSync(new URL("manifest.json", import.meta.url)));
manifest.version = version;
manifest.compatibility = { platforms: [process.platform] };
manifest.server.entry_point = `server/${binary}`;
manifest.server.mcp_config.command = `\${__dirname}/server/${binary}`;

const staging = join(root, "dist/bundle");
rmSync(staging, { recursive: true, force: true });
mkdirSync(join(staging, "server"), { recursive: true });
copyFileSync(join(cargo.target_directory, "release", binary), join(staging, "server", binary));
copyFileSync(join(root, "LICENSE"), join(staging, "LICENSE"));
writeFileSync(join(staging, "manifest.json"), JSON.stringify(manifest, null, 2));

// Through a shell, since npx is a batch file on Windows. No user's text is in these commands.
const bundle = `dist/loyaltyvip-mcp-${version}-${process.platform}-${process.arch}.mcpb`;
execSync("npx --yes @anthropic-ai/mcpb@2.1.2 validate dist/bundle/manifest.json", toStderr);
execSync(`npx --yes @anthropic-ai/mcpb@2.1.2 pack dist/bundle ${bundle}`, toStderr);
console.log(join(root, bundle));
