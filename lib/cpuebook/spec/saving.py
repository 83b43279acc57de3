"""Writing a spec to a file, from which it loads again as it was."""

import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from .load import as_mapping
from .schema import Spec
from .syntax import block


def save_spec(spec: Spec, path: Path) -> None:
    """Files are named from the spec's own folder, so that they can be moved together. No file is overwritten."""
    text = block(_relative(as_mapping(spec), path.absolute().parent))
    if spec.unsaved:
        warning = f"This spec does not repeat every change that was made by hand. {' '.join(spec.unsaved)}"
        warnings.warn(warning, stacklevel=3)
        text = f"# {' '.join(warning.split())}\n{text}"
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} already exists, and is left as it is. Name another file.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Check its folder.") from None


def _relative(value: Any, folder: Path, nulls: bool = False) -> Any:
    """A null is dropped, except within a series or an alternative, where it unsets a key."""
    if isinstance(value, dict):
        kept = {key: item for key, item in value.items() if nulls or item is not None}
        return {key: _relative(item, folder, nulls or key in ("series", "alternatives")) for key, item in kept.items()}
    if isinstance(value, list):
        return [_relative(item, folder, nulls) for item in value]
    if isinstance(value, float):
        return repr(value).removesuffix(".0")  # with every digit
    if isinstance(value, str) and Path(value).is_absolute() and os.path.isfile(value):  # noqa: PTH113 (text may be long)
        with suppress(ValueError):  # on Windows, another drive has no relative path
            return Path(os.path.relpath(value, folder)).as_posix()
    return value
