"""What the name of a column means, and the unit that it states."""

import re
from collections.abc import Sequence
from typing import NamedTuple

# How many of each make a metre, or a second. Dividing by these keeps 1500 mm at exactly 1.5 m.
_LENGTHS = {
    r"m|met(er|re)s?": 1.0,
    r"dm": 10.0,
    r"cm|centimet(er|re)s?": 100.0,
    r"mm|millimet(er|re)s?": 1000.0,
    r"km": 1e-3,
    r"in|inch(es)?": 1 / 0.0254,
    r"ft|feet": 1 / 0.3048,
}
_TIMES = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis(econds?)?": 1e3,
    r"[uµμ]s|usecs?|microseconds?": 1e6,
    r"ns|nsecs?|nanoseconds?": 1e9,
    r"mins?|minutes?": 1 / 60,
}
_UNIT = "|".join([*_LENGTHS, *_TIMES])
_BRACKETED_UNIT = re.compile(r"(?P<name>.*?)\s*[(\[](in )?(?P<unit>[^()\[\]]*)[)\]]")
_TRAILING_UNIT = re.compile(rf"(?P<name>.+?)( in |[\s_/.,]+)(?P<unit>{_UNIT})")
_OTHER_UNITS = re.compile(r"-|°|deg(rees?)?|rad(ians?)?|m/s|[(\[].*[)\]]|")

# Names are matched in lower case, with all but their letters and digits taken out.
_PLACE = (
    "(p|pos|pose|position|coord|coordinate|loc|location|translation|axis|"
    "init|initial|start|home|nom|nominal|target|goal|ref|des|desired|offset|"
    "world|global|mocap|field|stateestimate){0,4}"
)
_WHO = "(agent|drone|robot|node|uav|vehicle|cf|crazyflie)"
_MEANINGS = {
    "x": rf"{_PLACE}(x[0id]?|east|easting){_PLACE}",
    "y": rf"{_PLACE}(y[0id]?|north|northing){_PLACE}",
    "z": rf"{_PLACE}(z[0id]?|up|height|alt|altitude){_PLACE}",
    "t": r"t|times?|timestamp|stamp|elapsed(time)?|timeelapsed|secs?|seconds|zeit",
    "id": rf"{_WHO}|{_WHO}?(id|index|idx|no|nr|num|number)",
    "name": rf"{_WHO}?(name|label)s?",
    "remark": r"(note|comment|remark|description)s?",
    # Known to be none of the above, so that leaving them out cannot change what those mean.
    "extra": (
        r"(yaw|heading|psi|theta|phi|roll|pitch)(deg|rad|angle|rate)?|q[wxyz]|[va][xyz]|"
        r"(vel|velocity|acc|acceleration)[xyz]|speed|(led|colou?r)?(r|g|b|w|red|green|blue|white)|"
        r"rgb|led|colou?r|brightness|uri|address|channel|type|battery|frame|waypoint|wp"
    ),
}
_NUMBERED = re.compile(r"(?P<stem>\D*)(?P<number>\d{1,6})")


class Heading(NamedTuple):
    name: str  # in lower case, without the unit
    unit: str
    meaning: str  # a key of _MEANINGS, or empty

    @property
    def per_si_unit(self) -> float | None:
        """What to divide by. None if the unit does not suit the meaning."""
        if self.unit in ("", "-"):
            return 1.0
        is_length = self.meaning in ("x", "y", "z")
        units = _LENGTHS if is_length else _TIMES if self.meaning == "t" else _LENGTHS | _TIMES
        return next((units[unit] for unit in units if re.fullmatch(unit, self.unit)), None)


def read_heading(cell: str) -> Heading:
    name, unit = cell.lower()[:100], ""
    if stated := _BRACKETED_UNIT.fullmatch(name) or _TRAILING_UNIT.fullmatch(name):
        name, unit = stated["name"], stated["unit"].strip()
    if re.fullmatch(r"unnamed: ?0", name):  # pandas' index, saved a second time
        name = ""
    bare = "id" if name == "#" else re.sub(r"[\s_.:/%-]", "", name)
    meaning = next((key for key, names in _MEANINGS.items() if re.fullmatch(names, bare)), "")
    return Heading(name, unit, meaning)


def are_units(cells: Sequence[str]) -> bool:
    """Whether a row holds nothing but units, as under the header of an instrument's export."""
    return all(re.fullmatch(_UNIT, cell) or _OTHER_UNITS.fullmatch(cell) for cell in cells)


def column_numbers(names: Sequence[str]) -> list[int] | None:
    """The numbers of a header that only counts its columns: `Var1,Var2`, `p_2,p_1` or `0,1`."""
    found = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    numbers = [int(match["number"]) for match in found]
    if len(found) < len(names) or len({match["stem"] for match in found}) != 1:
        return None
    counting = (list(range(first, first + len(names))) for first in (0, 1))
    return numbers if sorted(numbers) in counting else None
