"""The simulated world: vehicles, sensors, links, virtual Crazyflies and the emulated processor.

`ground.simulate` is the way in; nothing here is public."""

__all__: list[str] = []
