"""Drive a widget through the ends of every control."""

import itertools


def ends(control):
    values = [option[1] if isinstance(option, tuple) else option for option in control.options]
    return values if type(control).__name__ == "Dropdown" else [values[0], values[-1]]


def exercise(widget):
    """Errors pass through `update`; and each control must change the picture."""
    for name, control in widget.controls.items():
        start, pictures = control.value, set()
        for value in ends(control):
            widget.update(**{name: value})
            pictures.add(widget.png)
        assert len(pictures) > 1 or len(control.options) == 1, f"{name} changes nothing"
        widget.update(**{name: start})
    for corner in itertools.product((0, -1), repeat=len(widget.controls)):
        for (name, control), side in zip(widget.controls.items(), corner, strict=True):
            widget.update(**{name: ends(control)[side]})
        assert widget.png.startswith(b"\x89PNG")
