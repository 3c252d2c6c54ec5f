// What the core's files share. None of it is for a port.
#ifndef GARKF_INTERNAL_H
#define GARKF_INTERNAL_H

#include "garkf.h"

#define GARKF_TRANSFERS 128  // a transfer's number is its checksum modulo this
#define GARKF_UNMEASURED ((const GarkfVector){0.0f})  // a drone has no relative sensor
#define GARKF_ON_RANGES(node) (GARKF_RANGES && (node)->ranger.survey.radio_count > 0)

// agent.c: the one path to the estimator, whoever keeps the time.

void garkf_agent_sense(
        GarkfNode *node, uint32_t tick, const GarkfVector position, const GarkfVector velocity);
void garkf_agent_lead(GarkfNode *node, const GarkfReference *reference);
// Applies the drop rule. False for what is no beacon of this configuration.
bool garkf_agent_hear(
        GarkfNode *node, const uint8_t *frame, size_t size, const GarkfVector measured);
// Likewise for a virtual leader's position and velocity, with a manoeuvre that is `age` ticks old.
void garkf_agent_hear_leader(GarkfNode *node, int32_t sender, uint32_t tick,
        const GarkfWords *words, const GarkfReference *reference, int32_t age);
// These two write a peer frame and return its size, or 0 if there is nothing to say.
size_t garkf_agent_act(GarkfNode *node, uint8_t *frame);
size_t garkf_agent_announce(
        GarkfNode *node, uint32_t tick, const GarkfReadings *own, uint8_t *frame);

// commands.c: what a station may say to any node. False means a bad frame.

// Replaces a chunk with the whole message if it completes one, and else with a null frame.
bool garkf_assemble(GarkfAssembler *assembler, GarkfBin *frame);
// zlib's CRC-32.
uint32_t garkf_checksum(GarkfBin bytes);
// With `locked`, only a repeat of the present configuration is accepted.
bool garkf_configure(GarkfNode *node, GarkfBin frame, bool locked, const GarkfPort *reply);
// Answers the `Configuration` of a station of another version.
bool garkf_refuse_version(GarkfBin frame, const GarkfPort *reply);
bool garkf_write_rule(GarkfNode *node, GarkfBin frame, const GarkfPort *reply);
void garkf_acknowledge(uint32_t sequence, uint32_t result, const GarkfPort *reply);
// `extra` is two more counters, or null.
void garkf_send_counts(const GarkfNode *node, const uint32_t *extra, const GarkfPort *reply);
void garkf_send_telemetry(
        const GarkfNode *node, uint32_t tick, uint32_t mode, bool stepped, const GarkfPort *reply);

// survey.c

// False means a bad frame. With `locked` it is refused.
bool garkf_take_survey(GarkfNode *node, GarkfBin frame, bool locked, const GarkfPort *reply);
// A range to the radio in that slot of the survey, unless a rule drops it at `node->tick`.
void garkf_agent_range(GarkfNode *node, int32_t slot, int32_t millimetres);
void garkf_send_whereabouts(const GarkfNode *node, uint32_t tick, const GarkfPort *reply);

// clock.c

// Returns the milliseconds that have passed.
uint32_t garkf_time_advance(GarkfTime *time, uint32_t now_ms);
// With `gently`, ticks never run backwards unless the station has plainly begun a new count.
void garkf_time_discipline(
        GarkfTime *time, const GarkfClockMessage *clock, int32_t period_us, bool gently);

// leaders.c

bool garkf_hear_shape(GarkfPilot *pilot, GarkfBin frame);
bool garkf_hear_leaders(GarkfPilot *pilot, GarkfBin frame);
void garkf_follow_target(GarkfPilot *pilot);

// ranging.c

// Turns `pilot->own` into the swarm's frame, and reports unless `ground` is null.
void garkf_pilot_locate(GarkfPilot *pilot, uint32_t last_tick, const GarkfPort *ground);
// Turns `velocity` into the drone's own frame, and sees that its peers hear where it is.
void garkf_pilot_finish(GarkfPilot *pilot, GarkfVector velocity);
bool garkf_hear_sighting(GarkfNode *node, const uint8_t *frame, size_t size);

// flight.c

// Returns a Result.
uint32_t garkf_flight_obey(GarkfPilot *pilot, uint32_t action);
// One tick, with telemetry unless `ground` is null. False if the pilot is not steering.
bool garkf_flight_step(GarkfPilot *pilot, GarkfVector velocity, const GarkfPort *ground);

#endif
