"""Text, XML and dates in the headers of binary formats."""

from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from .contents import Unreadable
from .xml_tree import RefusedXml, xml_tree

_DEEPEST = 50


class DamagedXml(Unreadable):
    """XML that is not well formed."""


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file, or nothing if it cannot be opened: reading it will then say why."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError:
        return b""


def as_text(content: bytes) -> str:
    """Text in Unicode or else in Windows's Western encoding, with plain line ends."""
    try:
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def field_text(field: bytes) -> str:
    """The text in a field of fixed width."""
    return as_text(field.partition(b"\0")[0]).strip()


def settings(text: str) -> dict[str, str]:
    """The `name = value` lines. Names are in lower case and have no underscores."""
    pairs = (line.partition("=") for line in text.split("\n"))
    return {name.strip().lower().replace("_", ""): value.strip() for name, sign, value in pairs if sign}


def number(stated: dict[str, str], name: str, positive: bool = True) -> float:
    """A setting that must be there."""
    written = stated.get(name.lower().replace("_", ""), "")
    try:
        value = float(written.replace(",", "."))
    except ValueError:
        value = float("nan")
    if not 0 < (value if positive else abs(value)) < float("inf"):
        raise Unreadable(f"has no valid {name} in its header. Copy or export it again.")
    return value


def moment(text: str, *layouts: str) -> datetime | None:
    """A date in ISO form or in one of these layouts, without its time zone."""
    for layout in (*layouts, None):
        try:
            parsed = datetime.strptime(text, layout) if layout else datetime.fromisoformat(text)
        except ValueError:
            continue
        return parsed.replace(tzinfo=None)
    return None


def date_of(*fields: int) -> datetime | None:
    """The date of a year, month, day, hour, minute, second and millisecond; None if they were blanked."""
    try:
        year, month, day, hour, minute, second, millisecond = map(int, fields)
        return datetime(year, month, day, hour, minute, second, 1000 * millisecond)
    except (ValueError, OverflowError):
        return None


def parse_xml(content: bytes, part: str) -> Element:
    """The root element, with no namespace in any tag. Entities and deep nesting are refused."""
    try:
        return xml_tree(content, _DEEPEST)
    except RefusedXml as refused:
        if refused.cause == "depth":
            raise Unreadable(f"has XML nested over {_DEEPEST} deep in {part}. Export it again.") from None
        if refused.cause == "entities":
            raise Unreadable(f"has XML entities in {part}, which are not read. Export it again.") from None
        raise DamagedXml(f"has damaged XML in {part} ({refused.detail}). Copy or export it again.") from None


def text_at(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
