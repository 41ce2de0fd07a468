"""Turns fixtures into a fuzz target's first inputs: seeds.py TARGET FOLDER"""

import contextlib
import hashlib
import struct
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"


def fixtures(pattern: str) -> list[bytes]:
    paths = sorted(FIXTURES.glob(pattern))
    if not paths:
        sys.exit(f"no fixture matches {pattern}")
    return [path.read_bytes() for path in paths]


def without(prefix: bytes, pattern: str) -> list[bytes]:
    """For a target that puts the prefix back, so that no mutation can lose it."""
    return [content.removeprefix(prefix) for content in fixtures(pattern)]


def blobs() -> Iterator[bytes]:
    for layout in ["current", "legends", "lesta"]:
        for volume in fixtures(f"archives/{layout}/res_packages/*.pkg"):
            for choice in range(4):
                yield bytes([choice]) + volume


def damage_plans() -> Iterator[bytes]:
    """For each archive: no damage, a cut, and one flipped bit here and there."""
    for choice in range(2):
        intact = struct.pack("<BH", choice, 0)
        yield intact
        yield struct.pack("<BH", choice, 40)
        for place in range(0, 2000, 100):
            yield intact + struct.pack("<HB", place, 1)


def pickles() -> Iterator[bytes]:
    for backwards in without(b"%bin", "params/protocol*.data"):
        yield zlib.decompress(backwards[::-1])


def texts() -> Iterator[bytes]:
    yield from fixtures("demo/game_info.xml")
    yield from fixtures("releases/*/listing.jsonl")


def inflated(volume: bytes) -> Iterator[bytes]:
    """Whatever inflates from any offset, which spares reading the index."""
    for offset in range(len(volume)):
        with contextlib.suppress(zlib.error):
            yield zlib.decompress(volume[offset:], wbits=-zlib.MAX_WBITS)


def databases() -> Iterator[bytes]:
    for install in ["current", "ports"]:
        [volume] = fixtures(f"ships/{install}/res_packages/*.pkg")
        yield next(file for file in inflated(volume) if file.startswith(b"BDWB"))


def camouflages() -> Iterator[bytes]:
    [volume] = fixtures("demo/res_packages/vehicles_0001.pkg")
    yield next(file for file in inflated(volume) if b"<Camouflages>" in file)


def prototypes() -> Iterator[bytes]:
    for extension in ["model", "visual", "mfm", "skel_ext"]:
        yield from fixtures(f"ships/mod/**/*.{extension}")


SEEDS: dict[str, Callable[[], Iterable[bytes]]] = {
    "assets": databases,
    "bank": lambda: fixtures("sound/*.bnk"),
    "blob": blobs,
    "camouflages": camouflages,
    "encrypted_vpk": damage_plans,
    "index": lambda: fixtures("archives/**/*.idx"),
    "marshal": lambda: without(b"%bin{", "params/UIParams.data"),
    "model": lambda: fixtures("models/*.geometry"),
    "pickle": pickles,
    "prototype_xml": prototypes,
    "text": texts,
    "texture": lambda: without(b"DDS ", "textures/*.dds"),
    "translations": lambda: fixtures("**/*.mo"),
    "vpk": lambda: fixtures("archives/*.vpk"),
    "wem": lambda: without(b"RIF", "sound/*.wem"),
}


def main() -> None:
    target = sys.argv[1]
    folder = Path(sys.argv[2])

    folder.mkdir(parents=True, exist_ok=True)
    for seed in SEEDS[target]():
        # libFuzzer names its own finds like this, so no input is kept twice.
        name = hashlib.sha1(seed).hexdigest()
        (folder / name).write_bytes(seed)


if __name__ == "__main__":
    main()
