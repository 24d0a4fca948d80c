// A folder that runs a campaign as a Slurm job array. The scripts work relative to that folder, and the
// settings travel in a file, so no text of the user's is ever part of a script.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { MANIFEST_FILE } from "../results/files.js";
import type { Manifest } from "../results/manifest.js";
import { makeFolder } from "../support/out-folder.js";
import { packagePath } from "../support/paths.js";
import { shellWord } from "../support/shell.js";
import { storeKernelFiles } from "./kernel-files.js";
import type { ResolvedDesign } from "./resolve.js";
import { formatManifest } from "./store.js";
import { storeUserCells } from "./user-cells.js";

export const SUBMIT_SCRIPT = "submit.sh";
export const MERGED_FOLDER = "merged";
const SHARD_SCRIPT = "shard.sh";
const MERGE_SCRIPT = "merge.sh";
const DESIGN_FOLDER = "design";
export const SLURM_FILES = [SUBMIT_SCRIPT, SHARD_SCRIPT, MERGE_SCRIPT, DESIGN_FOLDER];

export interface ArrayShape {
  shards: number;
  /** CPUs for each task. */
  workers: number;
  /** The most tasks that may run at once. */
  maxRunning?: number;
}

/** `exec`, so that Slurm's signals reach the campaign itself. */
function jobScript(name: string, directives: readonly string[], body: string): string {
  const common = [
    `--job-name=theseus-fi-${name}`,
    "--nodes=1",
    "--ntasks=1",
    "--requeue",
    "--open-mode=append",
  ];
  return `#!/bin/sh
${[...common, ...directives].map((directive) => `#SBATCH ${directive}`).join("\n")}
set -eu
theseus_fi() {
  if [ -n "\${THESEUS_FI:-}" ]; then exec "$THESEUS_FI" "$@"; fi
  exec ${shellWord(process.execPath)} ${shellWord(packagePath("dist", "cli", "main.js"))} "$@"
}
${body}
`;
}

function shardScript({ shards, workers, maxRunning }: ArrayShape): string {
  return jobScript(
    "shard",
    [`--array=1-${shards}${maxRunning === undefined ? "" : `%${maxRunning}`}`, `--cpus-per-task=${workers}`],
    `# A requeued task starts here again, and --resume keeps what it had finished.
theseus_fi campaign ${DESIGN_FOLDER}/${MANIFEST_FILE} --shard "$SLURM_ARRAY_TASK_ID/${shards}" \\
  --workers "\${SLURM_CPUS_PER_TASK:-${workers}}" --out "shards/$SLURM_ARRAY_TASK_ID" --resume`,
  );
}

function mergeScript({ shards }: ArrayShape): string {
  return jobScript(
    "merge",
    [],
    `theseus_fi merge $(seq -f shards/%g ${shards}) --out ${MERGED_FOLDER} --resume`,
  );
}

const SUBMIT = `#!/bin/sh
# Submits the shards, and a merge job that waits for all of them. Arguments go to sbatch for both jobs:
#   ./${SUBMIT_SCRIPT} --partition=short --time=30
# Run it again after a failure or a time-out: each shard goes on where it stopped.
set -eu
CDPATH='' cd -- "$(dirname -- "$0")"
# Slurm reads a log's whole path as a pattern: % must be doubled, and a backslash cannot be written.
case $PWD in *\\\\*)
  echo "Slurm cannot write logs below a folder with a backslash in its name. Move this one." >&2
  exit 2
esac
mkdir -p logs
logs=$(printf '%s/logs' "$PWD" | sed 's/%/%%/g')
# With several clusters, sbatch prints "id;cluster".
array=$(sbatch --parsable --output="$logs/shard-%a.log" "$@" ${SHARD_SCRIPT})
merge=$(sbatch --parsable --output="$logs/merge.log" "$@" --cpus-per-task=1 \\
  --dependency="afterok:\${array%%;*}" --kill-on-invalid-dep=yes ${MERGE_SCRIPT})
printf 'Submitted the array as job %s and the merge as job %s. Results will be in %s\\n' \\
  "\${array%%;*}" "\${merge%%;*}" "$PWD/${MERGED_FOLDER}"
`;

/** `manifest` is the whole campaign's. It, the cells and any kernel are frozen here, so later edits cannot split the shards. */
export function writeSlurmFolder(
  folder: string,
  { settings, userCells, kernelFiles }: ResolvedDesign,
  manifest: Manifest,
  shape: ArrayShape,
): void {
  const designFolder = join(folder, DESIGN_FOLDER);
  makeFolder(designFolder);
  storeUserCells(designFolder, userCells);
  storeKernelFiles(designFolder, settings, kernelFiles);
  writeFileSync(join(designFolder, MANIFEST_FILE), formatManifest({ ...manifest, shard: null }));
  const scripts = {
    [SHARD_SCRIPT]: shardScript(shape),
    [MERGE_SCRIPT]: mergeScript(shape),
    [SUBMIT_SCRIPT]: SUBMIT,
  };
  for (const [name, text] of Object.entries(scripts))
    writeFileSync(join(folder, name), text, { mode: 0o755 });
}
