// Ranges between Loco decks, from the firmware's TDoA3 hybrid mode. The firmware must be built with
// CONFIG_DECK_LOCO_ALGORITHM_TDOA3 and CONFIG_DECK_LOCO_TDOA3_HYBRID_MODE, or none come.
// Its log shows one peer at a time, so this reads the engine's storage, which is no app interface.
#include "garkf_ranges.h"

#include "autoconf.h"

#if GARKF_RANGES && defined(CONFIG_DECK_LOCO_ALGORITHM_TDOA3) && \
        defined(CONFIG_DECK_LOCO_TDOA3_HYBRID_MODE)

#include "FreeRTOS.h"
#include "task.h"

#include "locodeck.h"
#include "param.h"
#include "physicalConstants.h"
#include "tdoaEngineInstance.h"

#define MM_PER_TICK ((float)(1000.0 * SPEED_OF_LIGHT / LOCODECK_TS_FREQ))
#define ANTENNA_MM ((float)(1000.0 * LOCODECK_ANTENNA_OFFSET))

// The peers are no anchors, so nothing that they send may reach the estimator.
static void answer_to(uint32_t id) {
    paramSetInt(paramGetVarId("tdoa3", "hmTdoa"), 0);
    paramSetInt(paramGetVarId("tdoa3", "hmTwrEstPos"), 0);
    paramSetInt(paramGetVarId("tdoa3", "hmId"), (int)id);
    paramSetInt(paramGetVarId("tdoa3", "hmTwr"), 1);
}

// False unless a time of flight to `radio` has been stored since `seen_ms`, which it then updates.
static bool take_flight_time(uint8_t radio, uint32_t now_ms, uint32_t *seen_ms, uint64_t *ticks) {
    tdoaAnchorContext_t peer;
    taskENTER_CRITICAL();  // the radio's task writes the storage without a lock
    bool fresh = tdoaStorageGetAnchorCtx(tdoaEngineState.anchorInfoArray, radio, now_ms, &peer) &&
            peer.anchorInfo->tofTime_ms != *seen_ms;
    if (fresh) {
        *seen_ms = peer.anchorInfo->tofTime_ms;
        *ticks = peer.anchorInfo->tof;
    }
    taskEXIT_CRITICAL();
    return fresh;
}

void garkf_read_ranges(GarkfPilot *pilot, uint32_t now_ms) {
    static uint32_t answering_to, seen_ms[GARKF_MAX_RADIOS];
    uint32_t id = garkf_pilot_ranging_id(pilot);
    if (id != 0 && id != answering_to) {
        answering_to = id;
        answer_to(id);
    }
    const GarkfSurvey *survey = &pilot->node.ranger.survey;
    for (int32_t slot = 0; slot < survey->radio_count; slot++) {
        uint8_t radio = (uint8_t)survey->radios[slot].id;
        uint64_t ticks;
        if (take_flight_time(radio, now_ms, &seen_ms[slot], &ticks) && ticks <= UINT16_MAX) {
            float millimetres = MM_PER_TICK * (float)(uint32_t)ticks - ANTENNA_MM;
            if (millimetres >= 1.0f && millimetres <= (float)UINT16_MAX) {
                garkf_pilot_range(pilot, radio, (uint16_t)millimetres);
            }
        }
    }
}

#else

void garkf_read_ranges(GarkfPilot *pilot, uint32_t now_ms) {}

#endif
