import { join } from "node:path";
import type { CommandModule } from "yargs";
import { EXPORT_FLAG } from "../export-flag.js";

interface ReportFlags {
  dir: string;
  export?: string;
}

export const command: CommandModule<object, ReportFlags> = {
  command: "report <dir>",
  describe: "Rebuild table1.csv and report.html from a result folder",
  builder: (parser) =>
    parser
      .positional("dir", {
        type: "string",
        demandOption: true,
        describe: "A result folder, whole or partial",
      })
      .options(EXPORT_FLAG)
      .example("$0 report my-run", "Print Table 1 and rebuild the page")
      .example("$0 report my-run --export figures", "Also write the plots and tables as files"),
  async handler({ dir, export: exportTo }): Promise<void> {
    const { reportFolder } = await import("../../campaign/reports.js");
    const { PAGE_FILE } = await import("../../report/render/files.js");
    process.stdout.write(await reportFolder(dir, exportTo));
    process.stderr.write(`Wrote ${join(dir, PAGE_FILE)}\n`);
    if (exportTo !== undefined) process.stderr.write(`Wrote the plots and tables to ${exportTo}\n`);
  },
};
