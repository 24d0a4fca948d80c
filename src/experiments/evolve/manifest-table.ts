import type { Manifest } from "../../systems/theseus/evolution/manifest.js";
import { NO_VALUE } from "../../report/render/format.js";
import { columns, type Table } from "../../report/render/table.js";
import { formatCount } from "../../support/count.js";

export function manifestTable({ entries, moment }: Manifest, name = "manifest"): Table {
  const when = moment === "quiet" ? "once no task is inside an old cell" : "at any moment";
  return {
    name,
    caption: `The cells of the update, which is applied ${when}`,
    columns: [
      ...columns("name", "Cell"),
      ...columns("text", "Is", "Why it is here"),
      ...columns("number", "Bytes"),
    ],
    rows: entries.map(({ name: cell, difference, reason, after }) => ({
      cells: [cell, difference, reason, after === undefined ? NO_VALUE : formatCount(after.length)],
    })),
  };
}
