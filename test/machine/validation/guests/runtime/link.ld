/* A flat image at 1 MiB, as the address fields of the Multiboot header describe it. */
ENTRY(start32)
SECTIONS {
  . = 0x100000;
  image_start = .;
  .text : { *(.multiboot) *(.text .text.*) }
  .rodata : { *(.rodata .rodata.*) }
  .data : { *(.data .data.*) *(.got .got.*) }
  image_end = .;
  .bss : { *(.bss .bss.*) *(COMMON) }
  bss_end = .;
  /DISCARD/ : { *(.eh_frame .note.* .comment) }
}
