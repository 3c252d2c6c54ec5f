// Decodes any message of the table and encodes it again.
#include "generated/codec.h"

// The size of the copy, or 0 if no decoder accepts the frame.
size_t round_trip(const uint8_t *frame, size_t size, uint8_t *copy) {
#define TRY(Type, name)                                   \
    {                                                     \
        Type message;                                     \
        if (garkf_decode_##name(frame, size, &message)) { \
            return garkf_encode_##name(&message, copy);   \
        }                                                 \
    }
    GARKF_MESSAGES(TRY)
    return 0;
}
