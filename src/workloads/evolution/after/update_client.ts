// The update client. After a disconnect it asks for the rest of the file.
import type { Download } from "../../../kernel/network/http";

/** One step. It never waits. */
export function advance(download: Download): void {
  if (download.connection === null) download.connect();
  download.poll();
}
