// Downloads /file with the mended driver and client, and shows its hash.
import { hashOf } from "theseus-fi/kernel/base/text";
import { sleep } from "theseus-fi/kernel/tasks/alarm";
import { advance } from "../../../../src/workloads/evolution/after/update_client";
import { openCard } from "../../../../src/kernel/network/e1000_card";
import { Download } from "../../../../src/kernel/network/http";
import { show } from "../../cells/findings";

/** QEMU's card takes no frame for a second after its receiver is turned on. */
const SLICES_IN_A_SECOND = 50_001;

export function main(): u64 {
  openCard();
  sleep(SLICES_IN_A_SECOND);
  const download = leak(box(new Download("/file")));
  while (!download.isComplete) advance(download);
  show("connections", download.connectionCount);
  show("hash", hashOf(download.body.text));
  return 0;
}
