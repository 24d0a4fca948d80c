// Xen's PVH boot protocol, by which an ELF file such as Linux's `vmlinux` starts without a loader of its own.
import { ByteWriter } from "../../binary/byte-writer.js";
import { e820Entry, memoryMap, Place } from "../firmware/memory-map.js";
import { elfImage } from "./kernel-image.js";
import {
  cString,
  type LoadedKernel,
  type LoadRequest,
  MemoryPlan,
  modulesOf,
  type Refuse,
} from "./loading.js";

const ENTRY_NOTE = 18;
const START_INFO_MAGIC = 0x336e_c578;
const VERSION = 1;
/** Linux reads these through its first page tables, which map little more than low memory and the kernel. */
const [INFO_ADDRESS, LIST_ADDRESS, MAP_ADDRESS, COMMAND_LINE_ADDRESS] = [0x6000, 0x1_0000, 0x8000, 0x4_0000];

export function loadPvh(request: LoadRequest, refuse: Refuse): LoadedKernel {
  const { elf, segments } = elfImage(request.file, refuse);
  const note = elf.note("Xen", ENTRY_NOTE);
  if (note === undefined || note.length < 4)
    return refuse("it has no Multiboot header, and no PVH note that gives an entry point");
  const entry = note.readUInt32LE();
  const plan = new MemoryPlan(request.ramSize, refuse);
  plan.loadKernel(segments, entry);

  const modules = modulesOf(request);
  const list = new ByteWriter();
  modules.forEach(({ bytes, commandLine }, index) => {
    // Linux takes the first for its initrd, and uses the memory after itself before it looks at that.
    const address = index === 0 ? plan.placeHigh(bytes, Infinity) : plan.append(bytes);
    list
      .u64(address)
      .u64(bytes.length)
      .u64(plan.append(cString(commandLine), 1))
      .u64(0);
  });
  const areas = memoryMap(request.ramSize);
  const map = areas.reduce((out, area) => out.bytes(e820Entry(area)).u32(0), new ByteWriter());
  const info = new ByteWriter().u32(START_INFO_MAGIC).u32(VERSION).u32(0).u32(modules.length);
  info.u64(modules.length === 0 ? 0 : plan.placeAt(LIST_ADDRESS, list.finish()));
  info.u64(plan.placeAt(COMMAND_LINE_ADDRESS, cString(request.append))).u64(Place.rsdp);
  info.u64(plan.placeAt(MAP_ADDRESS, map.finish())).u32(areas.length).u32(0);
  const registers = { rbx: plan.placeAt(INFO_ADDRESS, info.finish()) };
  return { entry, segments: plan.segments, registers, codeSelector: 0x08 };
}
