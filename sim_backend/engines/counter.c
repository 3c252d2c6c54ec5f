// Unicorn calls this at each basic block. In Python, that call would cost more than the emulation.
#include <stdint.h>

typedef struct {
    uint64_t instructions;
    uint64_t limit;
    // For each halfword of flash, the instructions that start before it.
    const uint32_t *before;
    uint64_t flash_start, flash_size;
    int (*stop)(void *engine);
} Counter;

void count_block(void *engine, uint64_t address, uint32_t size, Counter *counter) {
    uint64_t start = address - counter->flash_start;
    if (start > counter->flash_size || start + size > counter->flash_size) {
        counter->stop(engine);
        return;
    }
    counter->instructions += counter->before[(start + size) / 2] - counter->before[start / 2];
    if (counter->instructions > counter->limit) {
        counter->stop(engine);
    }
}
