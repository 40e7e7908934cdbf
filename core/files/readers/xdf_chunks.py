"""Checking an XDF file's chunks before pyxdf sees them.

pyxdf allocates whatever a chunk claims, drops all of a chunk that a crash cut off, and fills a
sample that is cut in the middle with values of the sample before.
"""

import io
import mmap
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

from ...base.text import tr
from ..limits import require_channel_count

_MAGIC = b"XDF:"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
_STAMP_BYTES = 8
_CLOCK_OFFSET_BYTES = 22


@dataclass(frozen=True)
class _Layout:
    n_channels: int
    value_bytes: int | None
    """None for text."""


def sound_part(path: Path) -> tuple[BinaryIO, bool]:
    """The file without what is damaged or cut off, and whether there was any such."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if content[:4] != _MAGIC:
            raise ValueError(tr("it does not begin as XDF does"))
        layouts: dict[bytes, _Layout] = {}
        kept: list[bytes] = []
        sound_from, place = 0, len(_MAGIC)
        while place < len(content):
            try:
                place = _end_of_chunk(content, place, layouts)
            except (ValueError, LookupError, ElementTree.ParseError):
                boundary = content.find(_BOUNDARY_MARK, place)
                kept.append(content[sound_from:place])
                if boundary < 0:
                    kept.append(_whole_samples(content[place:], layouts))
                place = sound_from = len(content) if boundary < 0 else boundary + 16
        if not kept:
            return path.open("rb"), False
        return io.BytesIO(b"".join([*kept, content[sound_from:]])), True


def _end_of_chunk(content: mmap.mmap, place: int, layouts: dict[bytes, _Layout]) -> int:
    length, start = _count_at(content, place)
    if length < 2 or start + length > len(content):
        raise ValueError("the chunk does not fit the file")
    chunk = content[start : start + length]
    tag, stream = int.from_bytes(chunk[:2], "little"), chunk[2:6]
    if tag == _FILE_HEADER:
        ElementTree.fromstring(chunk[2:])
    elif tag == _STREAM_HEADER:
        info = ElementTree.fromstring(chunk[6:].decode(errors="replace"))
        n_channels, kind = int(info.findtext("channel_count", "")), info.findtext("channel_format")
        require_channel_count(n_channels)
        layouts[stream] = _Layout(
            n_channels, None if kind == "string" else _VALUE_BYTES[kind or ""]
        )
    elif tag == _SAMPLES:
        count, first = _count_at(chunk, 6)
        if _walk(chunk, first, count, layouts[stream]) != (count, length):
            raise ValueError("the samples do not fill their chunk")
    elif tag in (_CLOCK_OFFSET, _FOOTER) and stream not in layouts:
        raise ValueError("the chunk fits no stream")
    elif tag == _CLOCK_OFFSET and length != _CLOCK_OFFSET_BYTES:
        raise ValueError("a clock offset of the wrong length")
    return start + length


def _whole_samples(rest: bytes, layouts: dict[bytes, _Layout]) -> bytes:
    """A chunk of the whole samples at the end of a file, if that is what is there."""
    try:
        length, start = _count_at(rest, 0)
        chunk = rest[start:]
        if length <= len(chunk) or int.from_bytes(chunk[:2], "little") != _SAMPLES:
            return b""
        claimed, first = _count_at(chunk, 6)
        count, end = _walk(chunk, first, claimed, layouts[chunk[2:6]])
    except (ValueError, LookupError):
        return b""
    body = chunk[:6] + struct.pack("<BQ", 8, count) + chunk[first:end]
    return struct.pack("<BQ", 8, len(body)) + body


def _walk(chunk: bytes, place: int, most: int, layout: _Layout) -> tuple[int, int]:
    """How many whole samples follow, and where they end."""
    for count in range(most):
        try:
            if chunk[place] not in (0, _STAMP_BYTES):
                return count, place
            end = place + 1 + chunk[place]
            if layout.value_bytes:
                end += layout.value_bytes * layout.n_channels
            else:
                for _ in range(layout.n_channels):
                    end = sum(_count_at(chunk, end))
        except (ValueError, IndexError):
            return count, place
        if end > len(chunk):
            return count, place
        place = end
    return most, place


def _count_at(content: bytes | mmap.mmap, place: int) -> tuple[int, int]:
    """XDF's number of variable length, and the place after it."""
    end = place + 1 + content[place]
    if content[place] not in (1, 4, 8) or end > len(content):
        raise ValueError("not a count")
    return int.from_bytes(content[place + 1 : end], "little"), end
