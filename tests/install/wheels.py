"""`make wheels`: whether the systems in docs/deploy.md can install with no compiler.

It asks the package index, so it is not one of the tests.
"""

import os
import subprocess
import sys
from pathlib import Path

PYPROJECT = Path(__file__).parents[2] / "pyproject.toml"
EVERY = ("3.11", "3.12", "3.13", "3.14")
# uv's name for the platform, the version of macOS, and the Pythons.
SYSTEMS = {
    "Linux": ("x86_64-manylinux_2_28", "", EVERY),
    "Windows, x64": ("x86_64-pc-windows-msvc", "", EVERY),
    "macOS 14, Apple silicon": ("aarch64-apple-darwin", "14.0", EVERY),
    "macOS 12, Apple silicon": ("aarch64-apple-darwin", "12.0", EVERY[:2]),
    "macOS 12, Intel": ("x86_64-apple-darwin", "12.0", EVERY[:3]),
}


def resolved(platform, macos, python, binary):
    """The versions that uv chooses when `binary` must come as wheels. Empty if it finds none."""
    command = [Path(sys.executable).with_name("uv"), "pip", "compile", PYPROJECT, "--extra", "omx"]
    command += ["--python-platform", platform, "--python-version", python, "--only-binary", binary]
    command += ["--quiet", "--no-header", "--no-annotate"]
    variables = os.environ | ({"MACOSX_DEPLOYMENT_TARGET": macos} if macos else {})
    return set(subprocess.run(command, env=variables, stdout=subprocess.PIPE).stdout.split())


def main():
    failed = False
    for system, (platform, macos, pythons) in SYSTEMS.items():
        for python in pythons:
            wheels = resolved(platform, macos, python, ":all:")
            # The manual's command holds only pyproj to wheels, and must come to the same.
            built = wheels and resolved(platform, macos, python, "pyproj") - wheels
            problem = f"would build {b', '.join(sorted(built)).decode()}" if built else ""
            problem = problem if wheels else "cannot be resolved"
            print(f"{system}, Python {python}: {problem or 'wheels for everything'}", flush=True)
            failed |= bool(problem)
    sys.exit(failed)


if __name__ == "__main__":
    main()
