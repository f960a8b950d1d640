"""The Result tab, with what can be done next."""

from workbench.running.result_panel import ResultPanel
from workbench.widgets.basics import button


class RunResultPanel(ResultPanel):
    def __init__(self) -> None:
        resume = button("Continue", role="primary")
        check = button("Check it now", role="primary")
        start = button("Use as start")
        super().__init__(resume, check, start)
        self.resume_button, self.check_button, self.start_button = resume, check, start
