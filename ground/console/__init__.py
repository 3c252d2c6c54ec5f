"""One page on loopback, from which an operator watches and steers a run."""

from ground.console.server import Console

__all__ = ["Console"]
