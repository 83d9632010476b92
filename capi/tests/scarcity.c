/* When memory or threads run out, a call says so, and the engine recovers. */

#include <sys/resource.h>

#include "check.h"

enum { ROWS = 1 << 22 };
static uint8_t input_values[ROWS], values[ROWS];
static int32_t lengths[ROWS], indices[ROWS];

int main(void) {
    drtopk_engine *engine;
    SUCCEEDS(drtopk_engine_create_cpu(2, &engine));
    drtopk_input input = drtopk_make_input(DRTOPK_U8, input_values, ROWS, 1), ragged = input;
    drtopk_output output = drtopk_make_output(values, DRTOPK_I32, indices, ROWS), bare = output;
    ragged.lengths = lengths;
    bare.values = NULL;

    /* The process keeps what it has mapped, and can map no more. */
    struct rlimit usual, none;
    CHECK(getrlimit(RLIMIT_AS, &usual) == 0);
    none = usual;
    none.rlim_cur = 0;
    CHECK(setrlimit(RLIMIT_AS, &none) == 0);
    FAILS(drtopk_top_k(engine, &ragged, 1, 0, &output), DRTOPK_OUT_OF_RESOURCES, "lengths");
    FAILS(drtopk_top_k(engine, &input, 1, 0, &bare), DRTOPK_OUT_OF_RESOURCES, "values");
    FAILS(drtopk_top_k(engine, &input, 1, 0, &output), DRTOPK_OUT_OF_RESOURCES, "2 threads");

    CHECK(setrlimit(RLIMIT_AS, &usual) == 0);
    input_values[ROWS - 1] = 7;
    SUCCEEDS(drtopk_top_k(engine, &input, 1, 0, &output));
    CHECK(values[ROWS - 1] == 7);
    drtopk_engine_destroy(engine);
    return 0;
}
