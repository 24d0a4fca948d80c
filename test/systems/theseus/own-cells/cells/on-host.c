/* Lets a cell run as a program of the host, which prints each value that it reports. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

void report_value(unsigned long value) { printf("%lu\n", value); }
void *__allocate(size_t size) { return malloc(size); }
void __free(void *block, size_t size) { free(block); }

#ifndef RESTARTS
void cell_panic(void) { abort(); }
#else
/* Link with --wrap=main. A panic has libgcc unwind main's thread, and another thread starts main again. */
int __real_main(void);
void cell_panic(void) { pthread_exit(NULL); }

static void *attempt(void *finished) {
  __real_main();
  return finished;
}

int __wrap_main(void) {
  pthread_t thread;
  for (void *finished = NULL; finished == NULL; pthread_join(thread, &finished))
    pthread_create(&thread, NULL, attempt, &thread);
  return 0;
}

/* Rust's clean-ups have the same tables as C's. */
__asm__(".globl rust_eh_personality\nrust_eh_personality: jmp __gcc_personality_v0@PLT");
#endif
