/* enter() runs code from a given register state until its first trap, which returns from enter(). */
        .intel_syntax noprefix
        .text
        .globl enter, trap_stubs

/* void enter(struct state *state) */
enter:  .irp saved, rbx, rbp, r12, r13, r14, r15, rdi
        push \saved
        .endr
        mov [rip + caller_rsp], rsp
        mov rsp, rdi
        .irp register, rax, rcx, rdx, rbx, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15
        pop \register
        .endr
        add rsp, 16
        iretq

/* One stub a vector, 16 bytes apart. Each leaves an error code and the vector on the stack. */
        .balign 16
trap_stubs:
        .set vector, 0
        .rept 256
        .balign 16
        .if vector != 8 && (vector < 10 || vector > 14) && vector != 17
        push 0
        .endif
        push vector
        jmp leave
        .set vector, vector + 1
        .endr

leave:  .irp register, r15, r14, r13, r12, r11, r10, r9, r8, rdi, rsi, rbp, rbx, rdx, rcx, rax
        push \register
        .endr
        pushfq
        pop qword ptr [rip + handler_flags]
        mov [rip + handler_rsp], rsp
        mov [rip + handler_ss], ss
        mov rsi, rsp
        mov rdi, [rip + caller_rsp]
        mov rdi, [rdi]
        mov ecx, 22
        cld
        rep movsq
        mov eax, 0x10
        mov ss, eax
        mov rsp, [rip + caller_rsp]
        push 2
        popfq
        .irp saved, rdi, r15, r14, r13, r12, rbp, rbx
        pop \saved
        .endr
        ret

        .bss
        .globl handler_flags, handler_rsp, handler_ss
caller_rsp: .quad 0
handler_flags: .quad 0
handler_rsp: .quad 0
handler_ss: .quad 0
