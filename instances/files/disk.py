"""The one place that reads users' bytes, and the one that writes them."""

import codecs
import os
import shutil
import tomllib
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..vocabulary.errors import InputError
from ..vocabulary.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

IN_USE = "cannot be written: it is open in another program, such as Excel; close it there"
_KEPT = "old-tables.coilyard"
_PIECE_BYTES = 2**20

# UTF-32 comes first: its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: PathLike, most_bytes: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's content, unless it is larger than `most_bytes`."""
    content = bytearray()
    try:
        with Path(path).open("rb") as file:
            # In pieces, since one read would reserve memory for the whole limit.
            while len(content) <= most_bytes and (piece := file.read(_PIECE_BYTES)):
                content += piece
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror or error}") from None
    check_file_size(path, len(content), most_bytes)
    return bytes(content)


def check_file_size(path: PathLike, size_bytes: int, most_bytes: int) -> None:
    if size_bytes > most_bytes:
        raise InputError(path, f"is larger than the limit of {most_bytes // 10**6} MB")


def encoding_of(content: bytes) -> str:
    """The Unicode encoding that the first bytes show."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return encoding


def read_text(path: PathLike, *, or_windows_1252: bool = False, most_bytes: int = MAX_FILE_BYTES) -> str:
    encoding = encoding_of(content := read_bytes(path, most_bytes))
    try:
        try:
            return content.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            if encoding != "utf-8" or not or_windows_1252:
                raise
            return content.decode("cp1252")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            path, f"line {line} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None


def read_toml(path: PathLike) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not valid TOML: {error}") from None


def check_writable(path: PathLike) -> None:
    """Fails now where writing would fail later, so that no long solve is lost."""
    with _draft_for(path) as draft:
        draft.touch()
        if Path(path).exists():
            try:
                Path(path).open("r+b").close()
            except PermissionError:  # So Windows answers while Excel has the file.
                raise InputError(path, IN_USE) from None


def write_whole(path: PathLike, content: bytes) -> None:
    """Writes a file beside its target, and swaps it in once it is complete."""
    with _draft_for(path) as draft:
        _fill(draft, content, like=Path(path))
        draft.replace(Path(path).resolve())


def write_together(folder: Path, contents: Mapping[Path, bytes | None]) -> None:
    """Replaces all these files of a folder, or none. If it is killed halfway, `check_whole` will tell.

    None removes a file.
    """
    make_folder(folder)
    for path in contents:
        check_writable(path)
    kept, cut_off = folder / _KEPT, (folder / _KEPT).exists()
    with _draft_for(folder / "tables.draft") as draft:
        if not cut_off:
            _keep_copies([path for path in contents if path.exists()], draft)
            draft.rename(kept)
        written = []
        try:
            for path, content in contents.items():
                written.append(path)
                if content is None:
                    path.unlink()
                else:
                    write_whole(path, content)
        except BaseException:
            if not cut_off:
                _restore(written, kept)
                kept.rename(draft)
            raise
        kept.rename(draft)


def check_whole(folder: Path) -> None:
    if (folder / _KEPT).exists():
        raise InputError(
            folder,
            "was cut off while its tables were replaced, and may mix old and new ones. Write it again, "
            f"or move the old ones back from its folder {_KEPT} and delete that",
        )


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(path, f"cannot be made a folder: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    write_whole(path, text.encode())


def _fill(draft: Path, content: bytes, *, like: Path) -> None:
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if like.exists():
        shutil.copymode(like, draft)


def _keep_copies(paths: list[Path], folder: Path) -> None:
    folder.mkdir()
    for path in paths:
        _fill(folder / path.name, path.read_bytes(), like=path)


def _restore(paths: list[Path], kept: Path) -> None:
    for path in paths:
        if not (old := kept / path.name).exists():
            path.unlink(missing_ok=True)
        elif not path.exists() or old.read_bytes() != path.read_bytes():
            shutil.copyfile(old, path)


@contextmanager
def _draft_for(path: PathLike) -> Iterator[Path]:
    with as_unwritable(path):
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise InputError(path, "cannot be written: it is a folder or a device")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(path, "cannot be written: it is read-only")
        draft = target.with_name(f".{uuid.uuid4().hex}.draft")
        try:
            yield draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            draft.unlink(missing_ok=True)


@contextmanager
def as_unwritable(path: PathLike) -> Iterator[None]:
    """Blames a file for what fails on the way to it, such as a library's temporary file on a full disk."""
    try:
        yield
    except OSError as error:
        raise InputError(path, f"cannot be written: {error.strerror or error}") from None
