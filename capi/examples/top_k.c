/*
 * Prints the index and the value of the three best scores.
 *
 *     cc top_k.c $(pkg-config --cflags --libs drtopk) -o top_k
 */

#include <drtopk.h>
#include <inttypes.h>
#include <stdio.h>

enum { K = 3 };

int main(void) {
    const float scores[] = {0.3f, 0.9f, 0.1f, 0.9f, 0.5f, 0.7f};
    float values[K];
    int64_t indices[K];

    drtopk_input input = drtopk_make_input(DRTOPK_F32, scores, 1, sizeof scores / sizeof *scores);
    drtopk_output output = drtopk_make_output(values, DRTOPK_I64, indices, K);

    drtopk_engine *engine;
    drtopk_status status = drtopk_engine_create_cpu(0, &engine);
    if (status == DRTOPK_OK) {
        status = drtopk_top_k(engine, &input, K, DRTOPK_LARGEST, &output);
        drtopk_engine_destroy(engine);
    }
    if (status != DRTOPK_OK) {
        fprintf(stderr, "error: %s\n", drtopk_last_error());
        return 1;
    }

    for (int place = 0; place < K; place++) {
        printf("%" PRId64 "\t%g\n", indices[place], values[place]);
    }
    return 0;
}
