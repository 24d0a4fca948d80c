/* A bzImage's two sectors of setup code lie before 1 MiB, so that the rest lands there. */
ENTRY(start)
SECTIONS {
  . = DEFINED(setup_size) ? 0x100000 - setup_size : 0x100000;
  .text : { *(.header) *(.text .text.*) *(.rodata .rodata.*) }
  .note.entry : { *(.note.entry) }
  .data : { *(.data .bss) }
  paragraphs = (. - 0x100000) / 16;
  /DISCARD/ : { *(.eh_frame .note.GNU-stack .note.gnu.*) }
}
