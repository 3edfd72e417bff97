"""Check that pvopt installs on Windows and on Macs with no compiler: python scripts/check_wheels.py [3.12]

`pip download --platform` falls back to an older release that has a wheel, but a user's `pip install` takes
the newest release and compiles it. So each platform's wheels are compared with what pip would pick.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import parse_wheel_filename

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"
# The wheels' platform tag, and the `sys_platform` and `platform_machine` that version markers see there.
PLATFORMS = {
    "Windows": ("win_amd64", "win32", "AMD64"),
    "Mac with Apple silicon": ("macosx_14_0_arm64", "darwin", "arm64"),
    "Mac with Intel": ("macosx_14_0_x86_64", "darwin", "x86_64"),
}
LINUX = ["manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(17, 40))]


def requirements(sys_platform: str, machine: str) -> list[str]:
    """pip judges markers by the computer that it runs on, so they are applied here."""
    there = {"sys_platform": sys_platform, "platform_machine": machine}
    listed = map(Requirement, tomllib.loads(PYPROJECT.read_text("utf-8"))["project"]["dependencies"])
    return [
        f"{each.name}{each.specifier}" for each in listed if not each.marker or each.marker.evaluate(there)
    ]


def pip(*arguments: str) -> str:
    done = subprocess.run([sys.executable, "-m", "pip", "-q", *arguments], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def wheel_versions(wanted: list[str], tags: list[str], python: str) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        target = [*(f"--platform={tag}" for tag in tags), f"--python-version={python}"]
        pip("download", "--only-binary=:all:", *target, "-d", folder, *wanted)
        return dict(parse_wheel_filename(path.name)[:2] for path in Path(folder).iterdir())


def held_back(wanted: list[str], tag: str, python: str) -> list[str]:
    """The packages whose newest allowed release has no wheel for this platform, although it has for Linux."""
    found, newest = (wheel_versions(wanted, each, python) for each in ([tag], LINUX))
    return [
        f"{name} {newest[name]}" for name, version in found.items() if version != newest.get(name, version)
    ]


def main(python: str = "3.12") -> None:
    faults = {name: held_back(requirements(*marks), tag, python) for name, (tag, *marks) in PLATFORMS.items()}
    for name, packages in faults.items():
        print(
            f"{name}, Python {python}:",
            f"no wheel of {', '.join(packages)}" if packages else "all have wheels",
        )
    sys.exit(any(faults.values()))


if __name__ == "__main__":
    main(*sys.argv[1:])
