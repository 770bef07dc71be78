// Runs actionlint on a GitHub workflow. Usage: node lint-workflow.mjs FILE
import { readFileSync } from "node:fs";
import { createLinter } from "actionlint";

const path = process.argv[2];
// This actionlint is older than the runners that the workflows name.
const isAboutANewerRunner = ({ message }) => /^label "(ubuntu-24\.04(-arm)?|macos-15(-intel)?)" is unknown/.test(message);
const problems = (await createLinter())(readFileSync(path, "utf8"), path).filter((each) => !isAboutANewerRunner(each));
for (const { line, message } of problems) console.error(`${path}:${line}: ${message}`);
process.exit(problems.length ? 1 : 0);
