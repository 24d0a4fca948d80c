// The cell that boots. It is linked statically with copies of the cells that loading needs, loads
// the whole kernel with them, hands their state to their loaded namesakes, and is then unmapped.
import { Failure } from "../base/failure";
import { copyBytes } from "../base/memory_routines";
import { panic } from "../base/panic";
import { Loader } from "../cells/cell_loader";
import { CellNamespace } from "../cells/cell_namespace";
import { createRegistry, kernelNamespace, REGISTRY } from "../cells/cell_registry";
import type { ObjectFile } from "../cells/object_files";
import { FRAMES } from "../memory/frame_allocator";
import { HEAPS } from "../memory/heap";
import { PAGES } from "../memory/page_allocator";
import type { KernelEntry } from "./captain";
import { prepareMemory, trampolineCode } from "./early_boot";

/** The captain, and the cells with unmangled symbols, which are named to spare a search of the files for them. */
const FIRST_CELLS = constantArray<string>([
  "memory_routines",
  "heap",
  "panic",
  "unwinder",
  "tlb_shootdown",
  "task_join",
  "task_exit",
  "captain",
]);

function loadKernel(): void {
  const registry = createRegistry();
  const table = symbolAddress("__files");
  for (const file of sliceAt<Inline<ObjectFile>>(table + 8, load<u64>(table))) registry.files.all.push(file);
  registry.kernelNamespace = box(new CellNamespace(null, ""));

  const failure = new Failure();
  using loader = box(new Loader(kernelNamespace(), failure));
  let added = true;
  for (const name of FIRST_CELLS) added = added && loader.add(name);
  if (!added || !loader.link()) {
    failure.report();
    panic("the kernel's cells do not load");
  }
  loader.isolated.moveCellsTo(kernelNamespace());
}

function handOver(symbolName: string, staticCopy: usize): void {
  const loaded = kernelNamespace().findSymbol(symbolName)!;
  copyBytes(loaded.address, staticCopy, loaded.size);
}

export function start(multiboot: usize): void {
  const commandLine = prepareMemory(multiboot);
  loadKernel();
  handOver("frame_allocator::FRAMES", addressOf(FRAMES));
  handOver("page_allocator::PAGES", addressOf(PAGES));
  handOver("heap::HEAPS", HEAPS.address);
  handOver("cell_registry::REGISTRY", placeOf(REGISTRY));

  const textStart = symbolAddress("__text_start");
  at<KernelEntry>(kernelNamespace().findSymbol("captain::start")!.address)(
    commandLine,
    sliceAt<u8>(textStart, symbolAddress("__rodata_start") - textStart),
    trampolineCode(),
  );
}
