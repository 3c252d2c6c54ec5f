"""`garkf bench`."""

from typing import Annotated

import typer

from ground.cli import options, terminal


def command(
    port: Annotated[
        str | None,
        typer.Argument(help="A serial port. Without one, it makes a pseudo-terminal."),
    ] = None,
    baud: Annotated[int, typer.Option(help="The port's speed.")] = 115200,
    engine: Annotated[str, typer.Option(help="native, c or cortex-m4.")] = "native",
    method: options.MethodFile = None,
    as_json: options.Json = False,
) -> None:
    """Serve agents on a serial line, for garkf sim --serial. Ctrl-C ends it."""
    import signal
    from contextlib import closing, suppress

    from ground.bench.engines import ready_engine
    from ground.bench.far_end import FarEnd
    from ground.bench.port import DEFAULT_DEADLINE, PacketPort, open_port
    from ground.bench.pseudo_terminal import PseudoTerminal

    own = options.own_method(method)
    terminal.announce_compilation()
    opened = PseudoTerminal() if port is None else open_port(port, baud, DEFAULT_DEADLINE)
    with closing(PacketPort(opened)) as line, closing(FarEnd(ready_engine(engine, own))) as far_end:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with suppress(KeyboardInterrupt):
                terminal.say(f"Serving agents on {opened.name}")
                while True:
                    for request in line.receive():
                        if answer := far_end.answer(request):
                            line.send(answer)
        except OSError:
            problem = f"{opened.name}: the port is gone or blocked. Check the cable."
            terminal.fail(problem, 1, as_json=as_json)

    counts = {
        "requests": far_end.requests,
        "repeated_requests": far_end.repeats,
        "corrupt_frames": line.corrupt_frames,
    }
    if as_json:
        terminal.print_json({"port": opened.name, **counts})
    else:
        terminal.print_table([name.replace("_", " ") for name in counts], [list(counts.values())])
