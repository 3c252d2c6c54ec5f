"""The package as users install it: from a wheel or a git URL, and run far from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("onboard", "protocol", "sim_backend", "ground")
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done


def contents(folder):
    files = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    kept = (path for path in files if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in kept}


def committed_copy(folder, git):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / package, ignore=lambda *_: ["__pycache__"])
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for arguments in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Copy"]):
        run(git, *arguments, cwd=folder)
    return folder


def install(source, target):
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--no-compile", "-t", target, source)
    for path in target.rglob("*.py"):
        os.utime(path, (1e9, 1e9))  # Numba's cache goes by this time, so two installs can share it
    return target


def simulate_hexagon(target, folder, *flags):
    """-S leaves out the checkout's editable install; only its dependencies are borrowed."""
    paths = [str(target), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment["PYTHONPATH"] = os.pathsep.join(paths)
    command = (sys.executable, "-S", target / "bin" / "garkf", "sim", "hexagon", "--json", *flags)
    done = run(*command, cwd=folder, env=environment)
    return json.loads(done.stdout), done.stderr


def test_a_wheel_and_a_git_url_install_everything_and_compile_once(tmp_path, tool):
    source = committed_copy(tmp_path / "source", tool("git"))
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", source)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    from_wheel = install(wheel, tmp_path / "from_wheel")
    from_git = install(f"git+{source.as_uri()}", tmp_path / "from_git")
    expected = contents(source)
    shutil.rmtree(source)
    for installed in (from_wheel, from_git):
        assert contents(installed).keys() == expected.keys()
        assert contents(installed) == expected

    first, progress = simulate_hexagon(from_wheel, tmp_path, "--out", "out")
    assert progress.count("Compiling") == 1
    assert first["mean_error"] < 0.02
    assert (tmp_path / "out" / "report.html").stat().st_size > 10_000

    for cache in (*from_wheel.rglob("*.nb[ic]"), *from_wheel.rglob("compiled-*")):
        copy = from_git / cache.relative_to(from_wheel)
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(cache, copy)
    second, progress = simulate_hexagon(from_git, tmp_path)
    assert "Compiling" not in progress
    assert second["mean_error"] == first["mean_error"]
