"""Reading options saved as TOML, so that a vendor's layout is described once."""

import json
import os
import tomllib
from dataclasses import fields, replace
from pathlib import Path

from indexledger.adapters.paths import using
from indexledger.adapters.readers.inputs import name_of
from indexledger.adapters.readers.options import ReadOptions, faults_in
from indexledger.adapters.readers.report import shown
from indexledger.adapters.readers.texts import read_text
from indexledger.domain.errors import Fault, Refusal, suggestion

_KEYS = [field.name for field in fields(ReadOptions)]
_FORMS = {"columns": 'a table of lines such as close = "Last"', "ignore_columns": "a list of texts"}


def with_mapping(options: ReadOptions, path: str | os.PathLike[str]) -> ReadOptions:
    name = name_of(Path(path))
    try:
        saved = tomllib.loads(read_text(path)[0])
    except ValueError as error:
        raise Refusal(Fault(f"This is not valid TOML: {error}", "Mend that line", name)) from None
    faults = [fault for item in saved.items() if (fault := _fault(*item))]
    if faults := faults or list(faults_in(ReadOptions(**saved))):
        raise Refusal(*(replace(fault, file=name) for fault in faults))
    merged = saved | {key: value for key in _KEYS if (value := getattr(options, key))}
    merged["columns"] = saved.get("columns", {}) | dict(options.columns)
    merged["ignore_columns"] = (*saved.get("ignore_columns", ()), *options.ignore_columns)
    return replace(options, **merged)


def _fault(key: str, value: object) -> Fault | None:
    if key not in _KEYS:
        return Fault(f"{shown(key)} is not a key of a mapping", suggestion(key, _KEYS))
    texts = [value]
    if key == "columns":
        texts = list(value.values()) if isinstance(value, dict) else [None]
    elif key == "ignore_columns":
        texts = value if isinstance(value, list) else [None]
    if all(isinstance(text, str) for text in texts):
        return None
    return Fault(f"`{key}` has the wrong form", f"Give {_FORMS.get(key, 'text in quotes')}")


def save_mapping(options: ReadOptions, path: str | os.PathLike[str]) -> None:
    if faults := list(faults_in(options)):
        raise Refusal(*faults)
    path = Path(path)
    if path.suffix.lower() != ".toml":  # so that a slip cannot overwrite a file of prices
        raise Refusal(Fault("A mapping is a TOML file", "End its name in .toml", name_of(path)))
    keys = [key for key in _KEYS if key not in ("symbol", "columns") and getattr(options, key)]
    lines = [f"{key} = {_toml(getattr(options, key))}" for key in keys]
    lines += ["", "[columns]", *(f"{k} = {_toml(v)}" for k, v in options.columns.items())]
    with using(path):
        path.write_text("\n".join(lines).lstrip() + "\n", encoding="utf-8")


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)  # strings and lists are the same in both
