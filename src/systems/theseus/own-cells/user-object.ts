import type { GuestSettings } from "../../../results/settings.js";
import type { UserCell, UserFile } from "../../system.js";
import { linkUserFiles } from "./link.js";
import { vetUserCell } from "./vet.js";

/** The one object that a result folder keeps for a workload. A lone object stays as the user gave it. */
export async function userObjectOf(
  { path, bytes }: UserFile,
  linked: readonly UserFile[],
  settings: GuestSettings,
): Promise<Omit<UserCell, "workload">> {
  const isSource = path.toLowerCase().endsWith(".ts");
  const own = isSource ? (await import("./compile.js")).compileUserCell(path, settings) : bytes;
  const object = linked.length === 0 ? own : linkUserFiles({ path, bytes: own }, linked);
  return { object, warnings: vetUserCell(object, linked.length === 0 ? path : `${path}, as linked`) };
}
