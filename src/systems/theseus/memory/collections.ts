// The kernel's containers, as the host reads them.
import type { GuestMemory, GuestObject } from "../../compiled/guest-memory.js";

export const PAGE_SIZE = 4096;
/** Every instance of `Vec` has this one's layout. */
export const VEC = "vec::Vec<u8>";
const MAX_TEXT_BYTES = 1 << 20;

export interface Range {
  start: number;
  size: number;
}

/** Up to `limit` of the objects that the `Vec` at `address` points to. */
export function vectorOf(memory: GuestMemory, address: number, type: string, limit: number): GuestObject[] {
  const vector = memory.object(VEC, address);
  return memory
    .words(vector.get("address"), vector.get("length"), limit)
    .map((pointer) => memory.object(type, pointer));
}

export function bytesOfHeapString(text: GuestObject): Uint8Array {
  const vector = text.inside("bytes", VEC);
  return text.memory.bytes(vector.get("address"), Math.min(vector.get("length"), MAX_TEXT_BYTES));
}

/** The pages of a field that holds any kind of `MappedPages`. Empty if it is null. */
export function mappingIn(owner: GuestObject, field: string): Range {
  const mapping = owner.inside(field, "mapped_pages::MappedPagesMut");
  const start = mapping.get("start");
  return { start, size: start === 0 ? 0 : mapping.get("count") * PAGE_SIZE };
}

/** 64-bit FNV-1a, as `hashOf` in the kernel. */
export function kernelHash(bytes: Uint8Array): bigint {
  return bytes.reduce(
    (hash, byte) => BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100_0000_01b3n),
    0xcbf2_9ce4_8422_2325n,
  );
}

export function holds({ start, size }: Range, address: number): boolean {
  return address >= start && address < start + size;
}
