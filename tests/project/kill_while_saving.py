"""Kills a saving process many times, and checks what it leaves: FOLDER TIMES.

It is a program of its own because a fork is quick, but not safe in a process that has run Qt.
"""

import itertools
import multiprocessing
import random
import sys
import time
from pathlib import Path

import numpy as np

from blgui.analysis.request.request import Request
from blgui.data.table import Column, Kind, Table
from blgui.project.project_file import load_project, save_project
from blgui.project.recovery import Autosave, abandoned


def revision(number):
    columns = [Column(name, Kind.NUMBER, np.arange(5000.0) + number) for name in "abc"]
    return Request(Table.of(columns), seed=number)


def save_for_ever(folder, pipe):
    autosave = Autosave(folder / "recovery")
    for number in itertools.count():
        save_project(folder / "work.blproj", revision(number), compress=False)
        autosave.save(revision(number))
        pipe.send(number)


def check(project, last_finished):
    number = project.request.seed
    assert number in (last_finished, last_finished + 1)
    for column in project.request.table.columns:
        assert (column.values == np.arange(5000.0) + number).all()


def main(folder, times):
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    rng, in_the_middle = random.Random(1), 0
    for _ in range(times):
        received, sent = context.Pipe(duplex=False)
        process = context.Process(target=save_for_ever, args=(folder, sent), daemon=True)
        process.start()
        assert received.poll(120)
        assert not abandoned(folder / "recovery")
        time.sleep(rng.uniform(0, 0.01))
        process.kill()
        process.join()
        while received.poll():
            last_finished = received.recv()

        check(load_project(folder / "work.blproj"), last_finished)
        (recovered,) = abandoned(folder / "recovery")
        check(recovered.load(), last_finished)
        for scratch in folder.rglob("*.part"):
            in_the_middle += 1
            scratch.unlink()
        recovered.discard()
    print(in_the_middle)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
