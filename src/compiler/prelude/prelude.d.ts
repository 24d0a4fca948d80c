// The types and intrinsics of the guest language. docs/guest-language.md gives its rules.

type u8 = number;
type u16 = number;
type u32 = number;
type u64 = number;
type i8 = number;
type i16 = number;
type i32 = number;
type i64 = number;
/** An address or a size: another name for u64. */
type usize = number;

// Conversions from any integer, boolean or enum. They truncate, or extend by the source's signedness.
declare function u8(value: number | boolean): u8;
declare function u16(value: number | boolean): u16;
declare function u32(value: number | boolean): u32;
declare function u64(value: number | boolean): u64;
declare function i8(value: number | boolean): i8;
declare function i16(value: number | boolean): i16;
declare function i32(value: number | boolean): i32;
declare function i64(value: number | boolean): i64;

/** In a user's own cell: adds a value to the results by which a run is judged. */
declare function report_value(value: u64): void;

// Ownership

/** A value that its holder must drop, exactly once. It moves; a plain `T` only borrows. */
type Own<T> = T & Disposable;
/** `T` without its ownership, for generic code. */
type Borrowed<T> = T;
/** An object that lies inside the object or array that holds it, instead of behind a pointer. */
type Inline<T> = T;

/** `box(new T(…))` constructs the object on the heap. Dropping it also frees it. */
declare function box<T extends object>(constructed: T): Own<T>;
/** Drops an owned value now. In generic code, it does nothing with any other value. */
declare function drop<T>(value: T): void;
/** Gives up an owned value without dropping it, and returns it as a borrow. */
declare function leak<T>(value: T): Borrowed<T>;
/** Claims a value that was leaked. Unchecked. */
declare function assumeOwned<T>(value: T): Own<T>;
/** Moves the value out of a field, element or global, and leaves null there. */
declare function take<T>(place: T): T;
/**
 * Until the block ends, asynchronous unwinding calls `action(...args)` if `when` holds. A variable is read at
 * that moment, and any other argument now. Under synchronous tables this does nothing. See docs/unwinding.md.
 */
declare function onUnwind<A extends unknown[]>(when: boolean, action: (...args: A) => void, ...args: A): void;
/** A constant: whether the cell has asynchronous tables. */
declare function unwindsAsynchronously(): boolean;

// Arrays

/** A borrowed run of elements: an address and a length. Indexing is bounds-checked. */
interface Slice<T> extends Iterable<T> {
  [index: number]: T;
  readonly length: usize;
  readonly address: usize;
  /** Elements `start` up to `end`, bounds-checked. */
  slice(start: usize, end?: usize): Slice<T>;
}
/** `N` elements in place: in an object, a global or a stack frame. Converts to a slice. */
interface FixedArray<T, N extends number> extends Slice<T> {
  readonly length: N;
}
/** A zeroed array. `N` is a literal, or `typeof` a constant. */
declare function fixedArray<T, N extends number>(): FixedArray<T, N>;
/** Constant elements in read-only data. */
declare function constantArray<T>(elements: readonly T[]): Slice<T>;
declare function bytesOf(text: string): Slice<u8>;
declare function stringOf(bytes: Slice<u8>): string;

// Raw memory. None of this is checked.

/** The bytes that a `T` takes as a field or element. For an object itself, ask for `Inline<T>`. */
declare function sizeOf<T>(witness?: T): usize;
/** The address of an object or a function. */
declare function addressOf(target: object | null): usize;
/** The address of a field, an element or a global variable. */
declare function placeOf<T>(place: T): usize;
/** The object or function at an address. */
declare function at<T>(address: usize): T;
declare function sliceAt<T>(address: usize, length: usize): Slice<T>;
/** Reads a value. If `T` is owned, the caller now owns it. */
declare function load<T>(address: usize): T;
/** Writes a value, and drops nothing that was there. If `T` is owned, it moves into memory. */
declare function store<T>(address: usize, value: T): void;
declare function volatileLoad<T extends number>(address: usize): T;
declare function volatileStore<T extends number>(address: usize, value: T): void;
/** The address of a symbol that the linker defines. */
declare function symbolAddress(name: string): usize;

