// The guest's driver and stack against a card and a TCP that we did not write: QEMU's e1000 and its user network.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { studyImage } from "../../../src/systems/theseus/evolution/studies.js";
import { prebuiltCells } from "../../../src/systems/compiled/guest-image.js";
import { kernelHash } from "../../../src/systems/theseus/memory/collections.js";
import { E1000 } from "../../../src/machine/devices/e1000.js";
import { UpdateServer } from "../../../src/machine/devices/update-server.js";
import { bootTheseus } from "../../support/theseus.js";
import { lacks, scratchFolders } from "../../support/tools.js";
import { cellFile, compiled, FINDINGS, findingsIn } from "./support.js";

const FILE = createHash("shake256", { outputLength: 50_001 }).update("test").digest();
const CUT_AFTER = 20_000;
const EXPECTED = { connections: "3", hash: String(kernelHash(FILE)) };

/** QEMU runs this for each connection, on its standard input and output. */
const SERVER = `cd "$(dirname "$0")"
while IFS= read -r line && [ \${#line} -gt 1 ]; do
  case $line in Range*) first=$(printf %s "$line" | tr -cd 0-9) ;; esac
done
printf 'HTTP/1.1 206 Partial Content\\r\\nContent-Length: %d\\r\\n\\r\\n' $((${FILE.length} - first))
tail -c +$((first + 1)) file 2>/dev/null | head -c ${CUT_AFTER}
`;

const scratch = scratchFolders();

function mendedImage() {
  const mended = prebuiltCells("evolution-after").filter(({ name }) =>
    ["e1000", "update_client"].includes(name),
  );
  return studyImage("sync", [...mended, ...compiled([cellFile("fetch_file"), FINDINGS])]).image;
}

describe("the guest gets a file over three connections", () => {
  test("from our card and server", () => {
    const machine = bootTheseus(mendedImage(), { options: "init=fetch_file" });
    const card = new E1000(
      machine,
      new UpdateServer(new Map([["/file", { bytes: FILE, cutAfter: CUT_AFTER }]])),
    );
    machine.attach(card);
    expect(machine.run(2e9)).toEqual({ kind: "exit", value: 0 });
    expect(findingsIn(Buffer.from(machine.serialOutput()).toString())).toMatchObject(EXPECTED);
    expect(card.missedFrames).toBe(0);
  });

  test.skipIf(lacks("qemu-system-x86_64"))("from QEMU's", () => {
    const folder = scratch();
    for (const [name, contents] of Object.entries({ kernel: mendedImage(), file: FILE, server: SERVER }))
      writeFileSync(join(folder, name), contents);
    // `restrict` cuts the guest off from the host and from every real network.
    const network = "user,id=net,restrict=on,guestfwd=tcp:10.0.2.100:80-cmd:sh ./server";
    const { stdout, stderr } = spawnSync(
      "qemu-system-x86_64",
      [
        ...[
          "-kernel",
          "kernel",
          "-append",
          "init=fetch_file",
          "-m",
          "32",
          "-accel",
          "tcg",
          "-icount",
          "shift=0,sleep=off",
        ],
        ...["-nodefaults", "-no-reboot", "-display", "none", "-serial", "stdio"],
        ...[
          "-device",
          "isa-debug-exit,iobase=0xf4,iosize=4",
          "-netdev",
          network,
          "-device",
          "e1000,netdev=net,romfile=",
        ],
      ],
      { cwd: folder, encoding: "utf8", timeout: 90_000, stdio: ["ignore", "pipe", "pipe"] },
    );
    expect(findingsIn(stdout), stderr).toMatchObject(EXPECTED);
  });
});
