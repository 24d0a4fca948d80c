/*
 * Takes the place of the C library's <assert.h>. That one tells the compiler that a failed assertion is never unwound,
 * and the compiler then leaves out the clean-ups and destructors that a restart needs.
 */
#undef assert

#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) ((__VA_ARGS__) ? (void)0 : theseus_fi_fail_assertion(#__VA_ARGS__, __FILE__, __LINE__, __func__))
#endif

#ifndef THESEUS_FI_ASSERT_H
#define THESEUS_FI_ASSERT_H

void theseus_fi_fail_assertion(const char *condition, const char *file, unsigned line, const char *function)
    __asm__("__assert_fail") __attribute__((noreturn));

#if !defined __cplusplus && !defined static_assert
#define static_assert _Static_assert
#endif

#endif
