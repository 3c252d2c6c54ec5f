"""The localiser's entry points for Python, with their machine code cached on disk."""

from onboard.caching import cached
from onboard.localiser import adapter, locating

hear_range = cached(locating.hear_range)
take_range = cached(adapter.take_range)
find_self = cached(adapter.find_self)
hear_peer = cached(adapter.hear_peer)
sign_beacon = cached(adapter.sign_beacon)
finish_tick = cached(adapter.finish_tick)
