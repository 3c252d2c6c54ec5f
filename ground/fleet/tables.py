"""A drone's tables of log variables and of parameters: from the cache, or else from the drone."""

import contextlib
import json
import struct
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sim_backend.virtual.crtp import Port

# An answer takes four exchanges, so one request at a time would waste three of them. The
# firmware queues 16 packets for each port.
IN_FLIGHT = 8  # requests
_ENTRY, _SUMMARY = 2, 3  # commands


class TableId(NamedTuple):
    port: Port
    size: int
    checksum: int


class TableCache:
    """Tables as cflib's `Toc`, in memory and, if there is a `folder`, between runs."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._tables: dict[TableId, Any] = {}

    def get(self, table: TableId) -> Any | None:
        if table not in self._tables and (path := self._path(table)):
            # A damaged file only costs a download.
            with contextlib.suppress(OSError, ValueError, TypeError, LookupError):
                entries = [bytes.fromhex(entry) for entry in json.loads(path.read_bytes())]
                if len(entries) == table.size and all(entries):
                    self._tables[table] = _parse(table.port, entries)
        return self._tables.get(table)

    def put(self, table: TableId, entries: Sequence[bytes]) -> Any:
        self._tables[table] = _parse(table.port, entries)
        if path := self._path(table):
            with contextlib.suppress(OSError):
                path.parent.mkdir(exist_ok=True)
                # Another link or process may read it, so it appears whole or not at all.
                with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
                    whole = Path(scratch) / path.name
                    whole.write_text(json.dumps([entry.hex() for entry in entries]), "ascii")
                    whole.replace(path)
        return self._tables[table]

    def _path(self, table: TableId) -> Path | None:
        name = f"{table.port.name.lower()}-{table.checksum:08x}.json"
        return self._folder / name if self._folder else None


class TableReader:
    """Asks at once. Give it each answer, until `contents` is there."""

    def __init__(self, port: Port, cache: TableCache, ask: Callable[[bytes], None]) -> None:
        self.port = port
        self.contents: Any | None = None
        self._cache, self._ask = cache, ask
        self._table: TableId | None = None
        self._entries: list[bytes] = []
        ask(bytes([_SUMMARY]))

    @property
    def progress(self) -> str:
        if self._table is None or self.contents:
            return ""
        return f"{self.port.name.lower()} table, {len(self._entries)} of {self._table.size}"

    def take(self, answer: bytes) -> bool:
        """Returns False for an answer that was meant for an earlier client."""
        if self._table is None and answer[0] == _SUMMARY:
            self._table = TableId(self.port, *struct.unpack_from("<HI", answer, 1))
            self.contents = self._cache.get(self._table)
            wanted = range(0 if self.contents else IN_FLIGHT)
        elif self._table and answer[:3] == _request(len(self._entries)):
            wanted = range(len(self._entries) + IN_FLIGHT, len(self._entries) + IN_FLIGHT + 1)
            self._entries.append(answer[3:])
        else:
            return False
        for index in wanted:
            if index < self._table.size:
                self._ask(_request(index))
        if not self.contents and len(self._entries) == self._table.size:
            self.contents = self._cache.put(self._table, self._entries)
        return True


def _request(index: int) -> bytes:
    return struct.pack("<BH", _ENTRY, index)


def _parse(port: Port, entries: Sequence[bytes]) -> Any:
    from cflib.crazyflie.log import LogTocElement
    from cflib.crazyflie.param import ParamTocElement
    from cflib.crazyflie.toc import Toc

    contents, element = Toc(), LogTocElement if port is Port.LOG else ParamTocElement
    for index, entry in enumerate(entries):
        contents.add_element(element(index, bytearray(entry)))
    return contents
