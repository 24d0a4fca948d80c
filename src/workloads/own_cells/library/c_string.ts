// The common part of <string.h>. The kernel has memcpy, memmove, memset and memcmp.
import { compareBytes, copyBytes, fillBytes } from "../../../kernel/base/memory_routines";

const UNLIMITED = 0xffff_ffff_ffff_ffff;

/** @symbol strnlen */
export function lengthUpTo(text: usize, limit: usize): usize {
  let length: usize = 0;
  while (length < limit && load<u8>(text + length) !== 0) length++;
  return length;
}

/** @symbol strlen */
export function lengthOf(text: usize): usize {
  let end = text;
  while (load<u8>(end) !== 0) end++;
  return end - text;
}

export function textAt(address: usize, limit: usize = UNLIMITED): string {
  return stringOf(sliceAt<u8>(address, lengthUpTo(address, limit)));
}

/** @symbol strncmp */
export function compareUpTo(left: usize, right: usize, limit: usize): i32 {
  for (let index: usize = 0; index < limit; index++) {
    const byte = load<u8>(left + index);
    const difference = i32(byte) - i32(load<u8>(right + index));
    if (difference !== 0 || byte === 0) return difference;
  }
  return 0;
}

/** @symbol strcmp */
export function compare(left: usize, right: usize): i32 {
  return compareUpTo(left, right, UNLIMITED);
}

/** @symbol stpcpy */
export function copyToEnd(target: usize, source: usize): usize {
  const length = lengthOf(source);
  return copyBytes(target, source, length + 1) + length;
}

/** @symbol strcpy */
export function copy(target: usize, source: usize): usize {
  copyToEnd(target, source);
  return target;
}

/** @symbol strncpy */
export function copyPadded(target: usize, source: usize, size: usize): usize {
  const length = lengthUpTo(source, size);
  fillBytes(target + length, 0, size - length);
  return copyBytes(target, source, length);
}

/** @symbol strncat */
export function appendUpTo(target: usize, source: usize, limit: usize): usize {
  const length = lengthUpTo(source, limit);
  store<u8>(copyBytes(target + lengthOf(target), source, length) + length, 0);
  return target;
}

/** @symbol strcat */
export function append(target: usize, source: usize): usize {
  return appendUpTo(target, source, UNLIMITED);
}

/** @symbol memchr */
export function findByte(start: usize, byte: u64, length: usize): usize {
  for (let index: usize = 0; index < length; index++)
    if (load<u8>(start + index) === u8(byte)) return start + index;
  return 0;
}

/** @symbol strchr */
export function findFirst(text: usize, byte: u64): usize {
  for (let place = text; ; place++) {
    if (load<u8>(place) === u8(byte)) return place;
    if (load<u8>(place) === 0) return 0;
  }
}

/** @symbol strrchr */
export function findLast(text: usize, byte: u64): usize {
  for (let place = text + lengthOf(text); place >= text; place--)
    if (load<u8>(place) === u8(byte)) return place;
  return 0;
}

/** @symbol strstr */
export function findText(text: usize, wanted: usize): usize {
  const length = lengthOf(wanted);
  const end = text + lengthOf(text);
  for (let place = text; place + length <= end; place++)
    if (compareBytes(place, wanted, length) === 0) return place;
  return 0;
}
