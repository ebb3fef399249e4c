"""Checks what a file or an editor gives against the types of a dataclass's fields."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple, get_type_hints

import msgspec

from kcslice.errors import KcsliceError

_Text = Annotated[str, msgspec.Meta(pattern=r"\A[^\x00]*\Z")]


class _Shape(NamedTuple):
    accepted: Any
    words: str
    tidy: Callable[[Any], object] = lambda value: value


def _as_tuple(value: str | list[str]) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, value.split(",")))) if isinstance(value, str) else tuple(value)


_SHAPES: dict[object, _Shape] = {
    str: _Shape(_Text, "a quoted text"),
    str | None: _Shape(_Text, "a quoted text"),
    bool: _Shape(bool, "true or false"),
    float | None: _Shape(Annotated[float, msgspec.Meta(ge=0)], "a number of seconds"),
    tuple[str, ...]: _Shape(_Text | list[_Text], "a list of quoted texts", _as_tuple),
    Mapping[str, str]: _Shape(
        dict[str, _Text | int], "a table of texts", lambda table: {name: str(value) for name, value in table.items()}
    ),
}


def field_types(owner: type) -> dict[str, object]:
    """Return the types of the fields that hold plain values."""
    return {name: kind for name, kind in get_type_hints(owner).items() if kind in _SHAPES}


def validated(value: object, kind: object, called: str) -> Any:
    """The value for a field of this type. `called` is how an error names it."""
    shape = _SHAPES[kind]
    try:
        return shape.tidy(msgspec.convert(value, shape.accepted))
    except (msgspec.ValidationError, UnicodeError):
        raise KcsliceError(f"{called} must be {shape.words}") from None
