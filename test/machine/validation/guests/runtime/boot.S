/* From the Multiboot entry to main() in long mode. The first 64 MiB and the APIC are identity-mapped. */
        .intel_syntax noprefix
#define MULTIBOOT_MAGIC 0x1badb002
#define HAS_ADDRESS_FIELDS 0x10000
#define TABLE 0x07              /* present, writable, user */
#define LARGE_PAGE 0x83         /* present, writable, 2 MiB */

        .section .multiboot, "ax"
header: .long MULTIBOOT_MAGIC, HAS_ADDRESS_FIELDS, -(MULTIBOOT_MAGIC + HAS_ADDRESS_FIELDS)
        .long header, image_start, image_end, bss_end, start32

        .code32
        .globl start32
start32:
        mov [multiboot_magic], eax
        mov [multiboot_info], ebx
        mov eax, offset pml4
        mov cr3, eax
        mov eax, 0x20           /* PAE */
        mov cr4, eax
        mov ecx, 0xc0000080
        rdmsr
        or eax, 0x900           /* LME, NXE */
        wrmsr
        mov eax, 0x80010011     /* PG, WP, ET, PE */
        mov cr0, eax
        lgdt [gdt_pointer]
        ljmp 0x08, offset start64

        .code64
start64:
        mov eax, 0x10
        mov ss, eax
        mov ds, eax
        mov es, eax
        mov rsp, offset stack_top
        mov al, 0xff            /* The firmware leaves the legacy interrupt controllers unmasked. */
        out 0x21, al
        out 0xa1, al
        call main
        out 0xf4, al
        hlt

        .data
        .globl gdt, pml4, pdpt, low_directory, multiboot_magic, multiboot_info
        .balign 4096
pml4:   .quad pdpt + TABLE
        .fill 511, 8, 0
pdpt:   .quad low_directory + TABLE, 0, 0, apic_directory + TABLE
        .fill 508, 8, 0
low_directory:
        .set frame, 0
        .rept 32
        .quad frame + LARGE_PAGE
        .set frame, frame + 0x200000
        .endr
        .fill 480, 8, 0
apic_directory:
        .fill 503, 8, 0
        .quad 0xfee00000 + LARGE_PAGE
        .fill 8, 8, 0

/* The user selectors equal Linux's, so that an instruction that reads one sees the same on the host. */
gdt:    .quad 0
        .quad 0x00af9b000000ffff /* 0x08 kernel code */
        .quad 0x00cf93000000ffff /* 0x10 kernel data */
        .quad 0, 0               /* 0x18, 0x20 free for tests */
        .quad 0x00cff3000000ffff /* 0x2b user data */
        .quad 0x00affb000000ffff /* 0x33 user code */
        .quad 0, 0               /* 0x38 task state segment */
gdt_pointer:
        .word gdt_pointer - gdt - 1
        .quad gdt
multiboot_magic: .long 0
multiboot_info: .long 0

        .bss
        .balign 16
        .skip 0x40000
stack_top:
