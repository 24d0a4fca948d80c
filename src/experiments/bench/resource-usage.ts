// Loaded with --import into a timed campaign. At exit it writes what the process has used to descriptor 3, as JSON.
import { writeSync } from "node:fs";
import { isMainThread } from "node:worker_threads";

if (isMainThread) process.on("exit", () => writeSync(3, JSON.stringify(process.resourceUsage())));
