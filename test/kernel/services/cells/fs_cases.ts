import { Failure } from "../../../../src/kernel/base/failure";
import { powerOff } from "../../../../src/kernel/base/power";
import { print, printDecimal } from "../../../../src/kernel/base/serial";
import {
  createDirectory,
  createFile,
  mountFileSystem,
  moveFile,
  openDirectory,
  openFile,
  removePath,
} from "../../../../src/kernel/fs/file_system";
import type { MemoryFile } from "../../../../src/kernel/fs/memory_file";
import { HeapString } from "../../../../src/kernel/ipc/heap_string";
import { bytesInUse } from "../../../../src/kernel/memory/memory_use";

function show(label: string, file: MemoryFile, offset: usize): void {
  const buffer = fixedArray<u8, 12>();
  const count = file.read(offset, buffer);
  for (let index: usize = 0; index < count; index++) if (buffer[index] === 0) buffer[index] = 0x2e;
  print(label);
  print(stringOf(buffer.slice(0, count)));
  print("\n");
}

function refused(label: string, succeeded: boolean, failure: Failure): void {
  print(label);
  if (succeeded) print("succeeded\n");
  else failure.report();
}

function list(label: string, path: string): void {
  using directory = openDirectory(path, new Failure());
  using names = new HeapString();
  for (let index: usize = 0; directory!.target.appendName(index, names); index++) names.append(";");
  print(label);
  print(names.text);
  print("\n");
}

function exercise(): void {
  const failure = new Failure();
  createDirectory("/a", failure);
  createDirectory("//a//b/", failure);
  using created = createFile("/a/b/f", failure);
  const file = created!.target;
  file.append(bytesOf("hello"));
  file.write(1, bytesOf("EL"));
  file.write(8, bytesOf("x"));
  show("gap=", file, 0);
  show("past the end=", file, 9);
  file.write(4093, bytesOf("border"));
  show("grown=", file, 4090);
  show("kept=", file, 0);
  refused("twice=", createDirectory("/a/b", failure), failure);
  refused("no parent=", createDirectory("/a/c/d", failure), failure);
  refused("through a file=", createDirectory("/a/b/f/g", failure), failure);
  refused("nameless=", createDirectory("/", failure), failure);
  refused("on to a name=", moveFile("/a/b/f", "/a/b", failure), failure);
  moveFile("/a/b/f", "/a/g", failure);
  list("moved to=", "/a");
  list("moved from=", "/a/b");
  removePath("/a", failure);
  using gone = openFile("/a/g", failure);
  refused("removed=", gone !== null, failure);
  show("still open=", file, 4093);
}

export function main(): u64 {
  mountFileSystem();
  // The root's list of entries keeps its buffer.
  createDirectory("/first", new Failure());
  const before = bytesInUse();
  exercise();
  print("leaked=");
  printDecimal(bytesInUse() - before);
  powerOff(0);
}
