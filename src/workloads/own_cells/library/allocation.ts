// C's, C++'s and Rust's allocators, on the kernel's heap. Like that heap, they panic when memory runs out.
import { copyBytes, fillBytes } from "../../../kernel/base/memory_routines";
import { panic } from "../../../kernel/base/panic";
import { lengthOf } from "./c_string";

declare function __allocate(size: usize): usize;
declare function __free(block: usize, size: usize): void;

/** A block is aligned to its size class or to a page, whichever is less. */
const MAX_ALIGNMENT = 4096;
const MAX_SIZE = 1 << 32;

/** Lies just before what `malloc` returns. */
class Header {
  block!: usize;
  size!: usize;
}

function headerOf(pointer: usize): Header {
  return at<Header>(pointer - sizeOf<Inline<Header>>());
}

function checkRequest(size: usize, alignment: usize): void {
  if (size > MAX_SIZE) panic("out of memory");
  if (alignment > MAX_ALIGNMENT) panic("a block cannot be aligned to more than a page");
}

/** @symbol __allocate_aligned */
export function allocateAligned(size: usize, alignment: usize): usize {
  checkRequest(size, alignment);
  const lead = alignment < sizeOf<Inline<Header>>() ? sizeOf<Inline<Header>>() : alignment;
  const block = __allocate(lead + size);
  headerOf(block + lead).block = block;
  headerOf(block + lead).size = lead + size;
  return block + lead;
}

/** @symbol aligned_alloc */
export function alignedAlloc(alignment: usize, size: usize): usize {
  return allocateAligned(size, alignment);
}

/** @symbol posix_memalign */
export function allocateInto(place: usize, alignment: usize, size: usize): i32 {
  store<usize>(place, allocateAligned(size, alignment));
  return 0;
}

/** @symbol malloc */
export function malloc(size: usize): usize {
  return allocateAligned(size, 1);
}

/** It has a name of its own, since a cell may define a `free` that knows nothing of `allocateAligned`. */
export function freeAligned(pointer: usize): void {
  if (pointer !== 0) __free(headerOf(pointer).block, headerOf(pointer).size);
}

/** @symbol free */
export function free(pointer: usize): void {
  freeAligned(pointer);
}

/** @symbol calloc */
export function calloc(count: usize, size: usize): usize {
  if (size !== 0 && count > MAX_SIZE / size) panic("out of memory");
  return fillBytes(malloc(count * size), 0, count * size);
}

/** @symbol realloc */
export function realloc(pointer: usize, size: usize): usize {
  const moved = malloc(size);
  if (pointer === 0) return moved;
  const oldSize = headerOf(pointer).block + headerOf(pointer).size - pointer;
  copyBytes(moved, pointer, oldSize < size ? oldSize : size);
  free(pointer);
  return moved;
}

/** @symbol strdup */
export function duplicate(text: usize): usize {
  const size = lengthOf(text) + 1;
  return copyBytes(malloc(size), text, size);
}

// The other forms of `new` and `delete` become these two, so that a cell which replaces them replaces all.

/** @symbol _Znwm */
export function operatorNew(size: usize): usize {
  return malloc(size);
}

/** @symbol _ZdlPv */
export function operatorDelete(pointer: usize): void {
  free(pointer);
}

/** @symbol __rust_alloc */
export function rustAllocate(size: usize, alignment: usize): usize {
  checkRequest(size, alignment);
  return __allocate(size < alignment ? alignment : size);
}

/** @symbol __rust_alloc_zeroed */
export function rustAllocateZeroed(size: usize, alignment: usize): usize {
  return fillBytes(rustAllocate(size, alignment), 0, size);
}

/** @symbol __rust_dealloc */
export function rustFree(block: usize, size: usize, alignment: usize): void {
  __free(block, size < alignment ? alignment : size);
}

/** @symbol __rust_realloc */
export function rustReallocate(block: usize, oldSize: usize, alignment: usize, size: usize): usize {
  const moved = copyBytes(rustAllocate(size, alignment), block, oldSize < size ? oldSize : size);
  rustFree(block, oldSize, alignment);
  return moved;
}
