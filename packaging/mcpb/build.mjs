// Builds the Claude Desktop bundle into dist/, and prints its path.
// Usage: node packaging/mcpb/build.mjs [FOLDER], where FOLDER has a subfolder such as linux-x64 for each binary.
import { execSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { binaries, copyBinary, copyLauncher, root, stage, toStderr, version } from "../binaries.mjs";

const built = binaries(process.argv[2]);
const manifest = JSON.parse(readFileSync(new URL("manifest.json", import.meta.url)));
manifest.version = version;
manifest.compatibility = { platforms: [...new Set(built.map(({ system }) => system.split("-")[0]))] };

const folder = stage("bundle");
copyLauncher(join(folder, "server"));
for (const binary of built) copyBinary(binary, join(folder, "server", binary.system));
writeFileSync(join(folder, "manifest.json"), JSON.stringify(manifest, null, 2));

// Through a shell, since npx is a batch file on Windows. No user's text is in these commands.
const bundle = `dist/loyaltyvip-mcp-${version}${process.argv[2] ? "" : `-${built[0].system}`}.mcpb`;
execSync("npx --yes @anthropic-ai/mcpb@2.1.2 validate dist/bundle/manifest.json", toStderr);
execSync(`npx --yes @anthropic-ai/mcpb@2.1.2 pack dist/bundle ${bundle}`, toStderr);
console.log(join(root, bundle));
