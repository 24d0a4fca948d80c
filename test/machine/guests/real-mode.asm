; Calls the firmware's services from real mode on the second CPU, and prints what they answer. It leaves a picture
; in the mode that PICTURE names: 3 for text, 0x13, or 16, 24 or 32 for a linear mode of that depth.
org 0x8000
bits 32
header: dd 0x1badb002, 0x10000, -(0x1badb002 + 0x10000), header, header, 0, 0, start
start:  mov dword [0xfee00300], 0xc4500         ; INIT, and then start-up at page 9
        mov dword [0xfee00300], 0xc4609
.wait:  pause
        cmp byte [is_done], 0
        je .wait
        mov edi, [mode_info + 40]
        xor eax, eax
%if PICTURE != 3 && PICTURE != 0x13
        mov ecx, 20000
.fill:  stosd
        add eax, 0x01030507
        loop .fill
%endif
        mov dx, 0x3f8
        mov al, '!'
        out dx, al
.halt:  hlt
        jmp .halt

is_done: db 0
words:  db "wraps and scrolls", 13, 10
card    equ 0x5000
mode_info equ 0x5200
area    equ 0x5400

%macro show 1-*
  %rep %0
        push word %1
        call print
  %rotate 1
  %endrep
        call end_line
%endmacro
%macro video 1-4 0, 0, 0
        mov ax, %1
        mov bx, %2
        mov cx, %3
        mov dx, %4
        int 0x10
%endmacro

times 0x1000 - ($ - $$) db 0
bits 16
        jmp 0:.here
.here:  xor ax, ax
        mov ds, ax
        mov es, ax
        mov ss, ax
        mov sp, 0x7000
        int 0x12
        show ax
        mov ax, 0xe801
        int 0x15
        show ax, bx
        mov ax, 0x7777
        int 0x15
        sbb al, al
        show ax
        xor ebx, ebx
.area:  mov eax, 0xe820
        mov edx, 0x534d4150
        mov ecx, 20
        mov di, area
        int 0x15
        cmp byte [area + 16], 1
        jne .next
        show ax, [area + 2], [area], [area + 10], [area + 8]
.next:  test ebx, ebx
        jnz .area

        video 0x0003
        video 0x0200, 0, 0, 0x1846
        mov si, words
.type:  lodsb
        mov ah, 0x0e
        int 0x10
        cmp al, 10
        jne .type
        mov bp, words
        video 0x1301, 0x1e, 5, 0x0102
        video 0x09db, 0x4c, 3
        video 0x0701, 0x2000, 0x0000, 0x0208
        video 0x0300
        show dx, cx
        video 0x0200, 0, 0, 0x0202
        video 0x0800
        show ax
        video 0x0f00
        show ax
        push word 0xb800
        pop fs
        xor si, si
        xor dx, dx
.sum:   imul dx, 31
        add dx, [fs:si]
        add si, 2
        cmp si, 4000
        jb .sum
        show dx
        video 0x0100, 0, 0x2000

%if PICTURE == 0x13
        video 0x0013
        video 0x1010, 200, 0x2010, 0x3f00
        push word 0xa000
        pop es
        xor di, di
.pixel: mov ax, di
        stosb
        cmp di, 64000
        jb .pixel
%elif PICTURE != 3
        mov di, card
        video 0x4f00
        show ax, [card], [card + 2], [card + 18]
        lfs si, [card + 14]
.mode:  mov cx, [fs:si]
        add si, 2
        mov ax, 0x4f01
        mov di, mode_info
        int 0x10
        cmp byte [mode_info + 25], PICTURE
        jne .mode
        cmp word [mode_info + 18], 1280
        jb .mode
        show cx, [mode_info + 16], [mode_info + 18], [mode_info + 20], [mode_info + 26], [mode_info + 42]
        show [mode_info + 31], [mode_info + 33], [mode_info + 35]
        mov bx, cx
        or bh, 0x40
        mov ax, 0x4f02
        int 0x10
        show ax
        video 0x4f03
        show ax, bx
%endif
        mov byte [is_done], 1
.halt:  hlt
        jmp .halt

print:  pusha
        mov bp, sp
        mov bx, [bp + 18]
        mov cx, 4
        mov dx, 0x3f8
.digit: rol bx, 4
        mov al, bl
        and al, 15
        add al, 0x90
        daa
        adc al, 0x40
        daa
        out dx, al
        loop .digit
        mov al, ' '
        out dx, al
        popa
        ret 2

end_line:
        pusha
        mov dx, 0x3f8
        mov al, 10
        out dx, al
        popa
        ret
