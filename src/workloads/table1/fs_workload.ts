// Writes small files, reads each back into an archive, and then moves or removes it.
import { Failure } from "../../kernel/base/failure";
import { print } from "../../kernel/base/serial";
import {
  createDirectory,
  createFile,
  mountFileSystem,
  moveFile,
  openFile,
  removePath,
} from "../../kernel/fs/file_system";
import type { MemoryFile } from "../../kernel/fs/memory_file";
import { type HeapString, heapStringOf } from "../../kernel/ipc/heap_string";
import { noteProgress } from "../../kernel/base/progress";
import { spawnRestartable } from "../../kernel/tasks/spawn";
import { beginAttempt, finishJob } from "../runner/job";
import { printSummary } from "../runner/summary";

export const NOTES = 12;
export const LINES_PER_NOTE = 14;
/** One note in this many is kept. */
export const KEEP_EVERY = 4;
export const BUFFER_BYTES = 128;

const WORK = "/work";
const INBOX = "/work/inbox/";
const KEPT = "/work/kept/";
const ARCHIVE = "/work/archive";

class Batch {
  constructor(readonly notes: u64) {}
}

function notePath(directory: string, note: u64): Own<HeapString> {
  const path: Own<HeapString> = heapStringOf(directory);
  path.append("note");
  path.appendDecimal(note);
  return path;
}

function writeNote(note: u64, failure: Failure): boolean {
  using path = notePath(INBOX, note);
  using file = createFile(path.text, failure);
  if (file === null) return false;
  for (let index: u64 = 0; index < LINES_PER_NOTE; index++) {
    using line = heapStringOf("the square of ");
    const value = note * LINES_PER_NOTE + index;
    line.appendDecimal(value);
    line.append(" is ");
    line.appendDecimal(value * value);
    line.append("\n");
    file.target.append(bytesOf(line.text));
  }
  return true;
}

function archiveNote(note: u64, archive: MemoryFile, failure: Failure): boolean {
  using path = notePath(INBOX, note);
  using file = openFile(path.text, failure);
  if (file === null) return false;
  const buffer = fixedArray<u8, typeof BUFFER_BYTES>();
  let offset: usize = 0;
  for (;;) {
    const count = file.target.read(offset, buffer);
    if (count === 0) break;
    archive.append(buffer.slice(0, count));
    offset += count;
  }
  if (note % KEEP_EVERY !== 0) return removePath(path.text, failure);
  using keptPath = notePath(KEPT, note);
  return moveFile(path.text, keptPath.text, failure);
}

function processNotes(batch: Batch, failure: Failure): boolean {
  // There is nothing to remove unless an earlier attempt left it.
  removePath(WORK, failure);
  if (!createDirectory(WORK, failure) || !createDirectory(INBOX, failure) || !createDirectory(KEPT, failure))
    return false;
  using archive = createFile(ARCHIVE, failure);
  if (archive === null) return false;
  for (let first: u64 = 0; first < batch.notes; first += KEEP_EVERY) {
    for (let note = first; note < first + KEEP_EVERY; note++) {
      if (!writeNote(note, failure)) return false;
      noteProgress();
    }
    for (let note = first; note < first + KEEP_EVERY; note++) {
      if (!archiveNote(note, archive.target, failure)) return false;
      noteProgress();
    }
  }
  return true;
}

function run(batch: Batch): u64 {
  beginAttempt();
  if (!processNotes(batch, new Failure())) return 1;
  finishJob();
  return 0;
}

export function start(): void {
  mountFileSystem();
  drop(spawnRestartable<Batch>("fs", run, box(new Batch(NOTES))));
}

export function printResult(): void {
  using archive = openFile(ARCHIVE, new Failure());
  if (archive === null) print("no archive");
  else {
    const file = archive.target;
    printSummary(file.size, "bytes archived", stringOf(file.pages!.asSlice<u8>(0, file.size)));
  }
}
