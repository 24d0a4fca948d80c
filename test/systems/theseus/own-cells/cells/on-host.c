/* Lets a cell run as a program of the host, which prints each value that it reports. */
#include <stdio.h>
#include <stdlib.h>

void report_value(unsigned long value) { printf("%lu\n", value); }
void cell_panic(void) { abort(); }
void *__allocate(size_t size) { return malloc(size); }
void __free(void *block, size_t size) { free(block); }
