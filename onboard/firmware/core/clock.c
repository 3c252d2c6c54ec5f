// Keeps the station's tick on a clock that starts anywhere and runs at its own rate.
//
// A `Clock` message is always late, by a delay that varies, so the one that puts the station
// furthest ahead is the truest. The drone jumps forward to it, and otherwise only creeps back.
#include "internal.h"

#define LONGEST_GAP_MS 1000u    // between two calls; more is the clock leaping, not time passing
#define LONGEST_DELAY_US 3000000  // no message is this late: cflib gives up after 2 s
#define CREEP_US 100            // per message; at 2 Hz that follows a crystal 200 ppm fast
#define FAR_TICKS 1000          // keeps a difference in µs within 32 bits

uint32_t garkf_time_advance(GarkfTime *time, uint32_t now_ms) {
    uint32_t elapsed = now_ms - time->last_ms;
    time->last_ms = now_ms;
    if (!time->synchronised) {
        return 0;
    }
    if (elapsed > LONGEST_GAP_MS) {
        time->jumps++;
        return 0;
    }
    time->phase_us = garkf_min(time->phase_us + 1000 * (int32_t)elapsed, 2 * LONGEST_DELAY_US);
    return elapsed;
}

void garkf_time_discipline(
        GarkfTime *time, const GarkfClockMessage *clock, int32_t period_us, bool gently) {
    int32_t ticks = (int32_t)(clock->tick - time->tick);
    ticks = garkf_min(garkf_max(ticks, -FAR_TICKS), FAR_TICKS);
    int32_t behind_us = ticks * period_us + (int32_t)clock->phase - time->phase_us;
    bool new_count = garkf_abs(behind_us) > LONGEST_DELAY_US || (!gently && behind_us < -period_us);
    if (new_count || !time->synchronised) {
        time->jumps += time->synchronised && gently;
        time->synchronised = true;
        time->tick = clock->tick;
        time->phase_us = (int32_t)clock->phase;
    } else {
        time->phase_us += garkf_max(behind_us, -CREEP_US);
    }
}
