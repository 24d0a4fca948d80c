// The script lists every word itself, so that a Tab never waits for Node to start.
import type { CommandModule } from "yargs";
import yargs from "yargs/yargs";
import { DEFENCES, THESEUS_WORKLOADS } from "../../systems/theseus/names.js";
import { FAULT_KINDS, POLICIES, REGIONS } from "../../results/settings.js";
import { commandNames, loadCommand } from "../command-list.js";
import { flagSpellings } from "../usage.js";

/** By shell pattern of the flag. Any other flag's value completes as a file name. */
const FLAG_VALUES: Record<string, readonly string[]> = {
  "--workload | --workloads": THESEUS_WORKLOADS,
  "--kind | --kinds": FAULT_KINDS,
  "--region | --regions": REGIONS,
  "--policy": POLICIES,
  "--unwind": ["sync", "async"],
  "--hardening": DEFENCES,
};

async function flagsOf(name: string): Promise<[string, string[]]> {
  const { command: usage, builder } = await loadCommand(name);
  const parser = yargs([]).version(false);
  if (typeof builder === "function") await builder(parser);
  else parser.options(builder ?? {});
  const positionals: string[] = String(usage).match(/(?<=[<[])[\w-]+/g) ?? [];
  const flags = flagSpellings(parser).filter((flag) => !positionals.includes(flag));
  return [
    name,
    flags.filter((flag) => flag === "no-shortcuts" || !flag.startsWith("no-")).map((flag) => `--${flag}`),
  ];
}

function cases(entries: readonly (readonly [string, readonly string[]])[]): string {
  return entries.map(([pattern, words]) => `      ${pattern}) choices="${words.join(" ")}" ;;`).join("\n");
}

async function completionScript(): Promise<string> {
  const names = commandNames();
  return `# Completion for theseus-fi. In ~/.bashrc or ~/.zshrc: eval "$(theseus-fi completion)"
if [ -n "\${ZSH_VERSION:-}" ]; then
  (( $+functions[compdef] )) || { autoload -U compinit && compinit; }
  autoload -U bashcompinit && bashcompinit
fi
_theseus_fi() {
  local typed="\${COMP_WORDS[COMP_CWORD]}" choices=""
  if [ "$COMP_CWORD" -eq 1 ]; then
    choices="${names.join(" ")} --help --version"
  elif [[ $typed == -* ]]; then
    case "\${COMP_WORDS[1]}" in
${cases(await Promise.all(names.map(flagsOf)))}
    esac
  else
    case "\${COMP_WORDS[COMP_CWORD-1]}" in
${cases(Object.entries(FLAG_VALUES))}
    esac
  fi
  COMPREPLY=($(compgen -W "$choices" -- "$typed"))
}
complete -o default -F _theseus_fi theseus-fi
`;
}

export const command: CommandModule = {
  command: "completion",
  describe: "Print a completion script for bash or zsh",
  builder: (parser) => parser.example("$0 completion >> ~/.bashrc", "Complete commands, flags and names"),
  async handler(): Promise<void> {
    process.stdout.write(await completionScript());
  },
};
