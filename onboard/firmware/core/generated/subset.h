// Generated from onboard/subset by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_SUBSET_H
#define GARKF_GENERATED_SUBSET_H

// The subset of Python that an agent's step is written in.
//
// A `@kernel` is plain loops over float32 scalars and the fixed arrays inside `Record`s. Numba
// compiles it without its memory runtime, so an allocation is a compile error, and
// `onboard.firmware` translates it to C99 line for line. Write float literals as `f32(0.5)`: a bare
// one would promote the expression to double.

#include "../prelude.h"

#define GARKF_MAX_DIM 3

#endif
