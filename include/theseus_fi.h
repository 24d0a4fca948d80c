/* What a cell written in C or C++ can call. See docs/own-cells.md of theseus-fi. */
#ifndef THESEUS_FI_H
#define THESEUS_FI_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Gives a declaration the name of one of the kernel's symbols. A string or a slice is two arguments:
 *
 *   uint64_t hash_of(const char *text, size_t length) KERNEL_SYMBOL("text::hashOf");
 */
#ifdef __clang__
#define KERNEL_SYMBOL(name) __asm__(name)
#else
#define KERNEL_SYMBOL(name) __asm__("\"" name "\"")
#endif

/* Adds a value to this attempt's results. A run is correct if its last attempt reports what a run without faults does. */
void report_value(uint64_t value);

/* Fails on purpose: the task is unwound and restarted. */
void cell_panic(void) __attribute__((noreturn));

/* The kernel's heap. A block is not zeroed, and is freed with the size that it was allocated with. */
void *cell_allocate(size_t size) KERNEL_SYMBOL("__allocate") __attribute__((malloc, returns_nonnull));
void cell_free(void *block, size_t size) KERNEL_SYMBOL("__free");

/* Writes to the serial port. The text is part of this attempt's results, as that of printf is. */
void cell_print(const char *text, size_t length) KERNEL_SYMBOL("serial::print");

/* The same, for text that is no part of the results. */
void cell_log(const char *text, size_t length);

/* Lets another task run. */
void cell_yield(void) KERNEL_SYMBOL("scheduler::schedule");

/* C++ wants these to agree with glibc's <string.h>, which may come later. */
#if defined __cplusplus && defined __THROW
#define THESEUS_FI_NOTHROW __THROW
#else
#define THESEUS_FI_NOTHROW
#endif
void *memcpy(void *target, const void *source, size_t length) THESEUS_FI_NOTHROW;
void *memmove(void *target, const void *source, size_t length) THESEUS_FI_NOTHROW;
void *memset(void *target, int byte, size_t length) THESEUS_FI_NOTHROW;
int memcmp(const void *left, const void *right, size_t length) THESEUS_FI_NOTHROW;

#ifdef __cplusplus
}
#endif

#endif
