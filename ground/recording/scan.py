"""Reads an MCAP file from front to back, so that one without its index or its end opens too."""

from collections.abc import Iterator
from pathlib import Path

from mcap.records import Channel, Chunk, McapRecord, Message, Metadata
from mcap.stream_reader import StreamReader, breakup_chunk
from mcap.writer import MCAP0_MAGIC

from ground.errors import InputError
from ground.recording.layout import METADATA

MAX_RECORD = 1 << 29  # bytes in one MCAP record, packed or unpacked
NOT_OURS = "give the flight.mcap that garkf sim or garkf fly wrote with --out"


class Scan:
    """One pass over a file. `fault` says why it ended before the file's own end, if it did."""

    def __init__(self, path: Path) -> None:
        self.fault = ""
        self._path = path
        self._records = self._read()

    def header(self) -> dict[str, str]:
        """Comes before `messages`."""
        for record in self._records:
            if isinstance(record, Metadata) and record.name == METADATA:
                return record.metadata
            if isinstance(record, Message):
                break
        if self.fault:
            raise InputError(f"{self.fault} before its first tick", file=self._path)
        raise InputError("is an MCAP file from another program", file=self._path, fix=NOT_OURS)

    def messages(self) -> Iterator[tuple[str, bytes]]:
        """(topic, data), in the order written."""
        topics = {}
        for record in self._records:
            if isinstance(record, Channel):
                topics[record.id] = record.topic
            elif isinstance(record, Message):
                yield topics.get(record.channel_id, ""), record.data

    def _read(self) -> Iterator[McapRecord]:
        path = self._path
        try:
            if path.exists() and not path.is_file():  # a pipe could keep us waiting for ever
                raise InputError("is not a file", file=path, fix=NOT_OURS)
            file = path.open("rb")
        except OSError as error:
            fix = NOT_OURS if isinstance(error, FileNotFoundError) else ""
            raise InputError(f"cannot be opened: {error.strerror}", file=path, fix=fix) from None
        with file:
            if (magic := file.read(len(MCAP0_MAGIC))) != MCAP0_MAGIC:
                problem = "is not an MCAP file" if magic else "is empty"
                raise InputError(problem, file=path, fix=NOT_OURS)
            reader = StreamReader(
                file, skip_magic=True, emit_chunks=True, record_size_limit=MAX_RECORD
            )
            try:
                for record in reader.records:
                    if not isinstance(record, Chunk):
                        yield record
                    elif record.uncompressed_size > MAX_RECORD:
                        raise ValueError("the chunk is too large")
                    else:
                        yield from breakup_chunk(record, validate_crc=True)
            except Exception:  # mcap, struct and the decompressors each have their own
                self.fault = "is damaged" if file.read(1) else "is cut short"
