"""Commands in real processes, forked from one that has already imported everything."""

import io
import multiprocessing
import os
import pwd
import resource
import signal
import sys
import threading
from contextlib import redirect_stderr, redirect_stdout

from indexledger.adapters.store.access import Access
from indexledger.adapters.store.journal import SqlJournal
from indexledger.cli.main import run

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    [
        "indexledger.adapters.store.postgres",
        "indexledger.adapters.store.recorder",
        "indexledger.cli.main",
        "indexledger.ledger",
        "polars",
        "pytest",
        "sqlalchemy.dialects.postgresql",
    ]
)
PATIENCE_SECONDS = 300


class Child:
    def __init__(self, function, *arguments):
        self._answers, sender = CONTEXT.Pipe(duplex=False)
        self.process = CONTEXT.Process(target=_answer, args=(sender, function, arguments))
        self.process.start()
        sender.close()

    def result(self):
        """None if it died."""
        try:
            assert self._answers.poll(PATIENCE_SECONDS), "the process hangs"
            return self._answers.recv()
        except EOFError:
            return None
        finally:
            self.process.join(5)
            self.process.kill()
            self._answers.close()


def _answer(sender, function, arguments):
    sender.send(function(*arguments))


def command(*arguments):
    """The exit code, and standard error on one line."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
        code = run([str(argument) for argument in arguments])
    return code, " ".join(errors.getvalue().split())


def _die():
    os.kill(os.getpid(), signal.SIGKILL)


def stepped(arguments, fatal_step=None):
    """Count the command's Python calls, and die at one. Else give the counts at its landmarks."""
    steps, marks = 0, {}
    landmarks = {SqlJournal.append.__code__: "append", Access._patiently.__code__: "commit"}

    def count(frame, event, _):
        nonlocal steps
        steps += 1
        if steps == fatal_step:
            _die()
        if (mark := landmarks.get(frame.f_code)) and (mark == "append" or "append" in marks):
            marks.setdefault(mark, steps)

    sys.settrace(count)
    code, errors = command(*arguments)
    sys.settrace(None)
    assert code == 0, errors
    return _die() if fatal_step else {**marks, "end": steps}


def killed_committing(arguments, delay_seconds):
    """Die this long after asking the database to commit, or as soon as it has."""
    patiently = Access._patiently

    def timed(self, attempt, committing=False):
        if not committing:
            return patiently(self, attempt)
        threading.Timer(delay_seconds, _die).start()
        patiently(self, attempt, committing)
        return _die()

    sys.setswitchinterval(1e-5)
    Access._patiently = timed
    return command(*arguments)


def with_files_limited(arguments, size_bytes, fatal):
    """The kernel lets no file grow past a size. If `fatal`, it kills the process in that write."""
    sys.dont_write_bytecode = True
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL if fatal else signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, size_bytes))
    return command(*arguments)


def unprivileged(rehearsals, commands):
    """Root may write to anything. The rehearsals import what another user might not reach."""
    for each in rehearsals:
        command(*each)
    if os.geteuid() == 0:
        nobody = pwd.getpwnam("nobody")
        os.setgroups([])
        os.setgid(nobody.pw_gid)
        os.setuid(nobody.pw_uid)
    return [command(*each) for each in commands]