// Atomics, on 64-bit fields, elements or globals. Each returns the old value and is a full barrier.

declare function atomicAdd(place: u64, amount: u64): u64;
declare function atomicSwap(place: u64, value: u64): u64;
declare function atomicCompareSwap(place: u64, expected: u64, value: u64): u64;
/** No memory access moves across this, and none is remembered across it. */
declare function compilerFence(): void;

// Bits

/** The index of the lowest set bit. `value` is not zero. */
declare function lowestSetBit(value: u64): u64;
/** The index of the highest set bit. `value` is not zero. */
declare function highestSetBit(value: u64): u64;
declare function rotateLeft(value: u64, count: u64): u64;

// The processor. Each of these is also a compiler fence.

declare function inByte(port: u16): u8;
declare function inDword(port: u16): u32;
declare function outByte(port: u16, value: u8): void;
declare function outDword(port: u16, value: u32): void;
declare function readControlRegister(index: 0 | 2 | 3 | 4): u64;
declare function writeControlRegister(index: 0 | 3 | 4, value: u64): void;
declare function readMsr(index: u32): u64;
declare function writeMsr(index: u32, value: u64): void;
declare function readFlags(): u64;
declare function readTimestamp(): u64;
declare function readStackPointer(): usize;
/** The quadword at a constant offset from the GS base. */
declare function readGs(offset: usize): u64;
declare function writeGs(offset: usize, value: u64): void;
declare function invalidatePage(address: usize): void;
/** `descriptor` is the address of a 16-bit limit and a 64-bit base. */
declare function loadGdt(descriptor: usize): void;
declare function loadIdt(descriptor: usize): void;
declare function loadTaskRegister(selector: u16): void;
declare function disableInterrupts(): void;
declare function enableInterrupts(): void;
declare function halt(): void;
/** `sti; hlt`, which no interrupt can come between. */
declare function enableInterruptsAndHalt(): void;
declare function spinHint(): void;
/** `cld`. */
declare function clearDirectionFlag(): void;
/** `ud2`. */
declare function trap(): never;
/** `int vector`, with the arguments in rax, rdi, rsi and rdx. Returns rax. */
declare function softwareInterrupt(vector: u8, rax: u64, rdi: u64, rsi: u64, rdx: u64): u64;
/** `rep movsb`, `rep movsq`, `rep stosb` and `rep stosq`. */
declare function repeatCopyBytes(target: usize, source: usize, count: usize): void;
declare function repeatCopyWords(target: usize, source: usize, count: usize): void;
declare function repeatFillBytes(target: usize, value: u8, count: usize): void;
declare function repeatFillWords(target: usize, value: u64, count: usize): void;

// Contexts. A register file is 17 quadwords in DWARF order:
// rax, rdx, rcx, rbx, rsi, rdi, rbp, rsp, r8 to r15, rip.

/**
 * Pushes rbx, rbp and r12 to r15, stores rsp at `saveAt`, loads rsp from `stackPointer`, pops the six
 * and returns. So a new context is six quadwords below a return address.
 */
declare function switchContext(saveAt: usize, stackPointer: usize): void;
/** Fills a register file with the callee-saved registers, and with rsp and rip as they are on return. */
declare function captureRegisters(registerFile: usize): void;
/** Loads every register of the file, rsp and rip too. It may overwrite the 16 bytes below the new rsp. */
declare function restoreRegisters(registerFile: usize): never;
/** Calls `entry(argument)` on another stack, with a return address of zero. */
declare function runOnStack(entry: (argument: u64) => void, argument: u64, stackTop: usize): never;
/**
 * Leaves through an interrupt frame: the 21 quadwords whose address an `@interrupt` function receives.
 * From the lowest: r15 down to r8, rbp, rdi, rsi, rdx, rcx, rbx, rax, error code, rip, cs, rflags, rsp, ss.
 */
declare function returnFromInterrupt(frame: usize): never;
