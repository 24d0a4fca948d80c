#!/usr/bin/env node
// The theseus-fi command.
// This entry of yargs wraps help between words; the main one cuts them.
import yargs from "yargs/yargs";
import { toolLauncher } from "../support/command-line.js";
import { InputError, messageOf, WorkError } from "../support/errors.js";
import { explainAddressSpace } from "../support/platform.js";
import { systemCode } from "../support/system-error.js";
import { toolVersion } from "../support/version.js";
import { commandNames, loadCommand } from "./command-list.js";
import { checkCommandName, checkFlags, checkFlagsKeptByNpm } from "./usage.js";

const EXIT_FAILED = 1;
const EXIT_BAD_INPUT = 2;
const IS_NPM_RUN =
  process.env.npm_package_name === "theseus-fi" && process.env.npm_lifecycle_event === process.argv[2];

async function main(words: string[]): Promise<void> {
  const names = commandNames();
  checkCommandName(words[0], names);
  const needed = names.includes(words[0]) ? [words[0]] : names;
  const parser = yargs(words);
  const { help } = await parser
    .scriptName("theseus-fi")
    .usage("$0 <command>\n\nFault injection into Theseus OS on a deterministic x86-64 emulator.")
    .locale("en")
    .parserConfiguration({ "greedy-arrays": false, "dot-notation": false, "parse-positional-numbers": false })
    .middleware(() => {
      if (IS_NPM_RUN) checkFlagsKeptByNpm(words[0], parser);
      checkFlags(words, parser);
    }, true)
    .command(await Promise.all(needed.map(loadCommand)))
    .demandCommand(1, `Name a command. ${toolLauncher()} --help lists them.`)
    .strict()
    .version(toolVersion())
    .alias("help", "h")
    .wrap(Math.min(process.stdout.columns ?? 110, 110))
    .exitProcess(false)
    .fail((message: string | null, error: Error | undefined) => {
      throw error === undefined || error.name === "YError"
        ? new InputError(message ?? messageOf(error))
        : error;
    })
    .parseAsync();
  // The help's columns would break a longer command across lines.
  if ((help === true || words[0] === "help") && toolLauncher() !== "theseus-fi")
    process.stdout.write(`\nFrom this folder, write this for theseus-fi: ${toolLauncher()}\n`);
}

/** A message may quote a user's file, whose control characters must not drive the terminal. */
function printable(text: string): string {
  return text.replace(
    /(?![\n\t])\p{Cc}/gu,
    (code) => `\\x${code.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

/** Only a bug of ours earns a stack trace. */
function reportFailure(thrown: unknown): void {
  const error = explainAddressSpace(thrown);
  const expected =
    error instanceof InputError || error instanceof WorkError || systemCode(error) !== undefined;
  const text = !expected && error instanceof Error ? (error.stack ?? error.message) : messageOf(error);
  process.stderr.write(`theseus-fi: ${printable(text)}\n`);
  process.exitCode = error instanceof InputError ? EXIT_BAD_INPUT : EXIT_FAILED;
}

// When a CommonJS module throws as it is imported, Node 20 reports that a second time, here.
process.on("unhandledRejection", (error) => {
  if (explainAddressSpace(error) === error) throw error;
});

// A reader that leaves early, as `head` does, must not stop the work or spoil its files.
for (const stream of [process.stdout, process.stderr])
  stream.on("error", (error) => {
    if (systemCode(error) === "EPIPE") return;
    if (stream === process.stdout) reportFailure(error);
  });

// `npm run` moves to the package's root; paths on the command line mean the folder where it was typed.
if (IS_NPM_RUN && process.env.INIT_CWD !== undefined) process.chdir(process.env.INIT_CWD);

await main(process.argv.slice(2)).catch(reportFailure);
