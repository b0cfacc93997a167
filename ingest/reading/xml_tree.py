"""XML from files that nobody has checked."""

import io
from collections.abc import Collection
from typing import Literal
from xml.etree.ElementTree import Element


class RefusedXml(Exception):
    """`detail` is the tag of an unknown root, or the parser's words about damage."""

    def __init__(self, cause: Literal["root", "depth", "entities", "damage"], detail: str = "") -> None:
        super().__init__(cause, detail)
        self.cause, self.detail = cause, detail


def xml_tree(
    content: str | bytes, deepest: int, roots: Collection[str] = (), forbid_dtd: bool = False
) -> Element:
    """The root element, with no namespace in any tag. If `roots` are given, parsing stops at any other."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, iterparse

    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    depth, element = 0, Element("")
    try:
        for step, element in iterparse(file, ("start", "end"), forbid_dtd=forbid_dtd):
            element.tag = element.tag.rpartition("}")[2]
            if roots and not depth and element.tag not in roots:
                raise RefusedXml("root", element.tag)
            depth += 1 if step == "start" else -1
            if depth > deepest:
                raise RefusedXml("depth")
    except DefusedXmlException:
        raise RefusedXml("entities") from None
    except ParseError as error:
        raise RefusedXml("damage", str(error)) from None
    return element
