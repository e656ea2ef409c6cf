"""Writes COUNT distinct SIFT descriptors of Debian's wallpapers to stdout, 128 bytes each."""

import sys
from collections.abc import Iterator
from pathlib import Path

import cv2

_FOLDERS = (Path("/usr/share/backgrounds/mate"), Path("/usr/share/wallpapers"))
_WIDEST = 2560


def _descriptors() -> Iterator[bytes]:
    """The images as they are, then smaller and mirrored, which gives other descriptors."""
    files = {path.resolve() for folder in _FOLDERS for path in folder.rglob("*.[jp][pn]g")}
    sift = cv2.SIFT_create(contrastThreshold=0.01)
    for scale, mirrored in ((1, False), (0.85, True), (0.7, False), (0.6, True), (0.5, False)):
        for file in sorted(files):
            image = cv2.imread(str(file), cv2.IMREAD_GRAYSCALE)
            factor = scale * min(1, _WIDEST / max(image.shape))
            image = cv2.resize(image, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
            _, found = sift.detectAndCompute(cv2.flip(image, 1) if mirrored else image, None)
            if found is not None:
                yield from map(bytes, found.astype("uint8"))


def main(count: int) -> None:
    seen: set[bytes] = set()
    for descriptor in _descriptors():
        if descriptor not in seen:
            seen.add(descriptor)
            sys.stdout.buffer.write(descriptor)
            if len(seen) % 10_000 == 0:
                print(f"\r{len(seen)} of {count} descriptors", end="", file=sys.stderr)
            if len(seen) == count:
                return
    sys.exit(f"the wallpapers have only {len(seen)} distinct descriptors")


if __name__ == "__main__":
    main(int(sys.argv[1]))
