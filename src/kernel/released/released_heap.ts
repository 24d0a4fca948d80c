// `theseus-fi/kernel/memory/heap`.
export * from "../memory/heap";
export { abandonSlabs } from "../defences/abandon_slabs";

export function stockReserve(_size: usize): void {
  // An image that has a reserve heap stocks it at boot.
}
