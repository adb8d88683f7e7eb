"""Every lab is driven to the ends of its controls. A live widget would swallow an exception."""

import itertools
import random
import re

import pytest

from tests.workbook import NOTEBOOKS, cells, is_lab, run_labs

WITH_LABS = [path for path in NOTEBOOKS if any(map(is_lab, cells(path, "code")))]
UNREADABLE = re.compile(r"\b(nan|inf)\b|[-−]0(\.0+)?(?![.\d/])(?<!\w[-−]0)", re.IGNORECASE)


@pytest.fixture(scope="module", params=WITH_LABS, ids=lambda path: path.stem)
def chapter(request):
    """Each lab beside its cell."""
    lab_cells = filter(is_lab, cells(request.param, "code"))
    return list(zip(run_labs(request.param), lab_cells, strict=True))


def extreme_states(lab):
    """Each control at each end by itself, then a seeded sample of the ends in combination."""
    ends = {name: control.ends(lab.canvas) for name, control in lab.controls.items()}
    alone = [lab.start | {name: end} for name in ends for end in ends[name]]
    together = [dict(zip(ends, state, strict=True)) for state in itertools.product(*ends.values())]
    together = [state for state in together if state not in alone]
    return alone + random.Random(0).sample(together, min(12, len(together)))


def test_labs_survive_the_ends_of_their_controls(chapter):
    for lab, _ in chapter:
        first, pictures = lab.frame, set()
        assert first.solved, lab.function.__name__
        for state in extreme_states(lab):
            place = f"{lab.function.__name__} at {state}"
            try:
                frame = lab.move(state)
            except Exception as error:
                error.add_note(place)
                raise
            assert frame.text and not UNREADABLE.search(frame.text), f"{place}: {frame.text}"
            pictures.add(hash(frame.picture.tobytes()))
        assert len(pictures) > 1, f"nothing moves in {lab.function.__name__}"
        # This fails if a move leaves traces, or a later cell has taken a name that the lab uses.
        again = lab.move(lab.start)
        assert again.text == first.text, lab.function.__name__
        assert again.picture.tobytes() == first.picture.tobytes(), lab.function.__name__


def test_a_lab_is_stored_as_its_picture_and_its_line(chapter):
    for lab, cell in chapter:
        picture, line = cell.outputs
        assert set(picture.data) == {"image/png", "text/plain"}
        assert lab.function.__doc__, "a lab's docstring describes its picture"
        assert line.data == {"text/plain": lab.move(lab.start).text}
