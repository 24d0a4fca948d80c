// The build's output: for each cell set and unwinding mode, a folder under dist/images.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { Layouts } from "../../compiler/layouts.js";
import type { BootImage, ImageSymbol, NamedBytes } from "../../compiler/link/link-boot-image.js";
import { WorkError } from "../../support/errors.js";
import { packagePath } from "../../support/paths.js";
import type { BootRecipe, UnwindMode } from "./cell-set.js";

const FORMAT_VERSION = 1;

interface Description {
  version: number;
  layouts: Layouts;
  symbols: ImageSymbol[];
  recipe?: BootRecipe;
}

export class StoredCellSet {
  private readonly folder: string;

  constructor(name: string, unwind: UnwindMode) {
    this.folder = packagePath("dist", "images", `${name}-${unwind}`);
  }

  write(cells: readonly NamedBytes[], layouts: Layouts, boot: BootImage | null, recipe?: BootRecipe): void {
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(join(this.folder, "cells"), { recursive: true });
    for (const { name, bytes } of cells) writeFileSync(join(this.folder, "cells", `${name}.o`), bytes);
    if (boot !== null) writeFileSync(join(this.folder, "kernel.bin"), boot.image);
    const description: Description = {
      version: FORMAT_VERSION,
      layouts,
      symbols: boot?.symbols ?? [],
      recipe,
    };
    writeFileSync(join(this.folder, "description.json"), JSON.stringify(description));
  }

  /** With their debugging information, in order of name. */
  cells(): NamedBytes[] {
    const folder = this.existing("cells");
    return readdirSync(folder)
      .sort()
      .map((file) => ({ name: basename(file, ".o"), bytes: readFileSync(join(folder, file)) }));
  }

  image(): Uint8Array {
    return readFileSync(this.existing("kernel.bin"));
  }

  description(): Description {
    const description = JSON.parse(readFileSync(this.existing("description.json"), "utf8")) as Description;
    if (description.version !== FORMAT_VERSION)
      throw new WorkError(`${this.folder} comes from another version. Run "npm run build".`);
    return description;
  }

  private existing(name: string): string {
    const path = join(this.folder, name);
    if (!existsSync(path)) throw new WorkError(`${path} is missing. Run "npm run build".`);
    return path;
  }
}
