// Each file in commands/ exports one subcommand as `command`.
import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { CommandModule } from "yargs";
import { packagePath } from "../support/paths.js";

const COMMANDS_FOLDER = pathToFileURL(packagePath("dist/cli/commands/"));

export function commandNames(): string[] {
  return readdirSync(COMMANDS_FOLDER)
    .filter((file) => file.endsWith(".js"))
    .map((file) => file.slice(0, -".js".length));
}

export async function loadCommand(name: string): Promise<CommandModule> {
  const file = new URL(`${name}.js`, COMMANDS_FOLDER);
  return ((await import(file.href)) as { command: CommandModule }).command;
}
