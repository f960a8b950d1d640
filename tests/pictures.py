"""Takes the manual's pictures of the real window. It needs a display, and Pillow for the one that moves.

xvfb-run -a -s "-screen 0 1400x900x24" python -m tests.pictures [canvas] [optimize] [roster] [scenarios] [log]
"""

import io
import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter, QPolygonF

from tests.benchmarks.window import longest_stall, pause, ready_window
from tests.builders import exponential
from tests.workbench.mouse import Mouse
from workbench.widgets.plot import png_of

IMAGES = Path(__file__).parent.parent / "docs" / "images"
_POINTER = [(0, 0), (0, 17), (4, 13), (8, 20), (10, 19), (7, 12), (12, 12)]
_FRAME = 70
"""Milliseconds."""


def save(window, name):
    pause(0.6)
    window.window().grab().save(str(IMAGES / f"{name}.png"))


def run(window, example):
    window.files.open_example(example)
    window.optimize.launcher.run()
    longest_stall(lambda: not window.optimize.runner.task and window.optimize.progress.is_drawn)


def optimize(window):
    run(window, "repair-shop")
    save(window, "optimize")


def roster(window):
    run(window, "support-calls")
    save(window, "roster")


def scenarios(window):
    space = window.workspaces.scenarios
    window.workspaces.show_page(space)
    space.open_example()
    pause(1)
    longest_stall(lambda: not space.busy)
    save(window, "scenarios")


def log(window):
    space = window.workspaces.logs
    window.workspaces.show_page(space)
    space.open_example(builds=True)
    longest_stall(lambda: space.discovery)
    save(window, "log")


class _FilmedMouse(Mouse):
    def __init__(self, widget, film):
        super().__init__(widget)
        self._film, self._at = film, QPointF(widget.width() / 2, widget.height() - 20)

    def move(self, at):
        super().move(at)
        self._at = at
        self._film(self.widget, at)

    def glide(self, end, steps=5):
        start = self._at
        for step in range(1, steps + 1):
            self.move(start + (end - start) * step / steps)


def canvas(window):
    from PIL import Image

    views, frames = window.optimize.views, []

    def film(widget=None, at=None):
        pause(0.01)
        picture = views.above.grab().toImage()
        if widget:
            with QPainter(picture) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.translate(widget.mapTo(views.above, at))
                painter.setPen(QColor("white"))
                painter.setBrush(QColor("black"))
                painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in _POINTER]))
        frames.append(Image.open(io.BytesIO(png_of(picture))).convert("RGB"))

    triage = {
        "arrivals": exponential(1),
        "mix": {"urgent": 0.3, "routine": 0.7},
        "servers": 2,
        "service": exponential(1.7),
    }
    model = {"kind": "network", "time_unit": "minutes", "opens": "08:00", "duration": 480}
    model |= {"classes": {"urgent": {}, "routine": {}}, "stations": {"triage": triage}}
    window.files.open_unsaved({"seed": 1, "model": model, "positions": {"triage": [0, 0]}}, "clinic")
    views.is_placed_by_user = True
    views.setSizes([390, views.height() - 390])
    drawing = window.optimize.kinds.current.diagram
    pause(0.5)
    drawing.zoom(0.75)
    drawing.pan(QPointF(-250, 0))
    mouse, first = _FilmedMouse(drawing, film), drawing.centre_of("triage")
    added = {
        "lab": (QPointF(240, -75), {"servers": 2, "service": exponential(4)}),
        "doctor": (QPointF(480, 30), {"servers": 6, "service": exponential(7), "patience": exponential(25)}),
    }
    for name, (offset, table) in added.items():
        mouse.glide(first + offset)
        mouse.double_click(first + offset)
        field = window.optimize.kinds.current.stations.name
        field.setText(name)
        field.setModified(True)
        field.commit()
        window.document.set(("model", "stations", name), table)
        mouse.glide(first + offset, 4)
    for station, to in (("triage", "lab"), ("triage", "doctor"), ("lab", "doctor")):
        mouse.glide(drawing.handle_of(station) - QPointF(2, 0))
        mouse.drag(drawing.handle_of(station), drawing.centre_of(to), steps=8)
    mouse.glide(drawing.centre_of("doctor") + QPointF(0, 80), 10)
    views.bring(views.animation)
    player = views.animation.player
    longest_stall(lambda: not player.busy)
    player.play(False)
    for step in range(90):
        player.go_to(100 + step * 0.2)
        film()
    sampler = Image.new("RGB", (frames[0].width, frames[0].height * len(frames[::10])))
    for place, frame in enumerate(frames[::10]):
        sampler.paste(frame, (0, place * frame.height))
    palette = sampler.quantize(128, Image.Quantize.MAXCOVERAGE)
    small = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    small[0].save(IMAGES / "canvas.gif", save_all=True, append_images=small[1:], duration=_FRAME, loop=0)


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        window = ready_window()
        longest_stall(window.preparation.ready.is_set)
        for take in (canvas, optimize, roster, scenarios, log):
            if take.__name__ in sys.argv or len(sys.argv) == 1:
                take(window)
                window.document.history.setClean()
        window.window().close()


if __name__ == "__main__":
    main()
