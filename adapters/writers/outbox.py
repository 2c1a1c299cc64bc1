"""An index's folder of deliveries. A day's folder appears whole, and nothing is overwritten.

FOLDER/INDEX/DATE holds the issue in force. Earlier ones are in FOLDER/INDEX/superseded/DATE.N.
"""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import quote

MANIFEST = "manifest.json"
MANIFEST_VERSION = 1
SUPERSEDED = "superseded"


class Outbox:
    def __init__(self, folder: Path, index: str) -> None:
        # An index's code is the user's text, and must not name another folder.
        self._name = re.sub(r"^\.|\.$", "%2E", quote(index, safe=""))
        self._home = folder / self._name

    def path(self, day: date) -> Path:
        return self._home / day.isoformat()

    def stem(self, day: date) -> str:
        return f"{self._name}_{day}"

    def days(self) -> list[date]:
        found = []
        for path in self._home.glob("????-??-??"):
            with suppress(ValueError):
                found.append(date.fromisoformat(path.name))
        return sorted(found)

    def manifest(self, day: date) -> dict[str, Any]:
        """Empty if there is none, or if it is damaged."""
        with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            found = json.loads((self.path(day) / MANIFEST).read_bytes())
            if all(type(found[key]) is int for key in ("issue", "entry")) and [*found["formats"]]:
                return dict(found)
        return {}

    def holds(self, day: date, files: Mapping[str, bytes]) -> bool:
        """Whether the day's issue has just these files, and they are intact."""
        paths = {name: self.path(day) / name for name in files}
        return self.manifest(day).get("files") == _listing(files) and all(
            path.is_file() and path.read_bytes() == files[name] for name, path in paths.items()
        )

    def put(self, day: date, files: Mapping[str, bytes], about: Mapping[str, object]) -> int:
        """Write a new issue beside the old, then swap them. Gives the new one's number."""
        issue = self._last_superseded(day) + self.path(day).exists() + 1
        manifest = {"version": MANIFEST_VERSION, **about, "issue": issue, "files": _listing(files)}
        staged = self._home / f".{day}.{uuid.uuid4().hex}"
        staged.mkdir(parents=True)
        try:
            text = json.dumps(manifest, indent=2) + "\n"
            for name, content in {**files, MANIFEST: text.encode()}.items():
                with (staged / name).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            self.withdraw(day)
            staged.rename(self.path(day))
        finally:
            shutil.rmtree(staged, ignore_errors=True)
        return issue

    def withdraw(self, day: date) -> Path:
        """Set the day's issue aside, if it has one. Gives where it went."""
        kept = self._home / SUPERSEDED / f"{day}.{self._last_superseded(day) + 1}"
        if self.path(day).exists():
            kept.parent.mkdir(exist_ok=True)
            self.path(day).rename(kept)
        return kept

    def _last_superseded(self, day: date) -> int:
        numbers = (path.suffix[1:] for path in (self._home / SUPERSEDED).glob(f"{day}.*"))
        return max((int(number) for number in numbers if number.isdecimal()), default=0)


def _listing(files: Mapping[str, bytes]) -> list[dict[str, object]]:
    return [
        {"name": name, "bytes": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        for name, content in sorted(files.items())
    ]
