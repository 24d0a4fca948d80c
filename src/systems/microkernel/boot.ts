// How the microkernel is booted, on our machine and in QEMU.

/** What src/microkernel/kernel/frames.ts needs, and room for the firmware's tables. */
export const MEMORY_MIB = 8;
