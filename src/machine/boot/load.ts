// Tells a kernel's format by its contents, and hands it to that format's loader.
import { gunzipSync } from "node:zlib";
import { isElf } from "../../binary/elf/read-executable.js";
import { InputError, messageOf } from "../../support/errors.js";
import { MIB } from "../firmware/memory-map.js";
import { isBzImage, loadBzImage } from "./bzimage.js";
import { chooseFromGrubMenu, type GrubFile } from "./grub-menu.js";
import { isIso, IsoImage } from "./iso9660.js";
import type { LoadedKernel, LoadRequest, Refuse } from "./loading.js";
import { isMultiboot, loadMultiboot, resemblesMultiboot } from "./multiboot.js";
import { isMultiboot2, loadMultiboot2, resemblesMultiboot2 } from "./multiboot2.js";
import { loadPvh } from "./pvh.js";

const MAX_COMMAND_LINE = 4000;
const MAX_MODULES = 4096;
/** An ELF file may hold much that is never loaded, so its limit is not the machine's memory. */
const MAX_UNPACKED_KERNEL = 256 * MIB;

interface Format {
  readonly title: string;
  load(request: LoadRequest, refuse: Refuse): LoadedKernel;
}

const FORMATS = {
  multiboot: { title: "a Multiboot 1 image", load: loadMultiboot },
  multiboot2: { title: "a Multiboot 2 image", load: loadMultiboot2 },
  linux: { title: "a bzImage", load: loadBzImage },
  pvh: { title: "an ELF kernel", load: loadPvh },
  iso: { title: "a GRUB ISO", load: loadGrubIso },
} satisfies Record<string, Format>;

/** The first that matches wins. A header with a wrong checksum counts last, so that its loader can say so. */
function formatOf(file: Buffer): Format | undefined {
  if (isMultiboot(file)) return FORMATS.multiboot;
  if (isIso(file)) return FORMATS.iso;
  if (isBzImage(file)) return FORMATS.linux;
  if (isMultiboot2(file)) return FORMATS.multiboot2;
  if (resemblesMultiboot(file)) return FORMATS.multiboot;
  if (resemblesMultiboot2(file)) return FORMATS.multiboot2;
  return isElf(file) ? FORMATS.pvh : undefined;
}

function unpacked(file: Buffer, name: string, limit: number): Buffer {
  if (file[0] !== 0x1f || file[1] !== 0x8b || file[2] !== 8) return file;
  try {
    return gunzipSync(file, { maxOutputLength: Math.max(limit, 1) });
  } catch (error) {
    const reason =
      error instanceof RangeError
        ? `it would be larger than ${Math.ceil(limit / MIB)} MiB`
        : messageOf(error);
    throw new InputError(`${name} cannot be unpacked: ${reason}.`);
  }
}

function loadAs({ title, load }: Format, request: LoadRequest): LoadedKernel {
  const { name, append, modules } = request;
  if (modules.length > MAX_MODULES)
    throw new InputError(`${name} has ${modules.length} modules, and the limit is ${MAX_MODULES}.`);
  if (Buffer.byteLength(`${name} ${append}`) > MAX_COMMAND_LINE)
    throw new InputError(`The guest's command line is longer than ${MAX_COMMAND_LINE} bytes.`);
  if (modules.some(({ commandLine }) => Buffer.byteLength(commandLine) > MAX_COMMAND_LINE))
    throw new InputError(`A module's command line is longer than ${MAX_COMMAND_LINE} bytes.`);
  return load(request, (reason) => {
    throw new InputError(`${name} is not ${title} that can be booted: ${reason}.`);
  });
}

/** The request's words and modules follow those of the menu entry, and its initrd replaces the entry's. */
function loadGrubIso(request: LoadRequest, refuse: Refuse): LoadedKernel {
  const image = new IsoImage(request.file, refuse);
  const { protocol, kernel, modules, initrds } = chooseFromGrubMenu(image, refuse);
  let room = request.ramSize;
  const read = ({ path, unpacks }: Omit<GrubFile, "commandLine">): Buffer => {
    const bytes = unpacks ? unpacked(image.read(path), `${path} in ${request.name}`, room) : image.read(path);
    if ((room -= bytes.length) < 0)
      refuse(`its modules are larger than the machine's ${request.ramSize / MIB} MiB of memory`);
    return bytes;
  };
  const name = `${kernel.path} in ${request.name}`;
  // The archives of an initrd are joined at multiples of four bytes.
  const archives = initrds
    .map((path) => read({ path, unpacks: false }))
    .flatMap((bytes) => [bytes, Buffer.alloc(-bytes.length & 3)]);
  return loadAs(FORMATS[protocol], {
    ...request,
    name,
    file: unpacked(image.read(kernel.path), name, MAX_UNPACKED_KERNEL),
    append: [kernel.commandLine, request.append].filter((words) => words !== "").join(" "),
    initrd: request.initrd ?? (initrds.length > 0 ? Buffer.concat(archives) : undefined),
    modules: [
      ...modules.map((module) => ({ bytes: read(module), commandLine: module.commandLine })),
      ...request.modules,
    ],
    asGrub: true,
  });
}

/** Throws an InputError that names the file and what is wrong with it. */
export function loadKernel(request: LoadRequest): LoadedKernel {
  const file = unpacked(request.file, request.name, MAX_UNPACKED_KERNEL);
  const format = formatOf(file);
  if (format === undefined)
    throw new InputError(
      `${request.name} is not a Multiboot 1 image, a Multiboot 2 image, a bzImage, an ELF file for PVH or a GRUB ISO.`,
    );
  return loadAs(format, { ...request, file });
}
