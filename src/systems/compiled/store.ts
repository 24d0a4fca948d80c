// The build's output: for each cell set and unwinding mode, a folder under dist/images.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Layouts } from "../../compiler/layouts.js";
import type { BootImage, ImageSymbol, NamedBytes } from "../../compiler/link/link-boot-image.js";
import { WorkError } from "../../support/errors.js";
import { packagePath } from "../../support/paths.js";
import { type BootRecipe, type Configuration, defencesOf, unwindOf } from "./cell-set.js";
import { linkCells } from "./link.js";

const FORMAT_VERSION = 2;

export interface CellVariants {
  /** The defence that the cell is part of. Other images lack it. */
  owner?: string;
  /** It has an object for each combination of these defences. */
  changedBy: string[];
}

interface Description {
  layouts: Layouts;
  variants: Record<string, CellVariants>;
  /** All that can be chosen. */
  defences: string[];
  recipe?: BootRecipe;
}

export class StoredCellSet {
  readonly folder: string;
  private readonly defences: readonly string[];
  private known?: Description;

  constructor(name: string, configuration: Configuration) {
    this.folder = packagePath("dist", "images", `${name}-${unwindOf(configuration)}`);
    this.defences = defencesOf(configuration);
  }

  clear(): void {
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(join(this.folder, "cells"), { recursive: true });
  }

  writeCell(name: string, defences: readonly string[], bytes: Uint8Array): void {
    writeFileSync(join(this.folder, objectPath(name, defences)), bytes);
  }

  /** Once the cells are written. The images with no defence and with all are linked now, to start quickly. */
  finish(description: Description): void {
    this.known = description;
    const { recipe, defences } = description;
    for (const chosen of defences.length === 0 ? [[]] : [[], defences]) {
      if (recipe === undefined) break;
      const { image, symbols } = linkCells(this.cells(chosen), recipe);
      writeFileSync(join(this.folder, `${imageName(chosen)}.bin`), image);
      writeFileSync(join(this.folder, `${imageName(chosen)}.json`), JSON.stringify(symbols));
    }
    writeFileSync(
      join(this.folder, "description.json"),
      JSON.stringify({ version: FORMAT_VERSION, ...description }),
    );
  }

  /** With their debugging information, in order of name. */
  cells(defences = this.defences): NamedBytes[] {
    return Object.entries(this.description().variants)
      .filter(([, { owner }]) => owner === undefined || defences.includes(owner))
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, { changedBy }]) => {
        const chosen = changedBy.filter((defence) => defences.includes(defence));
        return { name, bytes: this.read(objectPath(name, chosen)) };
      });
  }

  /** Null if the build did not link this configuration. */
  linkedImage(): BootImage | null {
    const { defences } = this.description();
    const chosen = defences.filter((name) => this.defences.includes(name));
    if (chosen.length > 0 && chosen.length < defences.length) return null;
    const symbols = JSON.parse(this.read(`${imageName(chosen)}.json`).toString()) as ImageSymbol[];
    return { image: this.read(`${imageName(chosen)}.bin`), symbols };
  }

  description(): Description {
    if (this.known !== undefined) return this.known;
    const description = JSON.parse(this.read("description.json").toString()) as Description & {
      version: number;
    };
    if (description.version !== FORMAT_VERSION)
      throw new WorkError(`${this.folder} comes from another version. Run "npm run build".`);
    return (this.known = description);
  }

  private read(name: string): Buffer {
    const path = join(this.folder, name);
    if (!existsSync(path)) throw new WorkError(`${path} is missing. Run "npm run build".`);
    return readFileSync(path);
  }
}

function objectPath(cell: string, defences: readonly string[]): string {
  return join("cells", `${[cell, ...defences].join("+")}.o`);
}

function imageName(defences: readonly string[]): string {
  return defences.length === 0 ? "kernel" : "hardened";
}
