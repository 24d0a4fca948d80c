import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../../src/support/paths.js";
import { theseusFi } from "../../support/cli.js";
import { scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();

function rowsOf(system: string, faults: number, ...flags: string[]): Record<string, string>[] {
  const out = join(scratch(), "out");
  const file = packagePath("campaigns", `ipc-${system}.yaml`);
  const run = theseusFi([
    "campaign",
    file,
    "--faults",
    String(faults),
    "--workers",
    "1",
    "--out",
    out,
    ...flags,
  ]);
  expect(run.status, run.stderr).toBe(0);
  return parse(readFileSync(join(out, "faults.csv")), { columns: true });
}

describe("the random IPC campaigns", () => {
  it("hit the code and the heap objects of Theseus's channel, and nothing else", () => {
    const rows = rowsOf("theseus", 200);
    expect(new Set(rows.map(({ cell }) => cell))).toEqual(
      new Set(["rendezvous", "token", "wait_guard", "wait_queue"]),
    );
    expect(new Set(rows.map(({ region }) => region))).toEqual(new Set(["text", "rodata", "heap"]));
  });

  it("hit the microkernel's IPC code and mailboxes, with the same outcomes without shortcuts", () => {
    const [rows, inFull] = [rowsOf("microkernel", 200), rowsOf("microkernel", 200, "--no-shortcuts")];
    expect(new Set(rows.map(({ cell }) => cell))).toEqual(new Set(["ipc"]));
    expect(rows.map(({ symbol }) => symbol)).toEqual(expect.arrayContaining(["ipc::send", "ipc::MAILBOXES"]));
    expect(rows.map(({ detail }) => detail)).toContain("system-crash");
    expect(rows.map((row) => ({ ...row, decided_by: "executed" }))).toEqual(inFull);
  });
});
