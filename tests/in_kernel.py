"""What a reader does after Run All. These run in the notebook's own kernel, on its names."""

import contextlib
import gc
import io
import os
import re
import warnings

from msbs_core.widgets import Panel

from .driving import assert_sound, ends, shown
from .wrong_answers import SLIPS


def said(names, *sources):
    with contextlib.redirect_stdout(io.StringIO()) as output, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A wrong answer may overflow.
        for source in sources:
            exec(source, names)
    return output.getvalue()


def try_exercise(names, exercise, check, answer):
    """Return nonsense, make two slips, and at last paste the folded answer."""
    name = re.search(r"def (\w+)", exercise)[1]
    function = answer.partition("\n\n\n")[0] + "\n"
    wrong = [exercise.replace("return ...", f"return {junk}") for junk in ("None", "'a'", "{}")]
    for old, new in SLIPS[name]:
        assert old in function, old
        wrong.append(function.replace(old, new))
    for source in wrong:
        verdict = said(names, source, check)
        assert re.fullmatch(r"Not yet: .{20,}\n", verdict), (source, verdict)
    assert said(names, answer, check) == "Right.\n"


def move_every_slider():
    """To its lower end, which is the cheap one; with MSBS_BOTH_ENDS set, to both."""
    for panel in [each for each in gc.get_objects() if type(each) is Panel]:
        first = shown(panel)
        assert not panel.problem
        for control in panel.controls.values():
            start, pictures = control.value, set()
            values = [value for value in ends(control) if value != start]
            for value in values if os.environ.get("MSBS_BOTH_ENDS") else values[:1]:
                control.value = value
                assert_sound(panel)
                pictures.add(shown(panel))
            assert pictures - {first}, f"{control.description} changed nothing"
            control.value = start
        assert shown(panel) == first, "a later cell changed a name that this slider uses"
