#ifndef GARKF_RANGES_H
#define GARKF_RANGES_H

#include "../core/garkf.h"

// Starts the Loco deck's ranging once the pilot has a survey, and gives it each new range.
void garkf_read_ranges(GarkfPilot *pilot, uint32_t now_ms);

#endif
