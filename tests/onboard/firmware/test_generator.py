"""What the generator writes, and what it refuses."""

import importlib.util
import re
import subprocess
import textwrap

import pytest

from onboard import subset
from onboard.firmware import CORE
from onboard.firmware.generator import SubsetError, translate

PREAMBLE = '''\
from onboard.subset import Record, Vector, f32, kernel, sqrt, u32

HALF = f32(0.5)  # of it
DOUBLE = 0.5


class Thing(Record):
    """A thing."""

    flag: bool
    mass: f32  # kg
    place: Vector


@kernel
def probe(thing: Thing, other: Thing, x: f32, n: int, bits: u32) -> f32:
'''


def translated(tmp_path, body):
    path = tmp_path / "sample.py"
    path.write_text(PREAMBLE + textwrap.indent(textwrap.dedent(body).strip(), "    ") + "\n")
    spec = importlib.util.spec_from_file_location("sample", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return translate([subset, module])


def test_names_comments_and_brackets_carry_over(tmp_path):
    body = '''
        """Probes."""
        place = thing.place
        # The order matters.
        place[n] = x - (HALF - other.mass) * (x / (x * x))  # m

        if not x > HALF and (n < 2 or other.flag):
            return -sqrt(x)
        return x if (n & 1) == 0 else f32(n)
    '''
    files = translated(tmp_path, body)
    text = files["structs.h"] + files["sample.h"]
    for line in (
        "#define GARKF_HALF 0.5f  // of it",
        "// A thing.\ntypedef struct {",
        "    float mass;  // kg",
        "// Probes.\nstatic inline float garkf_probe(GarkfThing *thing, const GarkfThing *other,",
        "    float *place = thing->place;\n    // The order matters.\n",
        "place[n] = x - (GARKF_HALF - other->mass) * (x / (x * x));  // m\n\n",
        "if (!(x > GARKF_HALF) && (n < 2 || other->flag)) {\n        return -sqrtf(x);",
        "return (n & 1) == 0 ? x : (float)n;",
    ):
        assert line in text


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("x = x * 0.5", r"0.5 is a double; write f32\(0.5\)"),
        ("x = x * DOUBLE", "DOUBLE is no constant of the subset"),
        ("x = n * x", "mixes int with f32"),
        ("x += 1", "mixes f32 with int"),
        ("x = n", "is int, where f32 is needed"),
        ("n = n // 2", "no such operator on int"),
        ("n = n / 2", "no such operator on int"),
        ("x = x % x", "no such operator on f32"),
        ("bits = bits + bits", "outside u32"),
        ("bits += bits", "would become"),
        ("thing.flag = bits < n", "mixes u32 with int"),
        ("thing.flag = HALF < x < HALF", "outside the subset"),
        ("x = thing.place[-1]", "index -1 is outside"),
        ("x = thing.place[3]", "index 3 is outside"),
        ("x = thing.weight", "no field weight"),
        ("thing.place = other.place", "element by element"),
        ("x = probe(thing, other, x, n, bits)", "nor a kernel defined above"),
        ("x = max(x, n)", r"max\(f32, int\)"),
        ("y = [x, x]", "outside the subset"),
        ("short = x", "cannot be a name in C"),
        ("while n > 0: n -= 1", "outside the subset"),
        ("if n: n = 0", "where bool is needed"),
        ("for i in range(n): n -= 1", "may not change its counter or bound"),
        ("for i in range(0, 9, 2): n += i", "outside the subset"),
        ("x = dot(thing.place, other.place, 2)", "dot is not defined; import it"),
        ("x = thing.place + other.place", "element by element"),
        ("x = thing.mas", "did you mean mass"),
        ("print(x)", "uncompiled"),
        ("x, n = x, n", "outside the subset"),
        ("if n > 0: y = x\nx = y", "not assigned in this block"),
    ],
)
def test_what_is_outside_the_subset_is_refused_with_its_line(tmp_path, body, complaint):
    line = PREAMBLE.count("\n") + body.count("\n") + 1
    with pytest.raises(SubsetError, match=rf"sample\.py:{line}: .*{complaint}") as raised:
        translated(tmp_path, f"{body}\nreturn x")
    assert re.search("; ", str(raised.value)), "it gives no fix"


def test_a_kernel_with_a_result_must_always_return_it(tmp_path):
    with pytest.raises(SubsetError, match="may end without a value"):
        translated(tmp_path, "if n > 0:\n    return x")


def test_only_a_true_dimension_is_unrolled_as_one(tmp_path):
    body = "dim = {}\nfor axis in range(dim):\n    x += x\nreturn x"
    assert "GARKF_EACH_AXIS" in translated(tmp_path, body.format("3 if n > 0 else 2"))["sample.h"]
    assert "axis < dim" in translated(tmp_path, body.format("n"))["sample.h"]


def test_a_struct_laid_out_unlike_numpy_does_not_compile(host, tmp_path):
    (tmp_path / "generated").mkdir()
    (tmp_path / "prelude.h").write_bytes((CORE / "prelude.h").read_bytes())
    for name, text in (translated(tmp_path, "return x") | {"image.h": ""}).items():
        (tmp_path / "generated" / name).write_text(text, encoding="utf-8")
    check = [host, "-fsyntax-only", "-xc", tmp_path / "generated" / "kernels.h"]
    assert subprocess.run(check, timeout=60).returncode == 0
    packed = subprocess.run([*check, "-fpack-struct"], capture_output=True, timeout=60)
    assert b"GarkfThingLayout" in packed.stderr
