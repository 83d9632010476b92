/* Checks that run in a forked child. Define _POSIX_C_SOURCE first. */

#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

/* In the parent, this returns once the child has passed. A child that hangs is killed. */
static inline int is_child_after_fork(void) {
    pid_t child = fork();
    if (child == 0) {
        alarm(120);
        return 1;
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0);
    return 0;
}

/* At an exit, valgrind would report what the parent's threads held as the child's leaks. */
static inline void end_child(void) { CHECK(execlp("true", "true", (char *)NULL) != -1); }
