import { Failure } from "theseus-fi/kernel/base/failure";
import { print } from "theseus-fi/kernel/base/serial";
import { registry } from "theseus-fi/kernel/cells/cell_registry";
import { applyUpdate } from "../../../../src/kernel/evolution/live_update";
import { readUpdate, Update } from "../../../../src/kernel/evolution/update_file";

export function updateNamed(fileName: string): Update {
  const update = leak(box(new Update()));
  const failure = new Failure();
  if (!readUpdate(update, registry().files.find("", fileName)!.bytes, failure)) failure.report();
  return update;
}

export function apply(update: Update): boolean {
  const failure = new Failure();
  if (applyUpdate(update, failure)) return true;
  print("refusal=");
  failure.report();
  return false;
}
