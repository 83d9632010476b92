/* Assertions that name their line, and the library's message. */

#pragma once

#include <drtopk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check_that((condition), #condition, __FILE__, __LINE__)
#define SUCCEEDS(call) CHECK((call) == DRTOPK_OK)
/* The call must give this status, and a message that has these words. */
#define FAILS(call, status, words) \
    CHECK((call) == (status) && strstr(drtopk_last_error(), (words)) != NULL)
#define REFUSED(call, words) FAILS(call, DRTOPK_INVALID_ARGUMENT, words)
#define COUNT(array) (sizeof(array) / sizeof *(array))

static inline void check_that(int holds, const char *condition, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: %s\nlast error: %s\n", file, line, condition, drtopk_last_error());
        exit(1);
    }
}
