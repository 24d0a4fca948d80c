; Four CPUs in long mode share one mapping, as in the Rust Theseus. The first changes it, and sends the others an NMI,
; whose handler drops the old translation. Each CPU finds its own letter through FS, and prints it with what it reads.
org 0x8000
bits 32
header: dd 0x1badb002, 0x10000, -(0x1badb002 + 0x10000), header, header, 0, 0, start

CPUS      equ 4
APIC      equ 0xfee00000
PML4      equ 0x10000
PDPT      equ 0x11000
LOW       equ 0x12000
HIGH      equ 0x13000
TABLE     equ 0x14000
FRAMES    equ 0x15000
STACKS    equ 0x20000
SHARED    equ 0x200000
ROUNDS    equ 3

start:  mov dword [PML4], PDPT | 3
        mov dword [PDPT], LOW | 3
        mov dword [PDPT + 3 * 8], HIGH | 3
        mov dword [LOW], 0x83
        mov dword [LOW + 8], TABLE | 3
        mov dword [HIGH + 503 * 8], APIC | 0x83
        mov dword [TABLE], FRAMES | 3
%assign round 0
%rep ROUNDS + 1
        mov byte [FRAMES + round * 0x1000], '0' + round
%assign round round + 1
%endrep
        mov dword [APIC + 0x300], 0xc4500       ; INIT, and then start-up at page 9
        mov dword [APIC + 0x300], 0xc4609
        lgdt [gdt_pointer]
        mov ebx, 0x21                           ; only this CPU has VME, and only the others have caching off

%macro enter_long_mode 0
        mov cr4, ebx
        mov eax, PML4
        mov cr3, eax
        mov ecx, 0xc0000080
        rdmsr
        bts eax, 8
        wrmsr
        mov eax, cr0
        or eax, 0x80000001
        mov cr0, eax
        jmp dword 8:long_mode
%endmacro
        enter_long_mode

bits 64
long_mode:
        mov eax, 16
        mov ss, eax
        lidt [idt_pointer]
        mov ebp, APIC
        mov ebx, [rbp + 0x20]
        shr ebx, 24
        imul esp, ebx, 0x1000
        add esp, STACKS + 0x1000
        lea eax, [reports + 2 * rbx]
        xor edx, edx
        mov ecx, 0xc0000100
        wrmsr
        lea eax, ['a' + rbx]
        mov [fs:0], al
        call look
        test ebx, ebx
        jz lead
.sleep: hlt
        jmp .sleep

lead:   mov edi, FRAMES | 3
.wait:  pause
        cmp dword [looks], CPUS
        jne .wait
        mov dword [looks], 0
        mov esi, reports
        mov ecx, 2 * CPUS + 1
        mov dx, 0x3f8
        rep outsb
        add edi, 0x1000
        cmp edi, FRAMES + (ROUNDS + 1) * 0x1000
        jae .end
        mov [TABLE], edi
        mov dword [rbp + 0x300], 0xc4400        ; an NMI to all others
        call look
        jmp .wait
.end:   xor eax, eax
        out 0xf4, al

look:   invlpg [SHARED]
        mov al, [SHARED]
        mov [fs:1], al
        lock inc dword [looks]
        ret

nmi:    call look
        iretq

align 8
gdt:    dq 0, 0x00209a0000000000, 0x00cf92000000ffff
gdt_pointer: dw 23
        dq gdt
idt:    times 4 dq 0
        dw nmi, 8, 0x8e00, 0, 0, 0, 0, 0
idt_pointer: dw 47
        dq idt
looks:  dd 0
reports: times 2 * CPUS db 0
        db 10

times 0x1000 - ($ - $$) db 0
bits 16
        jmp 0:.here
.here:  xor ax, ax
        mov ds, ax
        lgdt [gdt_pointer]
        mov ebx, 0x20
        enter_long_mode
