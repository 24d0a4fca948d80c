// Downloads a file from a server that cuts every connection short, and writes down `d=N` whenever the number of
// bytes that it holds changes. The update itself comes over the same card, through the cells that it replaces.
import { storeState } from "../../../kernel/base/state_db";
import { schedule } from "../../../kernel/tasks/scheduler";
import { spawnRestartable, stopRestarting } from "../../../kernel/tasks/spawn";
import { awaitStart } from "../../runner/job";
import { advance } from "../before/update_client";
import { Download } from "../../../kernel/network/http";
import { addWorker, isStopping, printOutcome, record, startStudy } from "./case_driver";

const LINES_AFTER_UPDATE = 5;
/** Once it has been asked to stop, it gives up after this many. */
const LAST_CONNECTIONS = 8;

class Downloader {
  constructor(readonly download: Download) {}
}

function fetchFile(downloader: Downloader): u64 {
  awaitStart();
  const download = downloader.download;
  let lastConnection = LAST_CONNECTIONS;
  while (!download.isComplete && download.connectionCount <= lastConnection) {
    const held = download.body.bytes.length;
    advance(download);
    if (download.body.bytes.length !== held) record("d", "=", download.body.bytes.length);
    if (!isStopping()) lastConnection = download.connectionCount + LAST_CONNECTIONS;
    schedule();
  }
  // The updater counts lines, and must not sleep for ever.
  while (!isStopping()) {
    record("d", "=", download.body.bytes.length);
    schedule();
  }
  stopRestarting();
  return 0;
}

export function start(): void {
  startStudy("network.update", LINES_AFTER_UPDATE);
  const download: Own<Download> = box(new Download("/file"));
  const downloader: Own<Downloader> = box(new Downloader(at<Download>(addressOf(download))));
  storeState<Download>("download", download);
  addWorker(addressOf(downloader));
  drop(spawnRestartable<Downloader>("d", fetchFile, downloader));
}

export function printResult(): void {
  printOutcome();
}
