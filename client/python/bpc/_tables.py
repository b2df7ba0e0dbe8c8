"""Frames and arrays, to and from the API's tables."""
from typing import Any, Iterator, Optional, Sequence

import numpy as np
import pandas as pd

from ._schema import message_class
from .errors import InvalidInputError, warn

# Keeps a message well below gRPC's 4 MiB.
MESSAGE_CELLS = 200_000


def to_frame(data: Any, stem: str = "x", names: Optional[Sequence[str]] = None) -> pd.DataFrame:
    """An array's columns are named x1, x2 and so on, unless there are names for them."""
    if isinstance(data, pd.Series):
        return data.to_frame(stem if data.name is None else str(data.name))
    if isinstance(data, (pd.DataFrame, dict)) or getattr(getattr(data, "dtype", None), "names", None):
        return pd.DataFrame(data).rename(columns=str)
    try:
        array = np.asarray(data, dtype=float)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"{stem} must hold numbers only ({error})") from None
    if array.ndim not in (1, 2):
        raise InvalidInputError(f"{stem} must have one row for each run, but has {array.ndim} dimensions")
    columns = array[:, None] if array.ndim == 1 else array
    if names is not None and len(names) != columns.shape[1]:
        raise InvalidInputError(f"{stem} has {columns.shape[1]} columns, but needs {len(names)}: {', '.join(names)}")
    numbered = ["y"] if stem == "y" and columns.shape[1] == 1 else [f"{stem}{i + 1}" for i in range(columns.shape[1])]
    return pd.DataFrame(columns, columns=names or numbered)


def numeric_part(frame: pd.DataFrame) -> pd.DataFrame:
    numeric = frame.infer_objects().select_dtypes("number", exclude="timedelta")
    left_out = [name for name in frame.columns if name not in numeric.columns]
    warn([f"Left out, because not numeric: {', '.join(left_out)}."] if left_out else [])
    return numeric


def to_messages(frame: pd.DataFrame, cells_per_row: int = 0) -> Iterator[Any]:
    """At least one table; NaN and infinity become missing cells."""
    values = frame.to_numpy(dtype=float, na_value=np.nan)
    step = max(1, MESSAGE_CELLS // max(1, values.shape[1], cells_per_row))
    for first in range(0, max(1, len(values)), step):
        cells = values[first : first + step].ravel()
        is_present = np.isfinite(cells)
        yield message_class("Table")(
            columns=list(frame.columns),
            values=np.where(is_present, cells, 0).tolist(),
            missing=np.flatnonzero(~is_present).tolist(),
        )


def from_message(table: Any) -> pd.DataFrame:
    values = np.array(table.values, dtype=float)
    values[list(table.missing)] = np.nan
    return pd.DataFrame(values.reshape(-1, len(table.columns)), columns=list(table.columns))
