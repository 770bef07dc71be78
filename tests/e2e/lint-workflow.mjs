// Runs actionlint on a GitHub workflow. Usage: node lint-workflow.mjs FILE
import { readFileSync } from "node:fs";
import { createLinter } from "actionlint";

const path = process.argv[2];
const problems = (await createLinter())(readFileSync(path, "utf8"), path);
for (const { line, message } of problems) console.error(`${path}:${line}: ${message}`);
process.exit(problems.length ? 1 : 0);
