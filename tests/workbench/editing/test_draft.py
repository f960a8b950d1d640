from workbench.editing.draft import Draft


def test_a_fault_in_the_check_is_reported_and_the_edit_can_be_undone(application, qtbot):
    class Faulty(Draft):
        def check(self):
            1 / self.data.get("a", 1)

    draft = Faulty()
    with qtbot.captureExceptions() as reported:
        draft.set(("a",), 0)
    draft.history.undo()
    assert [kind for kind, _, _ in reported] == [ZeroDivisionError] and draft.data == {}
