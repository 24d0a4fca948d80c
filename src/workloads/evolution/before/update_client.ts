// The update client, with the bug that the update mends: after a disconnect it starts again from the first byte. So
// it never gets a file that is longer than a connection lasts.
import type { Download } from "../../../kernel/network/http";

/** One step. It never waits. */
export function advance(download: Download): void {
  if (download.connection === null) {
    download.body.clear();
    download.connect();
  }
  download.poll();
}
