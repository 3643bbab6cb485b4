"""Time and memory with which `qlims inspect` refuses bad files, start-up included.

Run from the checkout, on Linux or macOS: python -m benchmarks.refusals
"""

import base64
import re
import struct
import subprocess
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from tests.analysis.formats.specimens import written, zipped

LIMIT_S = 2
LIMIT_MB = 500
MEGABYTE = 2**20

# A small process starts the command, since a child inherits its parent's peak memory.
MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call([sys.executable, "-m", "qlims", "inspect", sys.argv[1]])
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(status, usage.ru_utime + usage.ru_stime, time.perf_counter() - started, peak_mb)
"""

Damage = Callable[[bytes], bytes]


def swap(pattern: bytes, new: bytes) -> Damage:
    return lambda content: re.sub(pattern, lambda _: new, content, count=1)


def patch(offset: int, layout: str, value: int) -> Damage:
    return lambda content: content[:offset] + struct.pack(layout, value) + content[offset + 4 :]


def half(content: bytes) -> bytes:
    return content[: len(content) // 2]


def inflating_xml(content: bytes) -> bytes:
    stream = zlib.compressobj(1)
    packed = b"".join(stream.compress(bytes(MEGABYTE)) for _ in range(1024)) + stream.flush()
    return swap(rb"(?<=Complex128\">)[^<]*", base64.b64encode(packed))(content)


def long_jcamp(content: bytes) -> bytes:
    """The most points that a file may have, with the fault at the very end."""
    points = 2**20
    lines = b"0A12345678J1234567j1234567K1234567k1234567J1234567j1234567K1234567k1234567\n"
    table = b"\n" + lines * (points // 8 - 1) + b"0A12345678J1234567j1234567K1234567k1234567"
    page = b"##PAGE= N=1\n##DATA TABLE= (T2++(%s..%s)), PROFILE%s\n"
    head = swap(rb"1, 200,", b"1, %d," % points)(content).partition(b"##PAGE")[0]
    whole = page % (b"R", b"R", table + b"J1j1J1")
    return head + whole + page % (b"I", b"I", table) + b"##END=\n"


def long_columns(_: bytes) -> bytes:
    rows = (b"%.9f,%.9e\n" % (row * 1e-5, row % 97) for row in range(2**20 - 1))
    return b"".join(rows) + b"0,0\n"


def zip_of_zeros(megabytes: int) -> Damage:
    def damage(_: bytes) -> bytes:
        with tempfile.TemporaryFile() as stream:
            with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for number in range(megabytes // 250):
                    archive.writestr(f"{number}/fid", bytes(250 * MEGABYTE))
            stream.seek(0)
            return stream.read()

    return damage


CASES: list[tuple[str, str, str, Damage]] = [
    ("Bruker fid cut off", "bruker", "fid", half),
    ("Bruker fid empty", "bruker", "fid", lambda _: b""),
    ("Bruker fid of 250 MB, too long", "bruker", "fid", lambda _: b"\1" * 250 * MEGABYTE),
    ("acqus ends inside an array", "bruker", "acqus", swap(rb"(?s)(?<=\(0\.\.63\)\n0\.0).*", b"")),
    ("acqus claims 72 GB", "bruker", "acqus", swap(rb"TD= 400", b"TD= 9000000000")),
    ("nuslist of another run", "bruker-nus", "nuslist", half),
    ("Varian header claims 3 TB", "varian", "fid", patch(0, ">i", 2**31 - 1)),
    ("Spinsolve header claims 12 GB", "spinsolve", "data.1d", patch(16, "<i", 2**30)),
    ("JEOL header claims 34 GB", "jeol", "", patch(176, ">I", 2**31)),
    ("JCAMP-DX cut off", "jcamp", "", half),
    ("JCAMP-DX repeat count of 10^12", "jcamp", "", swap(rb"PROFILE\n", b"\n0AS000000000000\n")),
    ("JCAMP-DX of 19 MB, last line short", "jcamp", "", long_jcamp),
    ("nmrML array expands to 1 GB", "nmrml", "", inflating_xml),
    ("text of 28 MB, last row astray", "text", "", long_columns),
    ("a PDF under a data file's name", "jeol", "", lambda _: b"%PDF-1.7\n" + bytes(range(256))),
    ("zip expands to 2.2 GB", "jeol", "", zip_of_zeros(2250)),
    ("zip leads out of its folder", "jeol", "", lambda data: zipped({"../../a.jdf": data})),
    (
        "zip of 60,000 files",
        "jeol",
        "",
        lambda _: zipped(dict.fromkeys(map(str, range(60000)), b"")),
    ),
]


def bad_files() -> Iterator[tuple[str, Path]]:
    for label, form, name, damage in CASES:
        with tempfile.TemporaryDirectory() as folder:
            path = written(form, Path(folder))
            (path / name).write_bytes(damage((path / name).read_bytes()))
            yield label, path


def main() -> int:
    print(f"{'Case':<36}{'CPU s':>6}{'wall s':>8}{'MB':>6}  Message")
    missed = 0
    for label, path in bad_files():
        run = subprocess.run([sys.executable, "-c", MEASURE, path], capture_output=True, text=True)
        status, cpu_s, wall_s, peak_mb = map(float, run.stdout.split()[-4:])
        _, named, cause = run.stderr.strip().partition(f"{path}: ")
        is_met = status == 2 and named and cpu_s < LIMIT_S and peak_mb < LIMIT_MB
        missed += not is_met
        verdict = "" if is_met else "MISSED: "
        print(f"{label:<36}{cpu_s:6.2f}{wall_s:8.2f}{peak_mb:6.0f}  {verdict}{cause[:90]}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
