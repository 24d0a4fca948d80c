import { shareAgain, type Shared } from "../base/shared";
import { Vec } from "../base/vec";
import { HeapString } from "../ipc/heap_string";
import { BusyLock } from "../sync/busy_lock";
import type { FileRef } from "./memory_file";

export type DirectoryRef = Shared<Directory>;

/** A name for either a file or a directory. */
export class DirectoryEntry {
  readonly name: Inline<HeapString> = new HeapString();
  file: Own<FileRef> | null = null;
  directory: Own<DirectoryRef> | null = null;
}

export function entryNamed(name: string): Own<DirectoryEntry> {
  const entry: Own<DirectoryEntry> = box(new DirectoryEntry());
  entry.name.append(name);
  return entry;
}

/** It owns its children and does not know its parent, so dropping it drops its whole tree. */
export class Directory {
  references: u64 = 0;
  readonly lock: Inline<BusyLock> = new BusyLock();
  /** In order of insertion. No two have the same name. */
  readonly entries: Inline<Vec<Own<DirectoryEntry>>> = new Vec<Own<DirectoryEntry>>();

  /** The lock is held. The result is the number of entries if the name is absent. */
  private indexOf(name: string): usize {
    let index: usize = 0;
    while (index < this.entries.length && this.entries.items[index].name.text !== name) index++;
    return index;
  }

  findFile(name: string): Own<FileRef> | null {
    using guard = this.lock.lock();
    const index = this.indexOf(name);
    if (index === this.entries.length) return null;
    const entry = this.entries.items[index];
    if (entry.file === null) return null;
    return shareAgain(entry.file.target);
  }

  findDirectory(name: string): Own<DirectoryRef> | null {
    using guard = this.lock.lock();
    const index = this.indexOf(name);
    if (index === this.entries.length) return null;
    const entry = this.entries.items[index];
    if (entry.directory === null) return null;
    return shareAgain(entry.directory.target);
  }

  /** False if the name is taken. */
  insert(entry: Own<DirectoryEntry>): boolean {
    using guard = this.lock.lock();
    if (this.indexOf(entry.name.text) < this.entries.length) return false;
    this.entries.push(entry);
    return true;
  }

  remove(name: string): Own<DirectoryEntry> | null {
    using guard = this.lock.lock();
    const index = this.indexOf(name);
    if (index === this.entries.length) return null;
    return this.entries.removeAt(index);
  }

  /** Appends the name of entry `index` to `path`. False past the last entry. */
  appendName(index: usize, path: HeapString): boolean {
    using guard = this.lock.lock();
    if (index >= this.entries.length) return false;
    path.append(this.entries.items[index].name.text);
    return true;
  }
}
